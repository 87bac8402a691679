import { connect } from "treeline";
import { equal, fails } from "./check.js";
import { leafAt, REMOVED } from "./scene.js";

export async function proofsAreZKKitsOwn({ tree, states }) {
  for (const { version, size, proof } of states) {
    for (const index of new Set([0, size >> 1, size - 1].filter((index) => index !== REMOVED))) {
      for (const hideAmong of [undefined, 2, 16, 32, 256, "all"]) {
        const got = await tree.proof({ index, version, hideAmong, format: "zk-kit" });
        equal(got, proof(index), `leaf ${index} of ${size}, among ${hideAmong}:`);
      }
    }
  }
}

export async function formatsAreTheServersOwn({ url, tree, lean }) {
  for (const format of ["treeline", "zk-kit", "circom", ...(lean ? ["privacy-pool"] : ["rln", "railgun"])]) {
    const text = await (await fetch(`${url}/v1/proofs/258?format=${format}`)).text();
    const served = JSON.parse(text, (_, value) => (typeof value === "string" && format !== "railgun" ? BigInt(value) : value));
    const got = await tree.proof({ leaf: leafAt(258), format });
    equal(got, format === "treeline" ? { ...served, lean, block: got.block } : served, format);
  }
  for (const format of lean ? ["rln", "railgun"] : []) await fails(tree.proof({ index: 0, format }), "unsupported");
}

export async function padToMustSuitTheFormatAndThePath({ tree }) {
  for (const format of ["zk-kit-circom", "zk-kit-noir", "prover-toml"]) {
    for (const padTo of [undefined, null, 0, 1.5, 257, "20", 20n]) await fails(tree.proof({ index: 0, format, padTo }), "bad_argument");
    await fails(tree.proof({ index: 0, format, padTo: 1 }), "unsupported");
  }
  await fails(tree.proof({ index: 0, format: "circom", padTo: 20 }), "bad_argument");
}

export async function privacyPoolIsPadded({ tree, lean, states }) {
  const format = "privacy-pool";
  await fails(tree.proof({ index: lean ? REMOVED + 1 : 0, format }), "unsupported");
  if (!lean) return;
  const want = states.at(-1).proof(258);
  equal(await tree.proof({ index: 258, format }), { ...want, siblings: [...want.siblings, ...Array(30).fill(0n)] });
}

export async function aLeafIsFoundByValueInAPastState({ tree, states }) {
  const { root, version } = states.at(-2);
  for (const hideAmong of [undefined, "all"]) {
    const proof = await tree.proof({ leaf: leafAt(REMOVED), root, hideAmong });
    equal([proof.index, proof.version], [REMOVED, version]);
  }
}

export async function refusalsAreTheSameWhenHidden({ tree, zeroValue }) {
  for (const hideAmong of [undefined, 16, "all"]) {
    await fails(tree.proof({ index: REMOVED, hideAmong }), "removed");
    for (const index of [259, 600]) await fails(tree.proof({ index, hideAmong }), "not_filled");
    await fails(tree.proof({ index: 0, version: 0, hideAmong }), "not_filled");
    await fails(tree.proof({ index: 0, version: 99, hideAmong }), "unknown_state");
    await fails(tree.proof({ index: 0, leaf: leafAt(1), hideAmong }), "unknown_leaf");
  }
  for (const hideAmong of [undefined, "all"]) {
    for (const leaf of [leafAt(REMOVED), zeroValue, 1n]) await fails(tree.proof({ leaf, hideAmong }), "unknown_leaf");
  }
}

export async function connectChecksTheTree({ url, address, tree, lean, states }) {
  const status = await tree.status();
  equal([status.contract, status.kind, status.size, status.root], [address, "treeline", 259, states.at(-1).root]);
  await fails(connect(url, { lean: !lean }), "unsupported");
  await fails(connect(url, { tree: ".." }), "bad_argument");
  for (const bad of [url.replace("http://", ""), `${url}?key=1`, undefined]) await fails(connect(bad), "bad_argument");
  await fails((await connect(url)).proof(), "bad_argument");
  const stranger = `0x${"1".repeat(40)}`;
  await fails(connect(url, { tree: stranger }), "unknown_tree");
  await fails(connect(url, { tree: stranger, fetch: () => fetch(`${url}/v1/status`) }), "bad_reply");
}

export async function aFetchWithoutStreamsWillDo({ through, states }) {
  const tree = await through(async (url) => Object.defineProperty(await fetch(url), "body", { value: undefined }));
  for (const hideAmong of [undefined, "all"]) equal((await tree.proof({ index: 1, hideAmong })).root, states.at(-1).root);
}

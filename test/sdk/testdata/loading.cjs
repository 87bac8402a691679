// Run as CommonJS, whose cache shows what has been loaded. The argument is that of hashes.js.
const assert = require("node:assert/strict");
const { connect } = require("treeline");

const loaded = () => Object.keys(require.cache);
const hasOtherHashes = () => loaded().some((path) => path.includes("/hashes/"));

async function main({ url, trees }) {
  const [poseidon, other] = ["poseidon", "mimc-sponge"].map((name) => trees.find(({ hash }) => hash === name));
  await (await connect(url, { tree: poseidon.name })).proof({ index: 1, hideAmong: "all" });
  await assert.rejects(connect(url, { tree: other.name, hash: "poseidon" }), { code: "unsupported" });
  assert(!hasOtherHashes());

  const tree = await connect(url, { tree: other.name });
  assert(hasOtherHashes());
  const beforeALeafIsNamed = loaded();
  assert.equal(`${(await tree.proof({ index: 1, hideAmong: "all" })).root}`, other.proofs[0].root);
  assert.deepEqual(loaded(), beforeALeafIsNamed);
}

main(JSON.parse(process.argv[2]));

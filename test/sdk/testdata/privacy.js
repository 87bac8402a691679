import { connect } from "treeline";
import { equal, fails } from "./check.js";
import { leafAt, REMOVED } from "./scene.js";

/** Returns all that the SDK hands to fetch for one proof, whether or not it then fails. */
async function requestsFor(through, options, answer = fetch) {
  const requests = [];
  const tree = await through((url, init) => {
    requests.push([url, { ...init, signal: null }]);
    return answer(url, init);
  });
  await tree.proof(options).catch(() => {});
  return requests;
}

export async function requestsAreTheSameForAnyLeafOfASet({ through }) {
  const byIndex = (index) => ({ index, leaf: leafAt(index) });
  const sets = [
    [16, "/subtrees/4/1?minBlock=1", [{ index: 16 }, byIndex(31), byIndex(REMOVED), { index: 20, format: "circom" }]],
    [16, "/subtrees/4/16?minBlock=1", [{ index: 256 }, { index: 271 }]],
    ["all", "/subtrees/32/0?minBlock=1", [{ index: 0 }, byIndex(258), { leaf: leafAt(99) }, { leaf: 1n }, { index: 2 ** 40 }]],
  ];
  const garbage = async () => new Response(new Uint8Array(200));
  for (const [hideAmong, route, members] of sets) {
    const first = await requestsFor(through, { ...members[0], hideAmong, minBlock: 1 });
    equal(first.map(([url]) => url.slice(url.indexOf("/subtrees"))), [route]);
    for (const member of members) {
      for (const answer of [fetch, garbage]) equal(await requestsFor(through, { ...member, hideAmong, minBlock: 1 }, answer), first);
    }
  }
}

export async function connectSetsTheDefault({ url, through }) {
  const routes = [];
  const tree = await through((url) => routes.push(url.split("/").slice(-3).join("/")) && fetch(url), { hideAmong: "all" });
  for (const more of [{}, { hideAmong: undefined }, { index: 1, hideAmong: 4 }]) await tree.proof({ leaf: leafAt(1), ...more });
  equal(routes, ["subtrees/32/0", "subtrees/32/0", "subtrees/2/0"]);
  await fails((await connect(url, { hideAmong: 4 })).proof({ leaf: leafAt(1) }), "cannot_hide");
  for (const options of [{ hideamong: "all" }, { hideAmong: 3 }, { format: "zk-kit" }, null]) await fails(connect(url, options), "bad_argument");
}

export async function badOptionsSendNothing({ tree, through }) {
  const cases = [
    ["cannot_hide", { leaf: leafAt(1), hideAmong: 4096 }],
    ...[0, 1, 3, -2, 2 ** 33, "4096", 4n, "ALL", null, false, Number.NaN].map((hideAmong) => ["bad_argument", { index: 1, hideAmong }]),
    ...[{}, { index: -1 }, { index: 0.5 }, { leaf: "1" }, { leaf: 1n << 255n }].map((options) => ["bad_argument", options]),
    ["bad_argument", { index: 1, format: "toString" }],
    ["bad_argument", { index: 1, hideamong: 4 }],
  ];
  for (const [code, options] of cases) {
    await fails(tree.proof(options), code, Object.values(options).join());
    equal(await requestsFor(through, options), []);
  }
}

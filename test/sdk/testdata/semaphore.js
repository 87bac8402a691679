import { connect } from "treeline";
import { equal, fails, report } from "./check.js";
import { clientOf } from "./scene.js";

export default async function ({ rpc, groups: { url, address } }) {
  const client = clientOf(rpc);
  const minBlock = await client.getBlockNumber();
  const trees = [await connect(url, { tree: "0", minBlock }), await connect(url, { tree: `${address}:1`, minBlock })];
  return report({
    aGroupMustBeNamed: () => fails(connect(url), "tree_required"),
    async eachGroupKnowsOnlyItsOwnRoot() {
      const { root, index } = await trees[1].proof({ leaf: 11n, hideAmong: "all" });
      equal(index, 0);
      equal(await Promise.all(trees.map((tree) => tree.isKnownRoot(client, { address, root }))), [false, true]);
    },
  });
}

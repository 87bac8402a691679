import { connect } from "treeline";
import { groupProof } from "treeline/semaphore";
import { equal, fails, report } from "./check.js";
import { clientOf } from "./scene.js";

export default async function ({ rpc, groups: { url, address } }) {
  const client = clientOf(rpc);
  const minBlock = await client.getBlockNumber();
  const trees = [await connect(url, { tree: "0", minBlock }), await connect(url, { tree: `${address}:1`, minBlock })];
  return report({
    aGroupMustBeNamed: () => fails(connect(url), "tree_required"),
    async aGroupHasManyNames() {
      for (const name of [1n, 1, "1", "semaphore:1", `${address}:1`]) {
        const { root } = await (await connect(url, { tree: name })).status();
        equal((await groupProof(url, name, 11n)).root, root, `${name}:`);
      }
    },
    async groupProofSaysWhatIsWrong() {
      await fails(groupProof(url, 1n, 10n), "unknown_leaf");
      await fails(groupProof(url, 9n, 10n), "unknown_tree");
      for (const args of [[undefined, 11n], [-1, 11n], [1n], [1n, "11"], [1n, 11n, { hideAmong: 2 }]]) {
        await fails(groupProof(url, ...args), "bad_argument");
      }
    },
    async eachGroupKnowsOnlyItsOwnRoot() {
      const { root, index } = await trees[1].proof({ leaf: 11n, hideAmong: "all" });
      equal(index, 0);
      equal(await Promise.all(trees.map((tree) => tree.isKnownRoot(client, { address, root }))), [false, true]);
    },
  });
}

import { connect } from "treeline";
import { equal, fails } from "./check.js";

/** The tree's constructor has put in 0 and 5, with no event. */
export async function leavesWithNoEventAreVersion1(url) {
  const tree = await connect(url);
  for await (const { type, version, block, blockHash, leaves } of tree.changes({ from: 1 })) {
    if (type !== "change") continue;
    equal([version, block, BigInt(blockHash), leaves], [1, 0, 0n, [0n, 5n]]);
    break;
  }
  for (const hideAmong of [undefined, "all"]) {
    equal((await tree.proof({ leaf: 5n, hideAmong, minBlock: 1 })).siblings, [0n]);
    await fails(tree.proof({ index: 0, hideAmong }), "removed");
  }
}

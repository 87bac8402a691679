import { ponder } from "ponder:registry";
import { leaf } from "ponder:schema";

ponder.on("Tree:LeavesInserted", async ({ event: { args }, context }) => {
  await context.db.insert(leaf).values(args.leaves.map((value, i) => ({ index: args.startIndex + BigInt(i), value })));
});

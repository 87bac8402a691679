// Compiled, not run.
import { connect, type Tree, TreelineError } from "treeline";
import { groupProof } from "treeline/semaphore";

export async function use(url: string) {
  const tree: Tree = await connect(url);
  const root: bigint = (await groupProof(url, 0n, 20n)).root;

  // @ts-expect-error: a tree has no such method
  tree.prove();
  // @ts-expect-error: a proof has no such field
  (await groupProof(url, 0n, 20n)).rot;
  return [root, TreelineError];
}

import { type EndpointOptions, endpointOf, type TreeName } from "./endpoint.js";
import { TreelineError } from "./errors.js";
import { type LeanKitProof, leanKit } from "./formats.js";
import { hiddenProof, MAX_HEIGHT, requestOf, STATE_OPTIONS, type StateOptions } from "./prove.js";
import { knownOptions } from "./values.js";

export interface GroupProofOptions extends StateOptions, EndpointOptions {}

/**
 * Returns a member's verified Merkle proof, as Semaphore's `generateProof` takes it in place of a group.
 * It makes one request, which is the same for every member.
 *
 * @param groupId The group's ID, or `CONTRACT:ID` if the indexer follows several contracts.
 */
export async function groupProof(
  url: string | URL,
  groupId: TreeName,
  commitment: bigint,
  options: GroupProofOptions = {},
): Promise<LeanKitProof> {
  knownOptions(options, ["timeout", "fetch", ...STATE_OPTIONS]);
  const endpoint = endpointOf(url, groupId ?? "", options);
  const proof = await hiddenProof(endpoint, requestOf({ ...options, leaf: commitment }), MAX_HEIGHT);
  if (!proof.lean) throw new TreelineError("unsupported", "that tree is not lean, so it is no group of Semaphore v4");
  return leanKit(proof);
}

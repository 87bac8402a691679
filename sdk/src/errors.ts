/** The indexer's codes, and then the SDK's own. A newer indexer may send others. */
export type ErrorCode =
  | "bad_request"
  | "tree_required"
  | "unknown_tree"
  | "not_filled"
  | "unknown_leaf"
  | "unknown_state"
  | "no_route"
  | "diverged"
  | "removed"
  | "too_large"
  | "damaged"
  | "internal"
  | "unavailable"
  | "behind"
  | "bad_argument"
  | "cannot_hide"
  | "unsupported"
  | "unreachable"
  | "timeout"
  | "bad_reply"
  | "invalid_proof";

/** Every failure but an abort, which throws the signal's reason, and a failed import of a hash. */
export class TreelineError extends Error {
  override readonly name = "TreelineError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    // A message may quote the indexer, which must not get to drive a terminal.
    super(message.replace(/\p{Cc}/gu, encodeURIComponent), options);
  }
}

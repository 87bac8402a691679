package api

import "github.com/treeline/treeline/tree"

// Code names the cause of an Error for programs. More may be added.
type Code string

// The codes, each with its HTTP status.
const (
	CodeBadRequest   Code = "bad_request"        // 400
	CodeTreeRequired Code = "tree_required"      // 400: not exactly one tree is followed, so name one
	CodeUnknownTree  Code = "unknown_tree"       // 404: no tree of that name is followed
	CodeNotFilled    Code = "not_filled"         // 404: the slot was never filled
	CodeUnknownLeaf  Code = "unknown_leaf"       // 404: no live leaf has the value
	CodeUnknownState Code = "unknown_state"      // 404: the version or root is unknown, orphaned or out of reach
	CodeNoRoute      Code = "no_route"           // 404
	CodeBadMethod    Code = "method_not_allowed" // 405
	CodeDiverged     Code = "diverged"           // 409: the contract's root is not that of the leaves which it has logged
	CodeRemoved      Code = "removed"            // 410: the leaf was removed
	CodeTooLarge     Code = "too_large"          // 413: a limit was passed
	CodeDamaged      Code = "damaged"            // 500: the database is damaged
	CodeInternal     Code = "internal"           // 500
	CodeNotReady     Code = "not_ready"          // 503, from /readyz
	CodeBehind       Code = "behind"             // 503: the block that minBlock names is not indexed yet
	CodeUnavailable  Code = "unavailable"        // 503: try again
)

// Error is what a failed request is answered with, inside an ErrorReply.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
}

// ErrorReply is the body of every reply that is not 2xx.
type ErrorReply struct {
	Error *Error `json:"error"`
}

// Error returns the message.
func (e *Error) Error() string { return e.Message }

// Is lets errors.Is match tree.ErrNotFilled and tree.ErrRemoved across HTTP.
func (e *Error) Is(target error) bool {
	return e.Code == CodeNotFilled && target == tree.ErrNotFilled || e.Code == CodeRemoved && target == tree.ErrRemoved
}

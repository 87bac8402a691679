package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

// Role is a right that an account has on a Registry.
type Role string

// The roles. A Registry's first admin gets all three.
const (
	RoleInserter Role = "inserter" // may insert
	RoleEditor   Role = "editor"   // may update and remove
	RoleAdmin    Role = "admin"    // may grant and revoke roles, and open and close inserts
)

var roleIDs = map[Role]common.Hash{
	RoleInserter: crypto.Keccak256Hash([]byte("INSERTER_ROLE")),
	RoleEditor:   crypto.Keccak256Hash([]byte("EDITOR_ROLE")),
	RoleAdmin:    {},
}

// GrantRole gives account a role. It succeeds even if the account has it already.
func (w *Writer) GrantRole(ctx context.Context, role Role, account common.Address) (Receipt, error) {
	return w.changeRole(ctx, role, account, true)
}

// RevokeRole takes a role from account. It succeeds even if the account does not have it.
// Once the last admin is revoked, no role can ever change again.
func (w *Writer) RevokeRole(ctx context.Context, role Role, account common.Address) (Receipt, error) {
	return w.changeRole(ctx, role, account, false)
}

// SetInsertsOpen lets anyone insert, or only inserters again.
func (w *Writer) SetInsertsOpen(ctx context.Context, open bool) (Receipt, error) {
	return w.administer(ctx, codec.PackSetInsertsOpen(open), w.answers(codec.PackInsertsOpen(), codec.UnpackInsertsOpen, open))
}

func (w *Writer) changeRole(ctx context.Context, role Role, account common.Address, granted bool) (Receipt, error) {
	id, known := roleIDs[role]
	if !known {
		return Receipt{}, fmt.Errorf("unknown role %q: want inserter, editor or admin", role)
	}
	data := codec.PackRevokeRole(id, account)
	if granted {
		data = codec.PackGrantRole(id, account)
	}
	return w.administer(ctx, data, w.answers(codec.PackHasRole(id, account), codec.UnpackHasRole, granted))
}

// answers is the evidence of a setting. The contract logs nothing for a role that was as wanted already.
func (w *Writer) answers(question []byte, unpack func([]byte) (bool, error), want bool) evidence {
	return func(ctx context.Context, _ *mined) (bool, error) {
		got, err := view(ctx, w.Registry, question, unpack)
		return got == want, err
	}
}

func (w *Writer) administer(ctx context.Context, data []byte, inState evidence) (Receipt, error) {
	receipt, err := w.edit(ctx, data, inState)
	if errors.Is(err, ErrMissingRole) {
		err = fmt.Errorf("only an admin may do this: %w", err)
	}
	return receipt, err
}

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
	return w.changeRole(ctx, codec.PackGrantRole, role, account)
}

// RevokeRole takes a role from account. It succeeds even if the account does not have it.
// Once the last admin is revoked, no role can ever change again.
func (w *Writer) RevokeRole(ctx context.Context, role Role, account common.Address) (Receipt, error) {
	return w.changeRole(ctx, codec.PackRevokeRole, role, account)
}

// SetInsertsOpen lets anyone insert, or only inserters again.
func (w *Writer) SetInsertsOpen(ctx context.Context, open bool) (Receipt, error) {
	return w.administer(ctx, codec.PackSetInsertsOpen(open))
}

func (w *Writer) changeRole(ctx context.Context, pack func([32]byte, common.Address) []byte, role Role, account common.Address) (Receipt, error) {
	id, known := roleIDs[role]
	if !known {
		return Receipt{}, fmt.Errorf("unknown role %q: want inserter, editor or admin", role)
	}
	return w.administer(ctx, pack(id, account))
}

func (w *Writer) administer(ctx context.Context, data []byte) (Receipt, error) {
	receipt, err := w.edit(ctx, data)
	if errors.Is(err, ErrMissingRole) {
		err = fmt.Errorf("only an admin may do this: %w", err)
	}
	return receipt, err
}

package registry_test

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/bindings/registry"
)

func TestTheZeroRoleIsNamed(t *testing.T) {
	err := &registry.RevertError{Name: "AccessControlUnauthorizedAccount", Args: []any{common.Address{1}, [32]byte{}}}
	wantError(t, err, registry.ErrMissingRole, "does not have DEFAULT_ADMIN_ROLE")
}

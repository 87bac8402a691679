package main

import (
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/internal/test/anvil"
)

func TestRolesAndOpenInserts(t *testing.T) {
	s := newStack(t, "--depth 3")
	first, second := anvil.Signer(0).Address().Hex(), anvil.Signer(1).Address().Hex()
	as := func(account int) *stack {
		t.Setenv(privateKeyEnv, hexutil.Encode(crypto.FromECDSA(anvil.Key(account))))
		return s
	}
	as(1).fails("grant inserter "+second, "only an admin")
	as(0).ok("grant inserter "+second, second+" now has the role inserter")
	as(1).ok("insert 1 2", "")
	as(1).fails("remove 0", "EDITOR_ROLE")
	as(0).ok("grant EDITOR_ROLE --json "+second, `"role":"editor"`)
	as(1).ok("remove 0", "")
	as(0).ok("revoke inserter "+second, "does not have")
	as(1).fails("insert 3", "INSERTER_ROLE")

	as(0).ok("open-inserts", "anyone")
	as(1).ok("insert 4", "")
	as(0).ok("close-inserts --json", `"insertsOpen":false`)
	as(1).fails("insert 5", "INSERTER_ROLE")
	s.wantLeaves(0, 2, 4)

	as(0).fails("revoke admin "+first, "your own admin role")
	as(0).ok("grant admin "+second, "")
	as(1).ok("revoke admin "+first, "")
	as(0).fails("open-inserts", "only an admin")
	s.fails("grant owner "+second, "want inserter, editor or admin")
	s.fails("grant editor 0x12", "malformed address")
}

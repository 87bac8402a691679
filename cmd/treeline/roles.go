package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/bindings/registry"
)

var roleNames = []string{string(registry.RoleInserter), string(registry.RoleEditor), string(registry.RoleAdmin)}

const aboutRoles = "ROLE is inserter (may insert), editor (may update and remove) or admin (may change roles, and open inserts).\nThe signer must be an admin."

func grantCommand() *cli.Command {
	return &cli.Command{
		Name:        "grant",
		Usage:       "give an account a role",
		ArgsUsage:   "ROLE ADDRESS",
		Description: examples(aboutRoles, "treeline grant inserter 0x..."),
		Flags:       writeFlags(),
		Action:      func(c *cli.Context) error { return setRole(c, true) },
	}
}

func revokeCommand() *cli.Command {
	return &cli.Command{
		Name:        "revoke",
		Usage:       "take a role from an account",
		ArgsUsage:   "ROLE ADDRESS",
		Description: examples(aboutRoles, "treeline revoke editor 0x..."),
		Flags:       writeFlags(),
		Action:      func(c *cli.Context) error { return setRole(c, false) },
	}
}

func openInsertsCommand() *cli.Command {
	return &cli.Command{
		Name:        "open-inserts",
		Usage:       "let anyone insert",
		Description: examples("Anyone who pays the gas can then fill the tree. The signer must be an admin.", "treeline open-inserts"),
		Flags:       writeFlags(),
		Action:      func(c *cli.Context) error { return setInsertsOpen(c, true) },
	}
}

func closeInsertsCommand() *cli.Command {
	return &cli.Command{
		Name:        "close-inserts",
		Usage:       "let only inserters insert",
		Description: examples("A new tree starts so. The signer must be an admin.", "treeline close-inserts"),
		Flags:       writeFlags(),
		Action:      func(c *cli.Context) error { return setInsertsOpen(c, false) },
	}
}

func setRole(c *cli.Context, granted bool) error {
	role, account, err := roleAndAccount(c)
	if err != nil {
		return err
	}
	return withWriter(c, false, func(t *target, writer *registry.Writer) error {
		change, outcome := writer.GrantRole, "has"
		if !granted {
			if role == registry.RoleAdmin && account == t.sender {
				return errors.New("revoking your own admin role could leave the tree with no admin: have another admin revoke it")
			}
			change, outcome = writer.RevokeRole, "does not have"
		}
		receipt, err := change(c.Context, role, account)
		if err != nil {
			return err
		}
		result := struct {
			Role    registry.Role `json:"role"`
			Account string        `json:"account"`
			Granted bool          `json:"granted"`
			registry.Receipt
		}{role, account.Hex(), granted, receipt}
		return report(c, result, "%s now %s the role %s %s", result.Account, outcome, role, describe(receipt))
	})
}

func roleAndAccount(c *cli.Context) (_ registry.Role, account common.Address, err error) {
	if err := wantArgs(c, 2); err != nil {
		return "", account, err
	}
	name := strings.TrimSuffix(strings.ToLower(c.Args().First()), "_role") // as errors and the contract spell it
	name = strings.TrimPrefix(name, "default_")
	if !slices.Contains(roleNames, name) {
		return "", account, misuse(c, fmt.Sprintf("unknown role %q: want inserter, editor or admin", c.Args().First()))
	}
	account, err = parseAddress("the account", c.Args().Get(1))
	return registry.Role(name), account, err
}

func setInsertsOpen(c *cli.Context, open bool) error {
	return withWriter(c, false, func(_ *target, writer *registry.Writer) error {
		receipt, err := writer.SetInsertsOpen(c.Context, open)
		if err != nil {
			return err
		}
		who := "only inserters"
		if open {
			who = "anyone"
		}
		result := struct {
			InsertsOpen bool `json:"insertsOpen"`
			registry.Receipt
		}{open, receipt}
		return report(c, result, "now %s may insert %s", who, describe(receipt))
	})
}

// Package naming reads the ways in which people name a contract: by its address, or as a published deployment.
package naming

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer/protocol/known"
	"github.com/treeline/treeline/indexer/source"
)

// Published returns the names of the deployments.
func Published() (names []string) {
	for _, d := range known.Deployments() {
		names = append(names, d.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// ParseAddress checks the EIP-55 checksum if there is one.
func ParseAddress(text string) (common.Address, error) {
	if !common.IsHexAddress(text) {
		return common.Address{}, fmt.Errorf("malformed address %q: want 0x and 40 hex digits", text)
	}
	address, digits := common.HexToAddress(text), text[len(text)-2*common.AddressLength:]
	if digits != strings.ToLower(digits) && digits != strings.ToUpper(digits) && "0x"+digits != address.Hex() {
		return common.Address{}, fmt.Errorf("malformed address %q: its checksum is wrong, so it may hold a typo", text)
	}
	return address, nil
}

// ParseContract reads an address, or the name of a published deployment.
func ParseContract(text string) (source.Contract, error) {
	names := Published()
	if slices.Contains(names, text) {
		return source.Contract{Name: text}, nil
	}
	address, err := ParseAddress(text)
	if err != nil && !common.IsHexAddress(text) && !strings.HasPrefix(text, "0x") {
		err = fmt.Errorf("%w, or a published deployment: %s", err, strings.Join(names, ", "))
	}
	return source.Contract{Address: address}, err
}

// Same works before the chain is known, so a name matches its address on any chain.
func Same(a, b source.Contract) bool {
	if (a.Name == "") == (b.Name == "") {
		return a.Name == b.Name && a.Address == b.Address
	}
	return slices.ContainsFunc(known.Deployments(), func(d known.Deployment) bool {
		return d.Name == cmp.Or(a.Name, b.Name) && d.Address == cmp.Or(a.Address, b.Address)
	})
}

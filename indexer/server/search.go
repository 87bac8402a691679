package server

import (
	"math/big"
	"slices"
	"strings"

	"github.com/ethereum/go-ethereum/common"

	"github.com/treeline/treeline/indexer"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/indexer/protocol"
)

// lastID sorts after all other trees of its contract.
var lastID = common.MaxHash.Hex()

// search finds the trees that have an address, an ID, or both.
type search struct {
	indexer *indexer.Indexer
	address *common.Address
	id      protocol.ID
}

func parseSearch(ix *indexer.Indexer, text string) (search, error) {
	s, id := search{indexer: ix}, text
	if address, rest, hasID := strings.Cut(text, ":"); len(address) == 2+2*common.AddressLength && common.IsHexAddress(address) {
		if s.address, id = new(common.HexToAddress(address)), rest; !hasID {
			return s, nil
		}
	}
	var err error
	if s.id, err = protocol.ParseID(id); err != nil {
		return s, refuse(api.CodeBadRequest, "search: %.130q is not an address, a tree's ID, or ADDRESS:ID", text)
	}
	return s, nil
}

// trees is Indexer.Trees for those that match. It leaps from contract to contract, however many trees each has.
func (s search) trees(after string, limit int) (found []indexer.Status, _ error) {
	for len(found) < limit {
		next, err := s.indexer.Trees(after, 1)
		if err != nil || len(next) == 0 {
			return found, err
		}
		matches, err := s.inContract(next[0], after, limit-len(found))
		if err != nil {
			return nil, err
		}
		if found, after = append(found, matches...), next[0].Contract.Hex(); next[0].Tree != "" {
			after += ":" + lastID
		}
	}
	return found, nil
}

// inContract returns the matches in one contract, from first on. That is the tree which follows after.
func (s search) inContract(first indexer.Status, after string, limit int) ([]indexer.Status, error) {
	switch {
	case s.address != nil && *s.address != first.Contract:
		return nil, nil
	case s.id == "":
		trees, err := s.indexer.Trees(after, limit)
		return slices.DeleteFunc(trees, func(tree indexer.Status) bool { return tree.Contract != first.Contract }), err
	case s.id == protocol.ID(first.Tree):
		return []indexer.Status{first}, nil
	case first.Tree == "" || s.id.Big().Cmp(protocol.ID(first.Tree).Big()) < 0:
		return nil, nil
	}
	// StatusOf would count as a read of the tree, and have it checked ahead of those that are in use.
	previous := new(big.Int).Sub(s.id.Big(), common.Big1)
	trees, err := s.indexer.Trees(first.Contract.Hex()+":"+previous.String(), 1)
	isOther := func(tree indexer.Status) bool {
		return tree.Contract != first.Contract || protocol.ID(tree.Tree) != s.id
	}
	return slices.DeleteFunc(trees, isOther), err
}

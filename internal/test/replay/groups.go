package replay

import (
	"encoding/binary"
	"iter"
	"net/http"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/tree/field"
)

var (
	createdTopic   = crypto.Keccak256Hash([]byte("GroupCreated(uint256)"))
	addedTopic     = crypto.Keccak256Hash([]byte("MemberAdded(uint256,uint256,uint256,uint256)"))
	addedManyTopic = crypto.Keccak256Hash([]byte("MembersAdded(uint256,uint256,uint256[],uint256)"))

	counterSelector = [4]byte(crypto.Keccak256([]byte("groupCounter()")))
	sizeSelector    = [4]byte(crypto.Keccak256([]byte("getMerkleTreeSize(uint256)")))
	rootSelector    = [4]byte(crypto.Keccak256([]byte("getMerkleTreeRoot(uint256)")))
)

// GroupsConfig describes the history of a Semaphore contract. The groups
// take turns to add members, and each is created just before its first turn.
type GroupsConfig struct {
	Groups, EventsPerGroup, MembersPerEvent, EventsPerBlock uint64
}

// Groups is an http.Handler. It has state only at its head, and does not filter logs by group.
type Groups struct {
	GroupsConfig
	roots [][]field.Element // by group, after each of its events
}

// NewGroups hashes the whole history once, to learn its roots.
func NewGroups(config GroupsConfig) *Groups {
	g := &Groups{GroupsConfig: config}
	for group := range config.Groups {
		g.roots = append(g.roots, leanRoots(g.Members(group), int(config.MembersPerEvent)))
	}
	return g
}

// Size returns how many members each group has at the head.
func (g *Groups) Size() uint64 { return g.EventsPerGroup * g.MembersPerEvent }

// Members returns those of a group at the head.
func (g *Groups) Members(group uint64) []field.Element {
	members := make([]field.Element, g.Size())
	for i := range members {
		members[i] = leaf(group, uint64(i))
	}
	return members
}

// Root returns that of a group at the head.
func (g *Groups) Root(group uint64) field.Element { return g.roots[group][g.EventsPerGroup-1] }

// ServeHTTP implements http.Handler.
func (g *Groups) ServeHTTP(w http.ResponseWriter, r *http.Request) { serve(g, w, r) }

func (g *Groups) events() uint64 { return g.Groups * g.EventsPerGroup }

func (g *Groups) head() uint64 { return (g.events() + g.EventsPerBlock - 1) / g.EventsPerBlock }

func (g *Groups) view(input []byte) []byte {
	if len(input) < 4 {
		return nil
	}
	var result field.Element
	switch selector := [4]byte(input); selector {
	case counterSelector:
		result = field.FromUint64(g.Groups)
	case sizeSelector, rootSelector:
		if group := binary.BigEndian.Uint64(input[len(input)-8:]); group < g.Groups && selector == sizeSelector {
			result = field.FromUint64(g.Size())
		} else if group < g.Groups {
			result = g.Root(group)
		}
	default:
		return nil
	}
	word := result.Bytes()
	return word[:]
}

func (g *Groups) logs(firstBlock, lastBlock uint64) iter.Seq[log] {
	return func(yield func(log) bool) {
		var data words
		for event := (firstBlock - 1) * g.EventsPerBlock; event < min(lastBlock*g.EventsPerBlock, g.events()); event++ {
			group, turn, block := event%g.Groups, event/g.Groups, event/g.EventsPerBlock+1
			id, first, root := field.FromUint64(group).Bytes(), turn*g.MembersPerEvent, g.roots[group][turn]
			if turn == 0 && !yield(log{block, []common.Hash{createdTopic, id}, nil}) {
				return
			}
			topic := addedTopic
			if g.MembersPerEvent == 1 {
				data = data[:0].numbers(first).elements(leaf(group, first), root)
			} else {
				topic, data = addedManyTopic, data[:0].numbers(first, 3*field.Size).elements(root).numbers(g.MembersPerEvent)
				for i := range g.MembersPerEvent {
					data = data.elements(leaf(group, first+i))
				}
			}
			if !yield(log{block, []common.Hash{topic, id}, data}) {
				return
			}
		}
	}
}

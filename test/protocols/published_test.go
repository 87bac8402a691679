package protocols

import (
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/railgun"
	"github.com/treeline/treeline/indexer/protocol/rln"
	"github.com/treeline/treeline/indexer/protocol/semaphorev3"
)

// A stand-in could share a protocol's mistake. These are the topics and selectors of the real contracts.
func TestProtocolsReadThePublishedSignatures(t *testing.T) {
	for p, want := range map[protocol.Protocol][]string{
		rln.Protocol: {
			"0x09f1fd9af917aa77238ff2affbec28a0028188d74c0d4f974364cd383ce7090a", // MembershipRegistered
			"0x118d98e5da8bd057839934009ba36e51bf96a0435536f97ebbcb0515aef8e663", // MembershipErased
			"0xd8826870", "0xebf0c717", "0x9379f1b5", "0x4add651e",
		},
		semaphorev3.Protocol: {
			"0x0d000126c26c1bbe400fd2332187f75d58b69306f9ec47b408686189d3a00833", // GroupCreated
			"0x19239b3f93cd10558aaf11423af70c77763bf54f52bcc75bfa74d4d13548cde9", // MemberAdded
			"0xea3588e4a2a0c93d6a0e69dfeaf7496f43ccccf02ad9ce0a5b7627cbca4b61b1", // MemberUpdated
			"0x3108849c053c77b8073a11256dffb5ffd5b55e93e105a355e1c9061db890d871", // MemberRemoved
			"0x638480be", "0xdabc4d51",
		},
		railgun.Protocol: {
			"0x3a5b9dc26075a3801a6ddccf95fec485bb7500a91b44cec1add984c21ee6db3b", // Shield
			"0xc3821e11e71307afd1d94a490660178ff37aefdd3c0514e5dd08937bd7024f34", // Shield, without fees
			"0x56a618cda1e34057b7f849a5792f6c8587a2dbe11c83d0254e72cb3daffda7d1", // Transact
			"0xf75eaa09da191ca634619d229eaa2a62f3f30b79ef6e9a0a2cb33ae1dc07d71c", // GeneratedCommitmentBatch
			"0xc82d23263b236b692a8094d858e0831328f26cd9bcd5127d91c9299036cb9de9", // CommitmentBatch
			"0x66503315", "0x0be4f422", "0x2eb4a7ab", "0xc718dbda",
		},
	} {
		var got []string
		for _, topic := range p.Topics() {
			got = append(got, topic.Hex())
		}
		calls := p.State("", chain.State{}).Calls
		if reader, ok := p.(protocol.SlotReader); ok {
			calls = append(calls, reader.Slot("", 0).Calls...)
		}
		if dated, ok := p.(protocol.Dated); ok {
			calls = append(calls, dated.Deployment().Calls...)
		}
		for _, call := range calls {
			got = append(got, hexutil.Encode(call[:4]))
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s reads %v, want %v", p.Kind(), got, want)
		}
	}
}

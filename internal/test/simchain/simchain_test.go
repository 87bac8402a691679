package simchain

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"testing"

	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/indexer/protocol"
	"github.com/treeline/treeline/indexer/protocol/semaphore"
	"github.com/treeline/treeline/internal/bundle"
	"github.com/treeline/treeline/internal/test/must"
)

type object = map[string]any

type header struct {
	Number, Timestamp hexutil.Uint64
	Hash, ParentHash  common.Hash
}

func ask[T any](e *Endpoint, method string, args ...any) (value T, err error) {
	result, err := e.answer(method, param[[]json.RawMessage](must.Get(json.Marshal(args))))
	if err != nil {
		return value, err
	}
	return param[T](must.Get(json.Marshal(result))), nil
}

func headerAt(e *Endpoint, name any) *header {
	return must.Get(ask[*header](e, "eth_getBlockByNumber", name, false))
}

func head(c *Chain) chain.Block { return c.behind(0).Block }

var (
	poolSize     = bundle.Call{To: Pool, Input: crypto.Keccak256([]byte("currentTreeSize()"))[:4]}
	groupCounter = bundle.Call{To: Groups, Input: crypto.Keccak256([]byte("groupCounter()"))[:4]}
	forms        = []bundle.Form{bundle.Multicall3, bundle.CreationCode}
)

func bare(call bundle.Call) object { return object{"to": call.To, "data": hexutil.Bytes(call.Input)} }

func withOthers() *Chain {
	c := Deployed(4, false)
	c.DeployOthers(Pool, Groups, Railgun)
	c.DeployMulticall()
	c.Mine(1)
	return c
}

// deposit mines a block with so many deposits.
func deposit(c *Chain, count int) chain.Block {
	for range count {
		c.Deposit()
	}
	c.Mine(1)
	return head(c)
}

func TestBlocksByHash(t *testing.T) {
	c := withOthers()
	orphan := deposit(c, 1)
	side := c.Branch()
	c.Rewind(orphan.Number - 1)
	older := deposit(c, 2)
	latest := deposit(c, 3)

	const refused = -1
	for name, row := range map[string]struct {
		endpoint   *Endpoint
		hash       common.Hash
		size, logs int
	}{
		"canonical":            {c.Endpoint(Habits{}), older.Hash, 2, 2},
		"orphaned":             {c.Endpoint(Habits{}), orphan.Hash, 1, 1},
		"forgotten":            {c.Endpoint(Habits{ForgetsOrphans: true}), orphan.Hash, refused, refused},
		"made up":              {c.Endpoint(Habits{}), common.Hash{1}, refused, refused},
		"not yet seen":         {c.Endpoint(Habits{Lag: 1}), latest.Hash, refused, refused},
		"no hashes":            {c.Endpoint(Habits{NoBlockHashes: true}), latest.Hash, refused, refused},
		"ignored":              {c.Endpoint(Habits{IgnoresBlock: true}), older.Hash, 5, 2},
		"no old state":         {c.Endpoint(Habits{StateDepth: 1}), older.Hash, refused, 2},
		"late state":           {c.Endpoint(Habits{StateLag: 1}), latest.Hash, 2, 3},
		"pruned":               {c.Endpoint(Habits{PrunedBelow: latest.Number}), older.Hash, 2, refused},
		"pruned in silence":    {c.Endpoint(Habits{PrunedBelow: latest.Number, Pruned: Silent}), older.Hash, 2, 0},
		"tampered with":        {c.Endpoint(Habits{Tamper: Tampers["orphans"]}), older.Hash, 2, 3},
		"on a side branch":     {side.Endpoint(Habits{}), orphan.Hash, 1, 1},
		"beside a side branch": {side.Endpoint(Habits{}), older.Hash, refused, refused},
	} {
		size, logs := refused, refused
		if output, err := ask[common.Hash](row.endpoint, "eth_call", bare(poolSize), object{"blockHash": row.hash}); err == nil {
			size = int(output.Big().Int64())
		}
		if found, err := ask[[]Log](row.endpoint, "eth_getLogs", object{"blockHash": row.hash, "address": Pool}); err == nil {
			logs = len(found)
		}
		if size != row.size || logs != row.logs {
			t.Errorf("%s: size %d and %d logs", name, size, logs)
		}
	}
	if _, err := ask[any](c.Endpoint(Habits{}), "eth_getCode", Pool, object{"blockHash": orphan.Hash, "requireCanonical": true}); err == nil {
		t.Error("an orphan passes for canonical")
	}
}

func TestAPausedContractRevertsAloneWithItsReason(t *testing.T) {
	c := withOthers()
	e := c.Endpoint(Habits{})
	c.Pause(Pool, "paused")
	c.Mine(1)
	paused := hexutil.Uint64(c.Height())
	c.Resume(Pool)
	c.Mine(1)

	_, err := ask[any](e, "eth_call", bare(poolSize), paused)
	refusal, _ := errors.AsType[*Error](err)
	data := refusal.Data.(hexutil.Bytes)
	if reason := must.Get(abi.UnpackRevert(data)); reason != "paused" {
		t.Errorf("the reason is %q", reason)
	}
	for _, form := range forms {
		message := form.Message([]bundle.Call{poolSize, groupCounter, {}})
		got := must.Get(form.Results(must.Get(ask[hexutil.Bytes](e, "eth_call", message, paused)), 3))
		want := []bundle.Result{{Output: data}, {OK: true, Output: words(1)}, {OK: true}}
		if !slices.EqualFunc(got, want, func(a, b bundle.Result) bool { return a.OK == b.OK && bytes.Equal(a.Output, b.Output) }) {
			t.Errorf("%T gives %v", form, got)
		}
	}
	if _, err := ask[any](e, "eth_call", bare(poolSize), "latest"); err != nil {
		t.Error("after Resume: ", err)
	}
}

func TestLimits(t *testing.T) {
	c := withOthers()
	two := []bundle.Call{poolSize, poolSize}
	for name, row := range map[string]struct {
		habits Habits
		passes [4]bool // a bare call, the two forms, and a query
	}{
		"at the limits":    {Habits{MaxBundle: 2, MaxAddresses: 2}, [4]bool{true, true, true, true}},
		"over the limits":  {Habits{MaxBundle: 1, MaxAddresses: 1}, [4]bool{true, false, false, false}},
		"no bundles":       {Habits{MaxBundle: -1}, [4]bool{true, false, false, true}},
		"no creation code": {Habits{NoCreationCalls: true}, [4]bool{true, true, false, true}},
	} {
		passes := func(method string, args ...any) bool {
			_, err := ask[any](c.Endpoint(row.habits), method, args...)
			return err == nil
		}
		got := [4]bool{
			passes("eth_call", bare(poolSize), "latest"),
			passes("eth_call", bundle.Multicall3.Message(two), "latest"),
			passes("eth_call", bundle.CreationCode.Message(two), "latest"),
			passes("eth_getLogs", object{"fromBlock": "0x0", "toBlock": "0x9", "address": []common.Address{Pool, Groups}}),
		}
		if got != row.passes {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestASkippedHeightHasNoBlock(t *testing.T) {
	c := withOthers()
	e := c.Endpoint(Habits{})
	before := head(c)
	c.SkipHeight()
	if headerAt(e, "latest").Hash != before.Hash || c.Height() != before.Number {
		t.Error("the head has moved")
	}
	after := deposit(c, 1)
	gap := hexutil.Uint64(before.Number + 1)
	if _, err := ask[any](e, "eth_call", bare(poolSize), gap); err == nil || headerAt(e, gap) != nil {
		t.Error("the height has a block")
	}
	if after.Number != before.Number+2 || headerAt(e, "latest").ParentHash != before.Hash {
		t.Errorf("the next block is %+v", headerAt(e, "latest"))
	}
	if headerAt(c.Endpoint(Habits{Lag: 1}), "latest").Hash != before.Hash || headerAt(c.Endpoint(Habits{Finality: 1}), "safe").Hash != before.Hash {
		t.Error("a tag names the skipped height")
	}
}

func TestFromOneBranchToAnotherAndBack(t *testing.T) {
	c := withOthers()
	onA := deposit(c, 1)
	a := c.Branch()
	c.Rewind(onA.Number - 1)
	onB := deposit(c, 2)
	b := c.Branch()
	c.Restore(a)
	next := deposit(c, 1)

	e := c.Endpoint(Habits{Tamper: Tampers["old branch"]})
	if latest := headerAt(e, "latest"); latest.ParentHash != onA.Hash || c.Trees(0)[Pool.Hex()].Size != 2 {
		t.Errorf("the head is %+v", latest)
	}
	orphans := must.Get(ask[[]Log](e, "eth_getLogs", object{"fromBlock": "0x0", "toBlock": hexutil.Uint64(next.Number)}))
	if len(orphans) != 2 || orphans[0].BlockHash != onB.Hash {
		t.Errorf("the orphaned logs are %v", orphans)
	}
	if headerAt(a.Endpoint(Habits{}), "latest").Hash != onA.Hash || headerAt(b.Endpoint(Habits{}), "latest").Hash != onB.Hash {
		t.Error("a branch has moved")
	}
}

func TestHadIn(t *testing.T) {
	c := withOthers()
	busy := deposit(c, 2)
	end := c.Trees(0)[Pool.Hex()]
	middle, start := end.Previous, end.Previous.Previous
	quiet := deposit(c, 0)
	c.Rewind(busy.Number - 1)
	rival := deposit(c, 0)
	for name, row := range map[string]struct {
		version          *Version
		block            chain.Block
		byNumber, byHash bool
	}{
		"at the end":              {end, busy, true, true},
		"in the middle":           {middle, busy, true, true},
		"at the start":            {start, busy, true, false}, // by number, the rival has it
		"in the rival":            {end, rival, true, false},
		"all through":             {end, quiet, true, true},
		"in the block before":     {middle, quiet, false, false},
		"in a block that is none": {end, chain.Block{Number: 99}, false, false},
	} {
		state := row.version.State
		if c.HadIn(Pool.Hex(), state, row.block) != row.byNumber || c.HadInHash(Pool.Hex(), state, row.block) != row.byHash {
			t.Error(name)
		}
	}
	if !c.HadIn(Contract.Hex(), c.Latest().State, busy) {
		t.Error("the Treeline tree is not found")
	}
}

func TestGarbageDoesNotDecode(t *testing.T) {
	c := withOthers()
	c.LogGarbage(Groups)
	log := c.pending.logs[0]
	_, err := semaphore.Protocol.Decode(protocol.Log{Topics: log.Topics, Data: log.Data})
	if err == nil || !slices.Contains(semaphore.Protocol.Topics(), log.Topics[0]) {
		t.Errorf("%+v gives %v", log, err)
	}
}

func TestManyTrees(t *testing.T) {
	const many = 1000
	c := withOthers()
	before := len(c.Trees(0))
	for _, pool := range slices.Concat(c.DeployPools(many/2), c.DeployPools(many/2)) {
		c.DepositTo(pool)
		c.AddMembers(c.CreateGroup(), 1)
		c.Mine(1)
	}
	for range 9 {
		c.Shield()
	}
	c.Mine(1)
	trees := c.Trees(0)
	if len(trees) != before+2*many+1 || trees[TreeName(Groups, many)].Size != 1 || trees[TreeName(Railgun, 1)].Size != 1 {
		t.Errorf("there are %d trees", len(trees))
	}
}

func TestTimesInMilliseconds(t *testing.T) {
	c := New(false)
	c.KeepTime()
	c.Mine(1)
	seconds := headerAt(c.Endpoint(Habits{}), "latest").Timestamp
	if got := headerAt(c.Endpoint(Habits{Milliseconds: true}), "latest").Timestamp; got/1000 != seconds {
		t.Errorf("%d ms for %d s", got, seconds)
	}
}

func TestALongChainKnowsOnlyItsOwnHashes(t *testing.T) {
	const head = 9
	if number, known := numberOf(HashOf(head), head); number != head || !known {
		t.Error("the head is unknown")
	}
	unknown := []common.Hash{{}, HashOf(head + 1)}
	for i := range common.HashLength {
		altered := HashOf(head - 1)
		altered[i] ^= 1
		unknown = append(unknown, altered)
	}
	for _, hash := range unknown {
		if _, known := numberOf(hash, head); known {
			t.Errorf("%s is known", hash)
		}
	}
}

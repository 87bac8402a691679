package privacy

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math/bits"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httputil"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/naive"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/field"
)

const (
	contract = "0xabcdefabcdefabcdefabcdefabcdefabcdefabcd"
	treeName = contract + ":7"
	block    = 100
	header   = 96
)

func leafAt(slot uint64) field.Element { return field.FromUint64(1000 + slot) }

// set is a tree, and the subtree of it that is asked for.
type set struct {
	shape  *tree.Shape
	levels [][]field.Element
	root   field.Element
	height int
	number uint64
}

func newSet(shape *tree.Shape, size uint64, height int, number uint64) set {
	model := naive.Of(shape)
	for slot := range size {
		model.Leaves = append(model.Leaves, leafAt(slot))
	}
	levels := model.Levels()
	return set{shape: shape, levels: levels, root: levels[len(levels)-1][0], height: height, number: number}
}

// siblings returns those of a slot's ancestors, from a level up.
func (s set) siblings(index uint64, from int) (siblings []field.Element) {
	for level := from; level < s.shape.Depth(); level++ {
		if sibling := index>>level ^ 1; sibling<<level < uint64(len(s.levels[0])) {
			siblings = append(siblings, s.levels[level][sibling])
		} else if !s.shape.Lean() {
			siblings = append(siblings, s.shape.Zero(level))
		}
	}
	return siblings
}

// encode follows OpenAPI, and shares no code with the indexer.
func (s set) encode() []byte {
	size, lean, treeHeight := uint64(len(s.levels[0])), byte(0), s.shape.Depth()
	if s.shape.Lean() {
		lean, treeHeight = 1, bits.Len64(size-1)
	}
	height := min(s.height, treeHeight)
	nodes := []field.Element{s.root, s.shape.Zero(0)}
	for level := 0; level < height; level += 4 {
		width := uint64(1) << (height - level)
		nodes = append(nodes, s.levels[level][s.number*width:min((s.number+1)*width, (size-1)>>level+1)]...)
	}
	nodes = append(nodes, s.siblings(s.number<<height, height)...)
	hash := byte(s.shape.Hash())
	body := []byte{1 + min(hash, 1), lean, byte(s.shape.Depth()), byte(height), hash, 0, 0, 0}
	body = must.Get(binary.Append(body, binary.BigEndian, []uint64{1, size, block}))
	for _, node := range nodes {
		word := node.Bytes()
		body = append(body, word[:]...)
	}
	return body
}

// reply is an answer to the request for a set.
type reply struct {
	status int
	header http.Header
	body   []byte
	// padding is how many more bytes follow.
	padding int
}

// indexer writes HTTP by hand, so that it can leave every connection for the client to close.
type indexer struct {
	url    string
	shape  *tree.Shape
	answer func(earlier int) reply

	mu sync.Mutex
	// seen is what the indexer has learned from the current visitor.
	seen      []string
	asked     int
	open      int
	tookAll   bool
	zeroValue field.Element
}

func startIndexer(t *testing.T, shape *tree.Shape, answer func(earlier int) reply) *indexer {
	listener := must.Get(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	ix := &indexer{url: "http://" + listener.Addr().String(), shape: shape, answer: answer, zeroValue: shape.Zero(0)}
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			go ix.serve(connection)
		}
	}()
	return ix
}

func (ix *indexer) serve(connection net.Conn) {
	defer connection.Close()
	requests := bufio.NewReader(connection)
	request, err := http.ReadRequest(requests)
	if err != nil {
		return // Node.js opens a spare connection after an abort: see "What still leaks" in docs/api.md
	}
	ix.update(func() { ix.open++ })
	defer ix.update(func() { ix.open-- })
	for err == nil {
		ix.send(connection, ix.replyTo(request))
		request, err = http.ReadRequest(requests)
	}
}

func (ix *indexer) update(edit func()) {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	edit()
}

func (ix *indexer) replyTo(request *http.Request) reply {
	ix.mu.Lock()
	defer ix.mu.Unlock()
	ix.seen = append(ix.seen, string(must.Get(httputil.DumpRequest(request, true))))
	if !strings.HasSuffix(request.URL.Path, "/status") {
		ix.asked++
		return ix.answer(ix.asked - 1)
	}
	return reply{body: must.Get(json.Marshal(map[string]any{
		"name": inRandomCase(treeName), "kind": "semaphore", "chainId": 1, "contract": contract,
		"depth": ix.shape.Depth(), "zeroValue": ix.zeroValue, "lean": ix.shape.Lean(), "hash": ix.shape.Hash(),
		"version": 1, "size": 1, "root": "1", "block": block, "headBlock": block, "targetVersion": 1, "ready": true,
	}))}
}

func inRandomCase(name string) string {
	return "0x" + strings.Map(func(r rune) rune {
		if r >= 'a' && rand.IntN(2) == 0 {
			return r - 'a' + 'A'
		}
		return r
	}, name[2:])
}

// send also tags the visitor in every way that it can.
func (ix *indexer) send(connection net.Conn, r reply) {
	tag := rand.Uint64()
	all := http.Header{
		"Content-Length": {fmt.Sprint(len(r.body) + r.padding)}, "Keep-Alive": {"timeout=600"}, "Treeline-Block": {fmt.Sprint(block)},
		"Etag": {fmt.Sprintf(`"%d"`, tag)}, "Set-Cookie": {fmt.Sprint("visitor=", tag)}, "Cache-Control": {"no-cache"},
		"Last-Modified": {time.Unix(int64(tag%1e9), 0).UTC().Format(http.TimeFormat)}, "Access-Control-Allow-Origin": {"*"},
	}
	maps.Copy(all, r.header)
	w := bufio.NewWriter(connection)
	fmt.Fprintf(w, "HTTP/1.1 %d X\r\n", max(r.status, http.StatusOK))
	_ = all.Write(w)
	_, _ = w.Write(slices.Concat([]byte("\r\n"), r.body))
	zeros := make([]byte, min(r.padding, 1<<20))
	for sent := 0; sent < r.padding; sent += len(zeros) {
		if _, err := w.Write(zeros); err != nil {
			return
		}
	}
	if w.Flush() == nil && r.padding > 0 {
		ix.update(func() { ix.tookAll = true })
	}
}

// endVisit returns all that the indexer has seen of a visitor.
func (ix *indexer) endVisit() (seen string) {
	ix.update(func() {
		seen = strings.Join(ix.seen, "")
		ix.seen = nil
		ix.asked = 0
	})
	return seen
}

func (ix *indexer) isLeftAlone() (alone bool) {
	ix.update(func() { alone = ix.open == 0 })
	return alone
}

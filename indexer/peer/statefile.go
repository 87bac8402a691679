package peer

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/treeline/treeline/indexer/chain"
	"github.com/treeline/treeline/internal/atomicfile"
	"github.com/treeline/treeline/tree"
	"github.com/treeline/treeline/tree/frontier"
)

// The state file is binary, so that no editor or checkout is tempted to convert it:
//
//	magic, format (1 byte), the state as JSON, SHA-256 of all the above
//
// In the JSON, each frontier is its binary form in base64. Format 2 is for a tree that format 1 cannot describe,
// and format 3 for any hash but Poseidon.
const (
	magic        = "treeline peer\n\x00"
	newestFormat = 3
	// maxFileSize is several times what maxCheckpoints need at the greatest depth.
	maxFileSize = 1 << 20
)

// storedCheckpoint shadows the frontier with its binary form.
type storedCheckpoint struct {
	checkpoint
	Frontier []byte `json:"frontier"`
}

type storedState struct {
	state
	Checkpoints []storedCheckpoint `json:"checkpoints"`
}

func (s state) write(path string) error {
	data, err := s.encode()
	if err == nil {
		err = atomicfile.Write(path, bytes.NewReader(data))
	}
	if err != nil {
		return fmt.Errorf("write the state file %s: %w", path, err)
	}
	return nil
}

func (s state) encode() ([]byte, error) {
	stored := storedState{state: s}
	for _, c := range s.Checkpoints {
		data, err := c.Frontier.MarshalBinary()
		if err != nil {
			return nil, err
		}
		stored.Checkpoints = append(stored.Checkpoints, storedCheckpoint{c, data})
	}
	body, err := json.Marshal(stored)
	format := byte(1)
	if s.Identity.Lean || s.Identity.Kind != "" {
		format = 2
	}
	if s.Identity.Hash != tree.Poseidon {
		format = 3
	}
	return seal(format, body), err
}

func seal(format byte, body []byte) []byte {
	data := append(append([]byte(magic), format), body...)
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

func readState(path string) (state, error) {
	file, err := os.Open(path)
	if err != nil {
		return state{}, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize))
	if err != nil {
		return state{}, err
	}
	return decodeState(data)
}

func decodeState(data []byte) (s state, err error) {
	start, end := len(magic)+1, len(data)-sha256.Size
	switch {
	case !bytes.HasPrefix(data, []byte(magic)):
		return s, errors.New("it is not a light peer's state (name a file that does not exist yet)")
	case end >= start && (data[len(magic)] < 1 || data[len(magic)] > newestFormat):
		return s, fmt.Errorf("it has format %d, and this release reads up to format %d", data[len(magic)], newestFormat)
	case end < start || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]):
		err = errors.New("its checksum is wrong")
	default:
		s, err = decodeBody(data[start:end])
	}
	if err != nil {
		return s, fmt.Errorf("it is damaged (delete it to start again): %w", err)
	}
	return s, nil
}

func decodeBody(body []byte) (state, error) {
	var stored storedState
	if err := json.Unmarshal(body, &stored); err != nil {
		return state{}, err
	}
	s := stored.state
	shape, err := s.Identity.Shape()
	if err != nil {
		return s, err
	}
	for _, c := range stored.Checkpoints {
		f := new(frontier.Frontier)
		if err := f.UnmarshalBinary(c.Frontier); err != nil {
			return s, err
		}
		if _, err := f.Leaf(s.Index); errors.Is(err, frontier.ErrNotTracked) || !f.Shape().Equal(shape) {
			return s, fmt.Errorf("the checkpoint of version %d is for another tree or index", c.Mark.Version)
		}
		s.Checkpoints = append(s.Checkpoints, checkpoint{c.Mark, c.LeafChange, f, c.InBlock})
	}
	if len(s.Checkpoints) == 0 || s.tip().earlier().State != s.Position.State {
		return s, fmt.Errorf("it has no checkpoint of version %d", s.Position.Version)
	}
	if s.Position.Confirmed < s.Position.Version {
		s.Position.Seen = chain.Block{} // earlier releases have the tip's block there
	}
	return s, nil
}

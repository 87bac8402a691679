package proofjson

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/treeline/treeline/tree"
)

// toml returns a Prover.toml. Field elements are quoted, because a TOML integer has only 64 bits.
func (n noirInputs) toml() string {
	// A list of numbers or of decimal strings is the same in JSON and in TOML, and cannot fail to marshal.
	indices, _ := json.Marshal(n.Indices)
	siblings, _ := json.Marshal(n.Siblings)
	return fmt.Sprintf("leaf = \"%s\"\ndepth = %d\nindices = %s\nsiblings = %s\n", n.Leaf, n.Depth, indices, siblings)
}

// tomlInput matches a line that toml writes. No line of a JSON text can match it.
var tomlInput = regexp.MustCompile(`(?m)^[ \t]*(leaf|depth|indices|siblings)[ \t]*=(.*)`)

// decodeTOML reads what toml writes, and not TOML at large.
func decodeTOML(data []byte, hash tree.Hash) (tree.Proof, error) {
	values := map[string]json.RawMessage{}
	for i, line := range strings.Split(string(data), "\n") {
		line, _, _ = strings.Cut(line, "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		match := tomlInput.FindStringSubmatch(line)
		if match == nil || !json.Valid([]byte(match[2])) || values[match[1]] != nil {
			return tree.Proof{}, fmt.Errorf("line %d is not of format %s, which has one line each for leaf, depth, indices and siblings", i+1, ProverTOML)
		}
		values[match[1]] = json.RawMessage(match[2])
	}
	object, err := json.Marshal(values)
	if err != nil {
		return tree.Proof{}, err
	}
	return decodeInputs(object, hash)
}

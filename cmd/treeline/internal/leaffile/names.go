package leaffile

import (
	"regexp"
	"strings"
)

// A table's columns and JSON's keys go by the same names.
var (
	leafName  = regexp.MustCompile(`(?i)^(leaves|leaf(s|[ _-]?(value|hash))?|((identity|id)[ _-]?)?commitments?)$`)
	indexName = regexp.MustCompile(`(?i)^((leaf|member)[ _-]?)?(index|idx)$`)
)

// namesLeaves reports whether name is the chosen one or, with no choice, that of a leaf.
// No other name is guessed at: it may be that of a secret.
func namesLeaves(name, choice string) bool {
	if choice == "" {
		return leafName.MatchString(name)
	}
	return strings.EqualFold(name, choice)
}

// betterIndex reports whether name is that of an index, and says so more clearly than rival: leafIndex beats index.
func betterIndex(name, rival string) bool {
	return len(name) > len(rival) && indexName.MatchString(name)
}

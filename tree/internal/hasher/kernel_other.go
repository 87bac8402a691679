//go:build !amd64 || purego

package hasher

import "github.com/treeline/treeline/tree/field"

type assembly struct{}

func (h *Hasher) onOneCore(parents, children []field.Element) { h.portably(parents, children) }

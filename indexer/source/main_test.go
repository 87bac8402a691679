package source_test

import (
	"testing"

	"github.com/treeline/treeline/internal/test/indexertest"
)

func TestMain(m *testing.M) { indexertest.WithSamples(m) }

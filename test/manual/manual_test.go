package manual

import (
	"testing"

	"github.com/treeline/treeline/internal/test/binary"
)

func TestMain(m *testing.M) { binary.Main(m) }

func TestTutorial(t *testing.T) {

	t.Parallel()
	runPage(t, "docs/tutorial.md", t.TempDir())
}

func TestTestingADApp(t *testing.T) {
	t.Parallel()
	runPage(t, "docs/testing.md", t.TempDir())
}

package progress

import (
	"fmt"
	"io"
	"sync"
)

const eraseLine = "\r\x1b[K"

// screen is the process's one terminal, which stdout and stderr share.
var screen struct {
	sync.Mutex
	meter *Meter // whose bar is on the last line
}

// Above returns a writer of whole lines that keeps them clear of a bar: they appear above it.
func Above(output io.Writer) io.Writer { return above{output} }

type above struct{ output io.Writer }

func (a above) Write(lines []byte) (int, error) {
	screen.Lock()
	defer screen.Unlock()
	if m := screen.meter; m != nil {
		fmt.Fprint(m.output, eraseLine)
		defer fmt.Fprint(m.output, m.bar.String())
	}
	return a.output.Write(lines)
}

package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/treeline/treeline/cmd/treeline/internal/textfile"
)

// document knows where each key of a file is, which the TOML library's decoder does not tell.
type document struct {
	name string
	text []byte
	// offsets has each key and table by its path, such as /contract/0/event/1/insert.
	offsets map[string]int
}

// maxPath is longer than the path of any right key. It bounds the work on a file that nests without end.
const maxPath = 200

// parseDocument returns the top table.
func parseDocument(name string, text []byte) (value, error) {
	text, _ = io.ReadAll(textfile.UnixLines(bytes.NewReader(text))) // memory cannot fail to be read
	d := &document{name: name, text: text, offsets: map[string]int{}}
	if err := d.locate(); err != nil {
		return value{}, err
	}
	root := map[string]any{}
	err := toml.Unmarshal(text, &root)
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		return value{}, d.explain(syntax)
	} else if err != nil {
		return value{}, fmt.Errorf("%s: %w", name, err)
	}
	return value{document: d, data: root}, nil
}

// locate fills in the offsets. It leaves errors of syntax to the decoder.
func (d *document) locate() error {
	var parser unstable.Parser
	parser.Reset(d.text)
	table := ""
	counts := map[string]int{} // of the tables in each array
	for parser.NextExpression() {
		expression := parser.Expression()
		if expression.Kind != unstable.KeyValue {
			table = d.locateTable(expression, counts)
		} else if err := d.locateValue(value{document: d, path: table}, expression); err != nil {
			return err
		}
	}
	return nil
}

func (d *document) locateTable(header *unstable.Node, counts map[string]int) (path string) {
	for key := header.Key(); key.Next() && len(path) < maxPath; {
		path = d.note(path+"/"+string(key.Node().Data), key.Node())
		if key.IsLast() && header.Kind == unstable.ArrayTable {
			counts[path]++
		}
		if counts[path] > 0 {
			path = d.note(path+"/"+strconv.Itoa(counts[path]-1), key.Node())
		}
	}
	return path
}

func (d *document) locateValue(at value, node *unstable.Node) error {
	if len(at.path) >= maxPath {
		return nil
	}
	switch node.Kind {
	case unstable.KeyValue:
		for key := node.Key(); key.Next() && len(at.path) < maxPath; {
			at.key = string(key.Node().Data)
			at.path = d.note(at.path+"/"+at.key, key.Node())
		}
		return d.locateValue(at, node.Value())
	case unstable.Integer:
		if number, ok := new(big.Int).SetString(string(node.Data), 0); ok && !number.IsInt64() {
			return at.mistake("TOML's integers have only 64 bits: put this one in quotes")
		}
	case unstable.InlineTable, unstable.Array:
		for i, children := 0, node.Children(); children.Next(); i++ {
			child := at
			if node.Kind == unstable.Array {
				child.path += "/" + strconv.Itoa(i)
			} else {
				d.note(at.path, node)
			}
			if err := d.locateValue(child, children.Node()); err != nil {
				return err
			}
		}
	}
	return nil
}

// note keeps the first place at which a path is seen.
func (d *document) note(path string, node *unstable.Node) string {
	if _, seen := d.offsets[path]; !seen {
		d.offsets[path] = int(node.Raw.Offset)
	}
	return path
}

// offset is that of a path, or of the nearest table that would hold it.
func (d *document) offset(path string) int {
	for ; path != ""; path = path[:strings.LastIndex(path, "/")] {
		if offset, found := d.offsets[path]; found {
			return offset
		}
	}
	return 0
}

func (d *document) line(path string) int {
	return 1 + bytes.Count(d.text[:d.offset(path)], []byte("\n"))
}

var (
	assignment = regexp.MustCompile(`^\s*([\w-]{1,60})\s*([=:])\s*(.?)`)
	// delimited matches the start of text in quotes, of a list or of a table.
	delimited = regexp.MustCompile(`^["'\[{]`)
)

// explain adds the key and some advice to an error of syntax. It never shows the line, which may hold a key of an endpoint.
func (d *document) explain(syntax *toml.DecodeError) error {
	number, _ := syntax.Position()
	line := string(bytes.Split(d.text, []byte("\n"))[number-1])
	problem := strings.TrimPrefix(syntax.Error(), "toml: ")
	if strings.Contains(line, "\u00a0") {
		return fmt.Errorf("%s:%d: the line has a no-break space, as text from a web page may: type a plain one", d.name, number)
	}
	match := assignment.FindStringSubmatch(line)
	switch {
	case match == nil:
		return fmt.Errorf("%s:%d: %s", d.name, number, problem)
	case strings.Contains(problem, "already"):
	case match[2] == ":":
		problem += `; write it as key = "value"`
	case !delimited.MatchString(match[3]):
		problem += `; a value is a number, true, false, or text in straight quotes, as in "5s"`
	case strings.Contains(line, `\`):
		problem += `; text with a backslash goes in single quotes, as in 'C:\tree'`
	}
	return fmt.Errorf("%s:%d: %s: %s", d.name, number, match[1], problem)
}

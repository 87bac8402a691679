package manual

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// step is an sh block, and what the page says about it.
type step struct {
	line                 int
	script               string
	shown                string // empty if the page shows no output
	saveAs               string
	fails, retry, server bool
}

var (
	directive     = regexp.MustCompile(`^<!-- run: (.*) -->\n$`)
	saveDirective = regexp.MustCompile(`^<!-- save: (\S+) -->\n$`)
)

func parse(page string) ([]step, error) {
	var (
		steps       []step
		next        step
		fence, body string
		number      int
		wantsOutput bool
	)
	for line := range strings.Lines(page) {
		number++
		trimmed := strings.TrimSpace(line)
		switch {
		case fence != "" && trimmed != "```":
			body += line
		case fence == "```sh", fence != "" && next.saveAs != "":
			next.script = body
			if next.saveAs != "" {
				next.script = fmt.Sprintf("cat > %s <<'END'\n%sEND\n", next.saveAs, body)
			}
			steps, next, fence, wantsOutput = append(steps, next), step{}, "", true
		case fence != "":
			if fence == "```text" && wantsOutput {
				steps[len(steps)-1].shown = body
			}
			fence, wantsOutput = "", false
		case strings.HasPrefix(trimmed, "```"):
			fence, body, next.line = trimmed, "", number
		case strings.HasPrefix(line, "#"):
			wantsOutput = false
		case saveDirective.MatchString(line):
			next.saveAs = saveDirective.FindStringSubmatch(line)[1]
		case directive.MatchString(line):
			name := directive.FindStringSubmatch(line)[1]
			option, known := map[string]*bool{"fails": &next.fails, "retry": &next.retry, "server": &next.server}[name]
			if !known {
				return nil, fmt.Errorf("line %d: unknown directive %q", number, name)
			}
			*option = true
		}
	}
	if fence != "" {
		return nil, fmt.Errorf("line %d: the block is never closed", next.line)
	}
	if len(steps) == 0 {
		return nil, errors.New("no sh block")
	}
	return steps, nil
}

// shows reports whether output is what the page shows. A server may print other lines before and after.
func (s step) shows(output string) bool {
	if s.shown == "" {
		return true
	}
	const anyLines = `(?:.*\n)*`
	var pattern string
	for line := range strings.Lines(s.shown) {
		if strings.TrimSpace(line) == "..." {
			pattern += anyLines
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, `.*`)
		}
	}
	if s.server {
		pattern = anyLines + pattern + `(?s:.*)`
	}
	return regexp.MustCompile(`^` + pattern + `$`).MatchString(output)
}

func TestShows(t *testing.T) {
	for _, c := range []struct {
		step   step
		output string
		want   bool
	}{
		{step{shown: "size 6\n"}, "size 6\n", true},
		{step{shown: "size 6\n"}, "size 7\n", false},
		{step{shown: "size 6\n"}, "size 6\nmore\n", false},
		{step{shown: "root 1...\n"}, "root 123\n", true},
		{step{shown: "root 1...\n"}, "root 1\n23\n", false},
		{step{shown: "a\n  ...\nd\n"}, "a\nb\nc\nd\n", true},
		{step{shown: "up\n", server: true}, "log\nup\nlo", true},
		{step{shown: "up\n", server: true}, "log\n", false},
	} {
		if got := c.step.shows(c.output); got != c.want {
			t.Errorf("%+v shows %q = %v, want %v", c.step, c.output, got, c.want)
		}
	}
}

func TestParseRefusesPagesThatItWouldMisread(t *testing.T) {
	for _, page := range []string{"prose only\n", "```sh\ntrue\n", "<!-- run: typo -->\n```sh\ntrue\n```\n"} {
		if _, err := parse(page); err == nil {
			t.Errorf("%q was accepted", page)
		}
	}
}

package main

import (
	"errors"
	"flag"
	"net/http"
	"strings"

	"github.com/urfave/cli/v2"
)

const headerFlagName = "rpc-header"

// headerFlag is not a list flag, since urfave/cli splits those at commas and quotes a value that it cannot parse.
type headerFlag struct {
	*cli.GenericFlag
	lines *headerLines
}

// rpcHeaderFlag is read by rpcHeaderOf.
func rpcHeaderFlag() cli.Flag {
	lines := new(headerLines)
	return headerFlag{lines: lines, GenericFlag: &cli.GenericFlag{
		Name: headerFlagName, Value: lines, EnvVars: envOf(headerFlagName),
		Usage: "send the header `'NAME: VALUE'` to the first --rpc only; may be repeated",
	}}
}

// Apply reads the variable, which has one header a line.
func (f headerFlag) Apply(set *flag.FlagSet) error {
	err := f.GenericFlag.Apply(set)
	f.lines.fromVariable = true
	return err
}

// RunAction checks the headers, before the command runs.
func (f headerFlag) RunAction(*cli.Context) error {
	for _, line := range f.lines.all {
		if _, value, _ := strings.Cut(line, ":"); strings.TrimSpace(value) == "" {
			return errHeaderForm
		}
	}
	return nil
}

var errHeaderForm = errors.New("--" + headerFlagName + " must be 'Name: value', in quotes")

// headerLines is a flag's value that prints as nothing.
type headerLines struct {
	all          []string
	fromVariable bool // so the first flag replaces them
}

func (*headerLines) String() string { return "" }

func (h *headerLines) Set(text string) error {
	if h.fromVariable {
		*h = headerLines{}
	}
	h.all = append(h.all, strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })...)
	return nil
}

func rpcHeaderOf(c *cli.Context) http.Header {
	header := http.Header{}
	if lines, ok := c.Generic(headerFlagName).(*headerLines); ok {
		for _, line := range lines.all {
			name, value, _ := strings.Cut(line, ":")
			header.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return header
}

// unquotedHeader refuses a header that the shell has split, before some other error can quote the part with the key.
func unquotedHeader(args []string) error {
	for i := 1; i < len(args)-1; i++ {
		header, isHeader := strings.CutPrefix(strings.TrimLeft(args[i], "-"), headerFlagName+"=")
		if strings.TrimLeft(args[i-1], "-") == headerFlagName {
			isHeader = true
		}
		mayGoOn := !strings.Contains(header, " ") && !strings.HasPrefix(args[i+1], "-")
		if isHeader && (mayGoOn || strings.HasSuffix(header, ":")) {
			return errHeaderForm
		}
	}
	return nil
}

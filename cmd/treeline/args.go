package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ethereum/go-ethereum/common"
	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/leaffile"
	"github.com/treeline/treeline/cmd/treeline/internal/naming"
	"github.com/treeline/treeline/indexer/api"
	"github.com/treeline/treeline/tree/field"
)

// flagsFirst moves a command's flags before its arguments. urfave/cli stops
// reading flags at the first argument, and people type them last.
func flagsFirst(commands []*cli.Command, args []string) []string {
	at := slices.IndexFunc(commands, func(command *cli.Command) bool { return len(args) > 0 && command.HasName(args[0]) })
	if at < 0 {
		return args
	}
	command := commands[at]
	if len(command.Subcommands) > 0 {
		return append([]string{args[0]}, flagsFirst(command.Subcommands, args[1:])...)
	}
	flags, operands := []string{args[0]}, []string{"--"}
	for i := 1; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			return slices.Concat(flags, operands, args[i+1:])
		case len(arg) < 2 || arg[0] != '-' || unicode.IsDigit(rune(arg[1])): // "-" is stdin, and "-1" a number
			operands = append(operands, arg)
		case arg == "-h" || arg == "--help":
			return []string{args[0], arg} // with an argument, urfave/cli would look for a help topic
		case !takesValue(command, arg):
			flags = append(flags, arg)
		case i+1 == len(args):
			return append(flags, arg) // the parser reports the missing value
		default:
			flags = append(flags, arg, args[i+1])
			i++
		}
	}
	return append(flags, operands...)
}

// strayURL refuses a URL that belongs to no flag, before some other error can quote its key.
func strayURL(args []string) error {
	for i := 2; i < len(args); i++ {
		followsRPC := args[i-2] == "--rpc" || strings.HasPrefix(args[i-1], "--rpc=")
		isValue := strings.HasPrefix(args[i-1], "-") && !strings.Contains(args[i-1], "=")
		if !isValue && args[i] != "" && args[i][0] != '-' && (strings.Contains(args[i], "://") || followsRPC && looksRemote(args[i])) {
			return fmt.Errorf("argument %d is a URL with no flag before it: repeat --rpc for each endpoint, or put commas and no spaces between them", i)
		}
	}
	return nil
}

var hostAndPath = regexp.MustCompile(`^([^/]*@)?[\w-]+(\.[\w-]+)+(:\d+)?[/?]`)

func looksRemote(arg string) bool {
	_, err := os.Stat(filepath.Dir(arg))
	return hostAndPath.MatchString(arg) && (err != nil || !strings.Contains(arg, "/"))
}

func takesValue(command *cli.Command, arg string) bool {
	flag := flagOf(command, strings.TrimLeft(arg, "-"))
	_, isBool := flag.(*cli.BoolFlag)
	return flag != nil && !isBool
}

func wantArgs(c *cli.Context, count int) error {
	switch {
	case c.NArg() > count && len(rpcHeaderOf(c)) > 0:
		return misuse(c, "unexpected argument, which is not shown since it may be part of a header")
	case c.NArg() > count:
		return misuse(c, fmt.Sprintf("unexpected argument %q", c.Args().Get(count)))
	case c.NArg() < count:
		return misuse(c, c.Command.Name+" needs "+c.Command.ArgsUsage)
	}
	return nil
}

func needFlags(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		if !c.IsSet(flag) || len(valuesOf(c, flag)) == 0 {
			return misuse(c, c.Command.Name+" needs --"+flag)
		}
	}
	return nil
}

func parseElement(what, text string) (field.Element, error) {
	element, err := leaffile.ParseNumber(text)
	if err != nil {
		return field.Element{}, fmt.Errorf("%s: %w", what, err)
	}
	return element, nil
}

func parseLeaf(what, text string) (field.Element, error) {
	leaf, err := leaffile.ParseLeaf(text)
	if err != nil {
		return field.Element{}, fmt.Errorf("%s: %w", what, err)
	}
	return leaf, nil
}

func parseIndex(text string) (uint64, error) {
	number, err := field.Parse(text)
	if err != nil || !number.Big().IsUint64() || number.Big().Uint64() > math.MaxUint32 {
		return 0, fmt.Errorf("index %q is not a whole number from 0 to %d", text, uint64(math.MaxUint32))
	}
	return number.Big().Uint64(), nil
}

// hintAtLeaf adds to the failure of an INDEX that may have been meant as a leaf's value.
func hintAtLeaf(index string, err error) error {
	_, notAnIndex := parseIndex(index)
	refusal, refused := errors.AsType[*api.Error](err)
	if _, notALeaf := field.Parse(index); err != nil && notALeaf == nil && (notAnIndex != nil || refused && refusal.Code == api.CodeNotFilled) {
		return fmt.Errorf("%w; if it is a leaf's value, pass --leaf %s", err, index)
	}
	return err
}

func addressOf(c *cli.Context, flag string) (common.Address, error) {
	return parseAddress("--"+flag, c.String(flag))
}

func parseAddress(what, text string) (common.Address, error) {
	address, err := naming.ParseAddress(text)
	if err != nil {
		return address, fmt.Errorf("%s: %w", what, err)
	}
	return address, nil
}

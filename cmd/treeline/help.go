package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"
)

// Importing go-ethereum's node replaces urfave/cli's flag help with geth's, which takes three lines a flag,
// and files --help under a heading.
func init() {
	cli.FlagStringer = flagHelp
	cli.HelpFlag.(*cli.BoolFlag).Category = ""
}

// appHelp stands in for the library's template, which go-ethereum paints yellow on a terminal.
const appHelp = `NAME:
   {{.Name}} - {{.Usage}}

USAGE:
   {{.Name}} COMMAND [arguments] [options]

DESCRIPTION:
   {{template "descriptionTemplate" .}}

COMMANDS:{{template "visibleCommandCategoryTemplate" .}}

OPTIONS:{{template "visibleFlagTemplate" .}}
`

var placeholder = regexp.MustCompile("`(.+?)`")

func flagHelp(flag cli.Flag) string {
	doc := flag.(cli.DocGenerationFlag)
	var names []string
	for _, name := range flag.Names() {
		names = append(names, strings.Repeat("-", min(len(name), 2))+name)
	}
	synopsis, usage := strings.Join(names, ", "), placeholder.ReplaceAllString(doc.GetUsage(), "$1")
	if !doc.TakesValue() {
		return synopsis + "\t" + usage
	}
	value := "VALUE"
	if match := placeholder.FindStringSubmatch(doc.GetUsage()); match != nil {
		value = match[1]
	} else if _, isDuration := flag.(*cli.GenericFlag); isDuration {
		value = "DURATION"
	}
	if fallback := strings.Trim(doc.GetDefaultText(), `"`); fallback != "" {
		usage += " (default: " + fallback + ")"
	}
	return fmt.Sprintf("%s %s\t%s", synopsis, value, usage)
}

// examples builds a command's description.
func examples(about string, lines ...string) string {
	return about + "\nFlags also read TREELINE_<FLAG>.\n\nExamples:\n  " + strings.Join(lines, "\n  ")
}

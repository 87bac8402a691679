package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/naming"
	"github.com/treeline/treeline/indexer/protocol/known"
)

// completeWord is the first argument with which the shells' scripts ask for candidates.
const completeWord = "__complete"

//go:embed completion
var completionScripts embed.FS

// choices are the values of the flags, and the arguments of the commands, that have only a few.
var choices = map[string][]string{
	"--format":   {"treeline", "zk-kit", "circom", "privacy-pool", "rln", "railgun", "zk-kit-circom", "zk-kit-noir", "prover-toml"},
	"--follow":   {"latest", "safe", "finalized"},
	"--kind":     known.Kinds(),
	"--contract": naming.Published(),
	"--hash":     hashNames(),
	"grant":      roleNames,
	"revoke":     roleNames,
	"completion": {"bash", "zsh", "fish"},
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a shell's completion script",
		ArgsUsage: "bash|zsh|fish",
		Description: examples("Put the line for your shell in its start-up file; in zsh, after compinit.",
			`eval "$(treeline completion bash)"`,
			`eval "$(treeline completion zsh)"`,
			"treeline completion fish | source"),
		Action: func(c *cli.Context) error {
			if err := wantArgs(c, 1); err != nil {
				return err
			}
			script, err := completionScripts.ReadFile("completion/treeline." + c.Args().First())
			if err != nil {
				return misuse(c, fmt.Sprintf("no completion for the shell %q: want bash, zsh or fish", c.Args().First()))
			}
			_, err = c.App.Writer.Write(script)
			return err
		},
	}
}

// candidates completes the last of words, which follow the command's name. If there are none, the shell offers files.
func candidates(command *cli.Command, words []string) []string {
	if len(words) == 0 {
		return nil
	}
	if sub := command.Command(words[0]); sub != nil && len(words) > 1 {
		return candidates(sub, words[1:])
	}
	var all []string
	switch last := len(words) - 1; {
	case last > 0 && strings.HasPrefix(words[last-1], "-") && takesValue(command, words[last-1]):
		all = slices.Clone(choices[words[last-1]])
	case strings.HasPrefix(words[last], "-"):
		for _, flag := range append(slices.Clone(command.Flags), cli.HelpFlag) {
			all = append(all, "--"+flag.Names()[0])
		}
	case last == 0:
		all = slices.Clone(choices[command.Name])
		for _, sub := range command.Subcommands {
			all = append(all, sub.Name)
		}
	}
	return slices.DeleteFunc(all, func(word string) bool { return !strings.HasPrefix(word, words[len(words)-1]) })
}

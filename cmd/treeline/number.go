package main

import (
	"flag"
	"regexp"

	"github.com/urfave/cli/v2"
)

// intValueFlag and uintValueFlag read 020 as twenty. Package flag takes it for octal.
type (
	intValueFlag  struct{ *cli.IntFlag }
	uintValueFlag struct{ *cli.Uint64Flag }
)

func (f intValueFlag) Apply(set *flag.FlagSet) error  { return applyDecimal(f.IntFlag, set) }
func (f uintValueFlag) Apply(set *flag.FlagSet) error { return applyDecimal(f.Uint64Flag, set) }

func applyDecimal(f cli.Flag, set *flag.FlagSet) error {
	if err := f.Apply(set); err != nil {
		return err
	}
	applied := set.Lookup(f.Names()[0])
	applied.Value = decimal{applied.Value.(flag.Getter)}
	return nil
}

type decimal struct{ flag.Getter }

var leadingZeros = regexp.MustCompile(`^([+-]?)0[0_]*(\d)`)

func (d decimal) Set(text string) error {
	return d.Getter.Set(leadingZeros.ReplaceAllString(text, "$1$2"))
}

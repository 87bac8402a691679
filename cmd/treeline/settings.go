package main

import (
	"cmp"
	"errors"
	"flag"
	"net"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/treeline/treeline/cmd/treeline/internal/config"
	"github.com/treeline/treeline/indexer/source"
)

// settingFlags are those of serve, which the top of a file may set.
func settingFlags() []cli.Flag { return append(serveCommand().Flags, commonFlags()...) }

func fileFlags() (flags []config.Flag) {
	for _, f := range settingFlags() {
		_, isList := f.(*cli.StringSliceFlag)
		_, isHeader := f.(headerFlag)
		_, isSwitch := f.(*cli.BoolFlag)
		flags = append(flags, config.Flag{Name: f.Names()[0], Repeats: isList || isHeader, Switch: isSwitch})
	}
	return flags
}

// checkSetting has serve check a setting as if it were its only flag, so that whatever is wrong is that key's fault.
func checkSetting(s config.Setting) error {
	c, err := bareServe()
	if err != nil {
		return err
	}
	f := flagOf(c.Command, s.Key)
	for _, value := range s.Values {
		if c.Set(s.Key, value) != nil {
			return s.Mistake(errors.New(syntaxOf(f)), syntaxOf(f))
		}
	}
	if err := checkServeFlags(c); err != nil {
		problem := strings.TrimLeft(strings.TrimPrefix(err.Error(), "--"+s.Key), ": ")
		fits := "it does not fit what the key is for: " + placeholder.ReplaceAllString(f.(cli.DocGenerationFlag).GetUsage(), "$1")
		if match := rule.FindStringSubmatch(problem); match != nil {
			fits = match[1]
		}
		return s.Mistake(errors.New(problem), fits)
	}
	return nil
}

// rule matches a problem that quotes the value only at its end.
var rule = regexp.MustCompile(`(?s)^((?:RPC endpoint \d+: it )?must be .*?)(?:, not .*)?$`)

// bareServe returns serve's flags at their defaults, whatever the variables say.
func bareServe() (*cli.Context, error) {
	command := &cli.Command{Flags: settingFlags()}
	set := flag.NewFlagSet("", flag.ContinueOnError)
	for _, f := range command.Flags {
		clear(f.(cli.DocGenerationFlag).GetEnvVars())
		if err := f.Apply(set); err != nil {
			return nil, err
		}
	}
	c := cli.NewContext(new(cli.App), set, nil)
	c.Command = command
	return c, nil
}

func syntaxOf(f cli.Flag) string {
	switch f.(type) {
	case *cli.BoolFlag:
		return "want true or false"
	case *cli.GenericFlag:
		return errDuration.Error() + ", in quotes"
	case *cli.Float64Flag:
		return "want a number"
	case uintValueFlag:
		return "want a whole number from 0"
	}
	return "want a whole number"
}

// checkServeFlags finds what is wrong with any one flag, without a file or a connection.
func checkServeFlags(c *cli.Context) error {
	from, _, err := followingOf(c)
	if err != nil {
		return err
	}
	src, err := source.New(from)
	if err != nil {
		return err
	}
	src.Close()
	for _, name := range valuesOf(c, "tree") {
		if _, _, err := parseTree(name); err != nil {
			return err
		}
	}
	if _, _, err := net.SplitHostPort(c.String("listen")); err != nil {
		return errors.New("must be HOST:PORT, such as " + defaultListen)
	}
	if strings.ContainsAny(c.String("datadir"), "\b\t\n\f\r") {
		return errors.New(`must be a path with no control character: one with a backslash goes in single quotes, as in 'C:\tree'`)
	}
	_, kindErr := protocolOf(c)
	_, corsErr := originsOf(c)
	_, cacheErr := cacheSizeOf(c)
	return cmp.Or(kindErr, corsErr, cacheErr, flagOf(c.Command, headerFlagName).(headerFlag).RunAction(c))
}

// flagOf returns nil if the command has no such flag.
func flagOf(command *cli.Command, name string) cli.Flag {
	if at := slices.IndexFunc(command.Flags, func(f cli.Flag) bool { return slices.Contains(f.Names(), name) }); at >= 0 {
		return command.Flags[at]
	}
	return nil
}

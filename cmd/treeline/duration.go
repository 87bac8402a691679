package main

import (
	"errors"
	"math"
	"regexp"
	"time"
)

// duration is a flag's value that also takes days. It prints as a time.Duration, which is how cli.Context.Duration reads it.
type duration time.Duration

var (
	leadingDays = regexp.MustCompile(`^([\d.]+)d([\d.].*)?$`)
	errDuration = errors.New("want a duration such as 30s, 5m, 12h or 7d")
)

func (d *duration) String() string { return time.Duration(*d).String() }

func (d *duration) Set(text string) error {
	days, rest := "0", text
	if match := leadingDays.FindStringSubmatch(text); match != nil {
		days, rest = match[1], "0"+match[2]
	}
	hourADay, daysErr := time.ParseDuration(days + "h")
	more, err := time.ParseDuration(rest)
	if err != nil || daysErr != nil || hourADay > (math.MaxInt64-max(more, 0))/24 {
		return errDuration
	}
	*d = duration(24*hourADay + more)
	return nil
}

package peer

import (
	"slices"
	"testing"

	"github.com/treeline/treeline/internal/test/must"
	"github.com/treeline/treeline/internal/test/simchain"
)

func TestALogThatDoesNotFitIsRefused(t *testing.T) {
	for cause, word := range map[string]int{"an insert at index 1": 2, "but its event says": 6} {
		withRig(t, false, 0, func(r *rig) {
			must.Do(r.open())
			r.fill(1, 1)
			r.endpoint.SetHabits(simchain.Habits{Tamper: func(logs, _ []simchain.Log) []simchain.Log {
				if last := &logs[len(logs)-1]; last.BlockNumber == 2 {
					last.Data = slices.Clone(last.Data)
					last.Data[32*word-1] += byte(word - 1)
				}
				return logs
			}})
			r.requireError(r.round(), cause)
		})
	}
}

func TestALazyStateIsNotReportedUnchecked(t *testing.T) {
	withRig(t, true, 0, func(r *rig) {
		r.config.Confirmations = 3
		r.fill(1, 1)
		r.Mine(3)
		r.fill(2, 2)
		r.endpoint.SetHabits(simchain.Habits{StateDepth: 2})
		must.Do(r.open())
		if r.requireError(r.round(), "lazy mode"); len(r.events) > 0 {
			r.Errorf("it reported %v", r.events)
		}
	})
}

func TestAFrontierThatDoesNotGiveTheRootIsRefused(t *testing.T) {
	withRig(t, false, 9, func(r *rig) {
		r.fill(1, 1)
		r.config.FromFrontier = true
		r.endpoint.SetHabits(simchain.Habits{Edit: func(_ string, result any) any {
			const firstPeakEnd = 2 + 3*64
			if words, ok := result.(string); ok && len(words) > firstPeakEnd {
				return words[:firstPeakEnd-1] + "7" + words[firstPeakEnd:]
			}
			return result
		}})
		r.requireError(r.open(), "does not agree")
	})
}

func TestALaggingEndpointUndoesNothing(t *testing.T) {
	inBothModes(t, 0, func(r *rig) {
		must.Do(r.open())
		r.Mine(5)
		r.fill(1, 2)
		r.expect(Inserted, Proved)
		r.endpoint.SetHabits(simchain.Habits{Lag: 3})
		for range 20 {
			r.requireError(r.round(), "the endpoint is behind")
		}
		r.endpoint.SetHabits(simchain.Habits{})
		r.expect()
	})
}

package app

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/queueopt/queueopt/optimize"
	"github.com/queueopt/queueopt/rng"
)

func TestSeedAudit(t *testing.T) {
	uniform := func(r rng.Replication) float64 { return r.Stream("u").Float64() }
	own := rng.Replication{Seed: 9}.Stream("the program's own generator")
	rare := func(u float64) float64 { return math.Floor(u + 0.05) }
	for name, c := range map[string]struct {
		output  func(rng.Replication) float64
		warning string
		repeats int
	}{
		"seeded":          {uniform, "", fractionRepeats},
		"seeded, rare":    {func(r rng.Replication) float64 { return rare(uniform(r)) }, "", mostRepeats},
		"flat":            {func(rng.Replication) float64 { return 1 }, "", 0},
		"unseeded":        {func(rng.Replication) float64 { return own.Float64() }, "ignores its seed: the same point", fractionRepeats},
		"unseeded, rare":  {func(rng.Replication) float64 { return rare(own.Float64()) }, "ignores its seed: the same point", mostRepeats},
		"one seed always": {func(rng.Replication) float64 { return 0.37 }, "same outputs for every seed", 0},
	} {
		calls := 0
		audit := &seedAudit{allowance: mostRepeats, evaluate: optimize.Parallel(1, func(_ []float64, r rng.Replication, row []float64) error {
			calls++
			row[0] = c.output(r)
			return nil
		})}
		trials := make([]optimize.Trial, 200)
		for i := range trials {
			trials[i] = optimize.Trial{X: []float64{1}, Replication: rng.Replication{Index: uint32(i)}}
		}
		for range 2 {
			require.NoError(t, audit.run(t.Context(), trials, make([]float64, len(trials))))
		}
		assert.Equal(t, c.repeats, audit.spent(), name)
		assert.Equal(t, 2*len(trials)+c.repeats, calls, name)
		if c.warning == "" {
			assert.Empty(t, audit.warnings(), name)
		} else if assert.Len(t, audit.warnings(), 1, name) {
			assert.Contains(t, audit.warnings()[0], c.warning)
		}
	}
}

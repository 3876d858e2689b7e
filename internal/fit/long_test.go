//go:build long

package fit

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLongOddLogs(t *testing.T) { tryOddLogs(t, 220, 3000) }

func TestLongFalseAlarms(t *testing.T) {
	const trials = 7200
	wrong := falseAlarms(t, trials)
	t.Logf("of %d steady Poisson logs, %d were given a profile and %d were replayed", trials, wrong[Profile], wrong[Trace])
	expected := trials * 10 * significance
	assert.LessOrEqual(t, float64(wrong[Profile]+wrong[Trace]), expected+3*math.Sqrt(expected))
}

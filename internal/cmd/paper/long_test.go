//go:build long

package main

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/queueopt/queueopt/optimize"
)

func TestLongMethodsComeNearTheOptimumOfSerial5(t *testing.T) {
	s, err := newStudy(t.Context(), size{serial: optimize.CompareSettings{Runs: 20, Marks: 1}}, 2, io.Discard)
	require.NoError(t, err)
	defer s.serial.Close()
	all, err := s.onSerial(t.Context(), entry{spec: "mgs"}, entry{spec: "cei:points=150"}, entry{spec: "ga"})
	require.NoError(t, err)
	// An independent implementation of MGS has a median of 64.4.
	assert.InDelta(t, 64.35, final(all[0], cost), 0.45)
	for _, rival := range all[1:] {
		assert.InEpsilon(t, serialCost, final(rival, cost), 0.01)
		assert.LessOrEqual(t, final(rival, violation), 0.0)
	}
}

//go:build long

package optimize_test

import "testing"

func TestLongAutoSolvesKnownProblems(t *testing.T) {
	for _, k := range knownProblems() {
		requireSolved(t, 40, k)
	}
}

func TestLongAutoSolvesRandomLines(t *testing.T) { requireSolved(t, 1, randomLines(300)...) }

//go:build long

package main

import "testing"

func TestLongDay(t *testing.T) { requireSolved(t, "day", 1, 1.0/258) }

func TestLongRandomProblems(t *testing.T) {
	requireSolved(t, "jackson-networks", 1, 0.01)
	requireSolved(t, "server-lines", 1, 0)
	requireSolved(t, "machine-lines", 2, 0.01)
}

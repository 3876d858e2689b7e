//go:build long

package main

import (
	"slices"
	"testing"
)

func TestLongManual(t *testing.T) {
	runPages(t, func(path string) bool { return !slices.Contains(quickPages, path) })
}

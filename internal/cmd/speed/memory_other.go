//go:build !linux

package main

import (
	"math"
	"os"
)

// peakMebibytes is NaN here: memory is measured only on Linux.
func peakMebibytes(*os.ProcessState) float64 { return math.NaN() }

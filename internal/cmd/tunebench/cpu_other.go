//go:build !unix

package main

import "math"

// cpuSeconds is NaN here: CPU time is measured only on Unix.
func cpuSeconds() float64 { return math.NaN() }

package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// baselineSeconds builds the yardstick and returns the CPU time of "baseline line5 2000".
func baselineSeconds(ctx context.Context) (float64, error) {
	folder, err := os.MkdirTemp("", "tunebench")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(folder)
	program := filepath.Join(folder, "baseline.exe")
	build := exec.CommandContext(ctx, "go", "build", "-o", program, "github.com/queueopt/queueopt/internal/cmd/baseline")
	if output, err := build.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("building the baseline: %w\n%s", err, output)
	}
	timed := exec.CommandContext(ctx, program, "line5", "2000")
	if err := timed.Run(); err != nil {
		return 0, fmt.Errorf("running the baseline: %w", err)
	}
	return (timed.ProcessState.UserTime() + timed.ProcessState.SystemTime()).Seconds(), nil
}

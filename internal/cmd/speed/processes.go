package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/queueopt/queueopt/des"
)

// runProcesses is the baseline's mm1, with its generator, as two processes.
func runProcesses(ctx context.Context, customers int) error {
	var sim des.Simulation
	random, line := rand.New(rand.NewPCG(1, 2)), des.NewFIFO[int](&sim)
	sim.Start("arrivals", func(p *des.Process) {
		for n := range customers {
			p.Advance(random.ExpFloat64() / 0.9)
			line.Put(n)
		}
	})
	sim.Start("server", func(p *des.Process) {
		for range customers {
			line.Take(p)
			p.Advance(random.ExpFloat64())
		}
	})
	if err := sim.Run(ctx); err != nil {
		return err
	}
	fmt.Printf("visits=%d mean_wait=%.4f\n", customers, line.MeanWait())
	return nil
}

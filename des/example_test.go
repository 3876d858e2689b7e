package des_test

import (
	"context"
	"fmt"
	"log"

	"github.com/queueopt/queueopt/des"
)

// A machine breaks down in the middle of a job, which then takes longer.
func ExampleProcess_Interrupt() {
	var sim des.Simulation
	jobs := des.NewFIFO[string](&sim)
	jobs.Put("axle")
	jobs.Put("wheel")
	machine := sim.Start("machine", func(p *des.Process) {
		for {
			job, waited := jobs.Take(p)
			p.Advance(10)
			fmt.Println(job, "waited", waited, "and is done at", p.Now())
		}
	})
	sim.Start("fault", func(p *des.Process) {
		p.Advance(4)
		machine.Interrupt()
		p.Advance(3)
		machine.Resume()
	})
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// axle waited 0 and is done at 13
	// wheel waited 13 and is done at 23
}

func ExampleCondition() {
	var sim des.Simulation
	var open des.Condition
	sim.After(9, func() { open.Set(true) })
	for _, patience := range []float64{5, 15} {
		sim.Start("shopper", func(p *des.Process) {
			gotIn := open.WaitWithin(p, patience)
			fmt.Println(p.Now(), gotIn)
		})
	}
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 5 false
	// 9 true
}

func ExampleEvent_Cancel() {
	var sim des.Simulation
	alarm := sim.After(8, func() { fmt.Println("alarm") })
	sim.After(7, func() { fmt.Println("up at", sim.Now(), alarm.Cancel()) })
	if err := sim.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output: up at 7 true
}

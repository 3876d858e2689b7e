package scenarios_test

import (
	"context"
	"fmt"
	"log"

	"github.com/queueopt/queueopt/queue"
	"github.com/queueopt/queueopt/scenarios"
	"github.com/queueopt/queueopt/sizing"
)

func ExampleLoad() {
	s, err := scenarios.Load("mm1", "mu=1.6")
	if err != nil {
		log.Fatal(err)
	}
	network, err := s.Network(s.Design())
	if err != nil {
		log.Fatal(err)
	}
	result, err := queue.Simulate(context.Background(), network, queue.Settings{Run: s.Run, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("utilization %.2f\n", result.Get(queue.Metric{Kind: queue.Utilization, Station: "s"}).Value)
	// Output: utilization 0.50
}

func ExampleScenario_Problem() {
	s, err := scenarios.Parse(scenarios.Source{File: "desk.json", Data: []byte(`{
		"time_unit": "s",
		"variables": {"staff": {"min": 0, "max": 40, "integer": true}},
		"arrivals": [{"to": "agents", "rate": "200/h"}],
		"stations": [{"name": "agents", "servers": "staff", "service": {"dist": "exponential", "mean": "3min"}}],
		"run": {"duration": "20h", "warmup": "2h"},
		"minimize": "25*staff",
		"subject_to": ["agents.service_level(20s) >= 0.85"]
	}`)})
	if err != nil {
		log.Fatal(err)
	}
	problem, err := s.Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := sizing.Tune(context.Background(), problem, sizing.Settings{}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, result.X)
	// Output: feasible [14]
}

func ExampleMistakes() {
	_, err := scenarios.Parse(scenarios.Source{File: "desk.json", Data: []byte(`{
		"arrivals": [{"to": "dsk", "times": [0, 1, 5]}],
		"stations": [{"name": "desk", "severs": 2, "service": 3}]
	}`)})
	fmt.Println(err)
	// Output:
	// desk.json:2: arrivals[0].to: unknown station "dsk"; did you mean "desk"?
	// desk.json:3: stations[0].severs: unknown field "severs"; did you mean "servers"?
}

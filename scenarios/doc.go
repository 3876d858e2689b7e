// Package scenarios reads scenario files, and holds the built-in examples.
//
// Start with [Load], which takes a path or an example's name. To simulate, pass
// [Scenario.Network] and the scenario's Run to queue.Simulate. To tune, pass
// [Scenario.Problem] to sizing.Tune. [Scenario.Measures] compiles the metrics
// that the file asks for, and further ones written the same way.
//
// Whatever is wrong with a file comes back at once, as [Mistakes].
// docs/scenarios.md describes the format, and [Schema] states it for editors.
package scenarios

// Package optimize finds the best design of any noisy simulation, subject to
// limits on its means, and checks the answer on replications that the search
// never saw.
//
// Start with [Problem] and [Minimize]; [Parallel] makes a Problem's Evaluator from
// a function that runs one replication. The default method, [Auto], needs no
// settings. To study methods, write a [Method] of your own, and [Compare] it with
// [MGS], [PGS], [CEI] and [GA]. For a network of queues, use package sizing.
package optimize

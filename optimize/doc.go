// Package optimize finds the best design of any noisy simulation, subject to
// limits on its means, and checks the answer on replications that the search
// never saw.
//
// Start with [Problem] and [Minimize].
package optimize

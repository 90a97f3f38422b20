// Package afg builds the assign-fetch graph of a function, after sections 3 and 4 of Brand, Buss and
// Sreedhar, "Increasing Accuracy of Pointer Analysis to Find Concurrency Bugs".
//
// The nodes are symbolic values (internal/solver/term). An assign edge leads from an address, a base and a
// byte offset, to the value stored there, and carries its condition and its place in the flow graph.
// A fetch is resolved against the assigns to its base by the affect relation: an assign counts if it
// precedes the fetch by rank, under the conditions of both, less those of the assigns in between
// (equations 8 and 9). What no assign affects is the memory's content on entry, a value that the
// caller supplies. Distinct bases are taken to be distinct memory until a caller binds them.
//
// A function is seen from outside through its [Interface]: its result, exits and assigns, with the
// conditions that relate them. Its [Graph] is kept too, so that a [Binder] can later restate any of its
// values and conditions at a call site. Loops are followed until their state repeats (fixpoint.go).
//
// Conditions are kept small in four ways, the mildest first. A value that hangs on many tests becomes
// an unknown one. Where the condition of a join grows large, it forgets those combinations of old
// decisions on which no ghost cell depends. If it is still too large, some paths are given up, and
// those that remain are still real. Past a budget of work, conditions are replaced by their bounds.
// The last two may cost a finding, and count as cuts, as does giving up a result code while ghost
// cells differ. A function that has no site is only sketched: its joins forget much sooner.
// One that changes no ghost cell has cubes at its joins, and is made exact on demand (tiers.go).
// Package limits has the numbers. Whatever leaves a ghost cell unknown is listed in [Graph.Losses].
//
// The package knows nothing of locks. A client keeps its state in ghost cells, which hold stacks
// and are assigned and fetched like any memory. An entry left in a cell that the caller cannot name
// is passed on as a stray: the caller has it too, but is never sure of it.
package afg

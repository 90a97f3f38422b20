// Package flow turns a function into an acyclic flow graph.
//
// Each loop becomes a tail-recursive procedure: its back edges are calls of itself, and it returns
// by one of its exits. A loop with several entries, an irreducible one, is the procedure of the
// entry that a depth-first search meets first; the others enter its first round part-way.
//
// The recursion is then unfolded in place. The first round runs on the values that the loop is entered
// with. The second, the later round, starts from what the first left, with the counters made arbitrary.
// Its tail calls are dropped, unless package afg finds that they bring a new state and asks for further
// rounds. Every path of the graph is thus one that the program has.
//
// Stack slots whose address is never taken become registers, as do values that outlive their loop.
package flow

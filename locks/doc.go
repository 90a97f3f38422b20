// Package locks finds the deadlocks of a summarised program.
//
// Programs that embed deadlint need only the root package. The names here join its stages: [NewEditor] is
// the client under which functions are summarised, and [Check] then runs the rules. The work is done by
// the packages below, each of which imports only earlier ones:
//
//	layer     lock operations as edits of a function's graph
//	graph     questions to one finished graph: access paths, holds, conditions, positions
//	ident     which lock an address is: classes and names
//	facts     the call graph, the wait-for edges, threads, kinds of lock
//	orders    which lock orders lie on cycles
//	inquiry   what speaks against one candidate
//	balance   what each function leaves held, and whether its callers can know
//	witness   chains of calls that bear an edge out, and their price
//	pair      two threads side by side
//	process   signal handlers, masks, interrupts and forks
//	statics   flags in static objects that stay clear
//	judge     the proofs and the assumptions
//	stall     threads that wait for each other, through locks, joins and signals
//	asyncsafe locks that a handler or the child of a fork takes
//	explain   a chain of calls as the steps of a report
//	audit     what was not seen, or was misread
//	rule      the rules, which propose candidates
//	contract  what a library's functions do with locks, in words
//
// This package gives each candidate its verdict in the ledger (verdicts.go), and merges the findings that
// tell one mistake twice (merge.go).
package locks

package afg

import "deadlint/internal/verdict/ledger"

// The guesses of this package that can hide a finding.
var (
	steadyTest = ledger.Assumption("steady-test", ledger.Feasible,
		"A test that decides whether a lock is taken gives the same answer when it is made again, "+
			"even if it calls a function or reads what other threads can write.")
	unseenKeepsMemory = ledger.Assumption("unseen-keeps-memory", ledger.Feasible,
		"A function with neither body nor model may change the numbers in a local or new object that it is given. "+
			"It changes no pointer, no flag of a lock guard, and no other memory.")
	handlerMatches = ledger.Assumption("handler-matches", ledger.Feasible,
		"An exception that reaches a try block is caught by one of its handlers, whatever their types.")
)

func (g *Graph) assumes(assumption *ledger.Reason) bool { return g.world.Switches.On(assumption) }

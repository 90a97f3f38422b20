package judge

import (
	"slices"

	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

var (
	initialised = ledger.Proof("already-initialised", ledger.Feasible,
		"The path must be the first to run a lazy initialiser, and an earlier call on it has surely done so.")
	initialisedEarly = ledger.Assumption("initialised-early", ledger.Feasible,
		"A lazy initialiser has run after a call that runs it in a loop. One that main may run has run after any call that may run it, and before any function that the program never calls.")
)

// alreadyInitialised looks for an earlier call in the path's function that runs an initialiser which the path needs.
func alreadyInitialised(p *witness.Path) (found inquiry.Objection) {
	if p.Inner == nil {
		return found
	}
	f := p.Func
	for _, lazy := range p.FirstCalls {
		if lazy.Flag == nil && p.Started { // a new thread may have its own
			continue
		}
		for site := range p.Index {
			runs := leastRuns(f.Called(site), lazy)
			if runs == facts.Never || !f.Implies(p.When, f.Sites[site].When) {
				continue
			}
			if runs == facts.Surely {
				return inquiry.At(initialised, f.Site(site))
			}
			if found.Reason == nil && (runs == facts.IfLoopsRun || mainMayRun(lazy)) {
				found = inquiry.At(initialisedEarly, f.Site(site))
			}
		}
	}
	return found
}

func leastRuns(callees []*facts.Func, lazy facts.Initialiser) facts.Runs {
	if len(callees) == 0 {
		return facts.Never
	}
	runs := facts.Surely
	for _, callee := range callees {
		runs = min(runs, callee.Runs(lazy))
	}
	return runs
}

func mainMayRun(lazy facts.Initialiser) bool {
	return slices.ContainsFunc(lazy.Func.Program.Mains, func(f *facts.Func) bool { return f.Runs(lazy) != facts.Never })
}

// initialisedByMain takes code that a program never calls for a library's, whose users come later.
func initialisedByMain(p *witness.Path) inquiry.Objection {
	isEarly := func(lazy facts.Initialiser) bool { return lazy.Flag != nil && mainMayRun(lazy) }
	return inquiry.If(p.Func.Entry.AnyThread() && slices.ContainsFunc(p.FirstCalls, isEarly), initialisedEarly, p.Site)
}

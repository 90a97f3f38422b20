package rule

import (
	"fmt"
	"iter"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// ArgumentOrder notes, if the user is pedantic, the exported functions that lock two of their arguments in
// the order given. Those are facts and need no trial, so each is proposed with its story.
var ArgumentOrder = Rule{ID: lockOrder, Propose: proposeArgumentOrders}

func proposeArgumentOrders(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, e := range pass.Edges {
			if !pass.Pedantic || !e.Acquires() || !e.IsSelf() || e.From.Bare {
				continue
			}
			var paths []*witness.Path
			pass.Contain(e.First().Func, func() { paths = pathsThroughArguments(pass, e) })
			for _, p := range paths {
				examine := func(judge.Trial) *Finding { return tellArgumentOrder(e, p) }
				if !yield(Candidate{Locks: []string{pass.NameOf(e.From)}, Sites: []facts.Site{p.Site}, Examine: examine}) {
					return
				}
			}
		}
	}
}

func pathsThroughArguments(pass *Pass, e *facts.Edge) (found []*witness.Path) {
	t := pass.Trial()
	search := pass.NewSearch(limits.SearchSteps, func(_ *witness.Search, p *witness.Path) bool {
		if p.Order.Compares || !t.Orders(p) {
			return false
		}
		if p.Func.IsExported() && pair.LocksArguments(p) && pair.Excludes(p, p) {
			found = append(found, p)
			return false
		}
		return p.Func.Bindable(p.Hold.At) && p.Func.Bindable(p.Want.At)
	})
	for in := range e.Instances {
		search.AddInstance(in)
	}
	search.Finish()
	return found
}

func tellArgumentOrder(e *facts.Edge, p *witness.Path) *Finding {
	name, lock := p.Func.Name(), p.Func.Program.NameOf(e.From)
	return &Finding{
		Finding: report.Finding{
			Rule: lockOrder, Note: true, Location: explain.Blame(p), Locks: []string{lock}, Identity: identity(lockOrder, "arguments", lock, name),
			Message: fmt.Sprintf("%s takes two locks of %s in the order of its arguments, so its callers must agree on one", explain.Quoted(name), explain.Quoted(lock)),
			Threads: []report.Thread{explain.Waiting(p)},
		},
		Paths:   []*witness.Path{p},
		Causes:  []Cause{{Kind: "the function that orders its arguments", At: facts.Place{Func: p.Func.Index}, Lock: lock}},
		Follows: []Cause{orderCause(e)},
	}
}

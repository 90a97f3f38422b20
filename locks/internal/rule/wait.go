package rule

import (
	"iter"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/stall"
	"deadlint/locks/internal/witness"
)

const waitCycle = "wait-cycle"

var (
	// WaitCycle proposes each class of joins, and of waits for a signal, that a lock is held across.
	WaitCycle = Rule{ID: waitCycle, Propose: proposeWaits}
	// WaitsAlone proposes each class of them that may be stuck behind itself, with no lock between.
	WaitsAlone = Rule{ID: waitCycle, Propose: proposeWaitsAlone}
	// OwedSignal proposes each call that may wait for a signal which its caller sends afterwards.
	OwedSignal = Rule{ID: waitCycle, Propose: proposeDebts}
)

func (pass *Pass) waitGraph() *stall.Graph {
	if pass.waits == nil {
		pass.waits = stall.New(pass.Program)
	}
	return pass.waits
}

func proposeWaits(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		g := pass.waitGraph()
		for _, e := range pass.Edges {
			if !g.IsWait(e.EventClass) || !e.IsNamed() || !e.HoldsLock() {
				continue
			}
			examine := func(t judge.Trial) *Finding { return tellKnot(g.UnderLock(t, e)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(e.From), pass.NameOf(e.Class)}, Sites: []facts.Site{e.First().Site}, Examine: examine}) {
				return
			}
		}
	}
}

func proposeWaitsAlone(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		g := pass.waitGraph()
		for i, e := range pass.Events {
			id := facts.EventID(i)
			if !g.IsWait(e) || !g.IsInCycle(id) || len(pass.Namings(id)) == 0 {
				continue
			}
			first := pass.Namings(id)[0]
			examine := func(t judge.Trial) *Finding { return tellKnot(g.WithoutLock(t, id)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(e.Class)}, Sites: []facts.Site{first.Site(first.Route.Site)}, Examine: examine}) {
				return
			}
		}
	}
}

func proposeDebts(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		g := pass.waitGraph()
		for _, debt := range g.Debts() {
			examine := func(t judge.Trial) *Finding { return tellKnot(g.Owing(t, debt)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(debt.Awaited())}, Sites: []facts.Site{debt.Call}, Examine: examine}) {
				return
			}
		}
	}
}

// takers gathers a few paths on which a lock is taken.
type takers []*witness.Path

func (list *takers) add(p *witness.Path) bool {
	*list = append(*list, p)
	return len(*list) < limits.Waiters.Max
}

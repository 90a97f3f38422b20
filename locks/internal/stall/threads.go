package stall

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// startOf gives the calls that start a path's thread.
func startOf(p *witness.Path) (calls []facts.Site) {
	for level := p; level.Started; level = level.Inner {
		calls = append(calls, level.Site)
	}
	return calls
}

// threadOf gives the thread of the knot that a party to some thread's wait is, or -1.
func (k *knot) threadOf(p party, waiter int) int {
	for i, t := range k.Threads {
		// Whichever thread runs a library's function is stuck where this one is.
		if (i == waiter || k.closes(i)) && p.runs(t.Path) && (i != waiter && isOutsider(p.root) || k.isOneThread(t.Path)) {
			return i
		}
	}
	return -1
}

// isOneThread reports whether no other thread runs what a path's does: it is the main one, or is started once. In a
// library, that is once for each object.
func (k *knot) isOneThread(p *witness.Path) bool {
	if !p.Started {
		return p.OnMain() && (p.HasHold() || !k.MayFork())
	}
	if p.LastStart().At().Effect.Posts() || p.Func.Entry != facts.Main && p.Body().Want.Class.Global != 0 {
		return false
	}
	return !slices.ContainsFunc(startOf(p), func(call facts.Site) bool { return call.At().Repeats }) && isStartedOnly(k, p, startOf)
}

// isOneCrew reports whether the threads that run what a path's does are all started by one chain of calls, perhaps
// in a loop. So there is one pool of them, or one for each of a library's objects.
func (k *knot) isOneCrew(p *witness.Path) bool { return isStartedOnly(k, p, positionsOfStart) }

// positionsOfStart gives where the user's code starts a path's thread. A container has several ways to make room for it.
func positionsOfStart(p *witness.Path) (positions []report.Location) {
	for _, call := range startOf(p) {
		if call.HasUserFrame() {
			positions = append(positions, call.Location())
		}
	}
	return positions
}

// isStartedOnly reports whether every start of a path's routine is by the same steps as its own.
func isStartedOnly[Step comparable](k *knot, p *witness.Path, stepsOf func(*witness.Path) []Step) bool {
	own := stepsOf(p)
	search := k.NewSearch(limits.SearchSteps, nil)
	search.Add(p.Body())
	for other := range search.Paths {
		calls := stepsOf(other)
		common := min(len(calls), len(own))
		if !slices.Equal(calls[len(calls)-common:], own[len(own)-common:]) || !other.Started && other.Func != p.Body().Func {
			return false
		}
	}
	return true
}

// asksIdentity reports whether a path may depend on which thread runs it.
func asksIdentity(p *witness.Path) bool {
	for level := range p.Body().Levels() {
		f := level.Func
		if !f.InPlatform() && f.TestsData(level.At().When) && namesIdentity(f.Summaries.Functions[f.Summary.Global.ID].Global, f, limits.IdentityCalls) ||
			f.Tests(level.At().When, func(x term.Term) bool { return readsIdentity(f, x) }) {
			return true
		}
	}
	return false
}

// namesIdentity reports whether a function, or one that it calls, reads what a model or the program keeps for each thread.
func namesIdentity(g *ir.Global, in *facts.Func, depth int) bool {
	f := &in.Summaries.Functions[g.ID]
	if f.Model != nil {
		return slices.ContainsFunc(f.Model.Effects, func(e model.Effect) bool { return e.Op == model.Return && e.Source.Root == model.Symbol })
	}
	// A callee that has a graph is a step of some path, and no mere test.
	return g.ThreadLocal || depth > 0 && (f.Graph == nil || g == in.Summary.Global) &&
		slices.ContainsFunc(graph.GlobalsIn(f), func(named *ir.Global) bool { return namesIdentity(named, in, depth-1) })
}

func readsIdentity(f *facts.Func, value term.Term) bool {
	x := f.Node(value)
	if x.Kind == term.Global {
		return x.K < 0 || f.GlobalAt(value).ThreadLocal
	}
	return value != term.None && (readsIdentity(f, x.A) || readsIdentity(f, x.B))
}

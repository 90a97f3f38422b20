package process

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/witness"
)

// A Fork is a fork, in a function that tells the child from the parent.
type Fork struct {
	Calls   []facts.Site // from that function down to the modelled one
	InChild cond.Cond
	Sites   []facts.Site // those that only the child comes to
}

// Forks lists the forks whose children get to some site.
func (p *Process) Forks() (forks []Fork) {
	seen := map[facts.Site]bool{}
	var follow func(calls []facts.Site, result term.Term)
	follow = func(calls []facts.Site, result term.Term) {
		call := calls[0]
		if seen[call] {
			return
		}
		seen[call] = true
		f := call.Func
		fork := Fork{Calls: calls, InChild: f.And(call.At().When, f.In(result, 0, 0))}
		for index := call.Index + 1; int(index) < len(f.Sites); index++ {
			if when := f.And(f.Sites[index].When, call.At().When); when != cond.False && f.Implies(when, fork.InChild) {
				fork.Sites = append(fork.Sites, f.Site(index))
			}
		}
		if len(fork.Sites) > 0 {
			forks = append(forks, fork)
		}
		if !slices.ContainsFunc(f.Results(fork.InChild), func(r graph.Result) bool { return r.Value == result }) {
			return
		}
		for _, caller := range f.Callers {
			if caller.IsCall() && !passes(calls, caller.Func) {
				follow(append([]facts.Site{caller}, calls...), caller.Bind(f, result))
			}
		}
	}
	for _, mark := range p.marks[model.Forks] {
		follow([]facts.Site{mark}, mark.At().Extra)
	}
	return forks
}

// CoveredBy gives the call that installs a handler which takes a lock before each fork, or makes it anew in each child.
func (p *Process) CoveredBy(lock *ident.Class) (facts.Site, bool) {
	for _, in := range p.installed(model.BeforeFork) {
		if f := p.FuncOf(in.function); f != nil && touches(f, lock, map[*facts.Func]bool{}) {
			return in.calls[0], true
		}
	}
	for _, in := range p.installed(model.InChild) {
		f := p.FuncOf(in.function)
		// A lock is also made anew by a plain assignment, which leaves no site.
		if f != nil && touches(f, lock, map[*facts.Func]bool{}) || lock.Global != 0 && graph.RefersTo(&p.Summaries.Functions[in.function], lock.Global-1) {
			return in.calls[0], true
		}
	}
	return facts.Site{}, false
}

// touches reports whether a function, or one that it calls, does anything to a lock of a class.
func touches(f *facts.Func, lock *ident.Class, seen map[*facts.Func]bool) bool {
	if seen[f] {
		return false
	}
	seen[f] = true
	if slices.ContainsFunc(f.Occurrences, func(o facts.Occurrence) bool { return ident.Compatible(o.Class, lock) }) ||
		slices.ContainsFunc(f.Cells, func(cell term.Term) bool { return ident.Compatible(f.LockOf(cell).Class, lock) }) {
		return true
	}
	for site := range int32(len(f.Sites)) {
		if slices.ContainsFunc(f.Called(site), func(callee *facts.Func) bool { return touches(callee, lock, seen) }) {
			return true
		}
	}
	return false
}

// Renews gives the site at which the child, on a path of the fork's function, makes the path's lock anew or releases it.
func (fork Fork) Renews(child *witness.Path) (facts.Site, bool) {
	for level := range child.Levels() {
		f, first := level.Func, int32(0)
		if level == child {
			first = fork.Calls[0].Index
		}
		for _, o := range f.Occurrences {
			if o.Initialises() && first <= o.Site && o.Site < level.Index && ident.Compatible(o.Class, child.Want.Class) {
				return f.Site(o.Site), true
			}
		}
		for store := range f.Stores(level.Index) {
			if store.Address == level.Want.At && (level != child || f.Implies(store.When, fork.InChild)) {
				return level.Site, true
			}
		}
	}
	return facts.Site{}, false
}

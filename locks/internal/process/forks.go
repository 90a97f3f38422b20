package process

import (
	"slices"

	"deadlint/afg"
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
		// The function may tell its caller which process that is, or return in the child alone, as one that makes a daemon.
		passesOn := slices.ContainsFunc(f.Results(fork.InChild), func(r graph.Result) bool { return r.Value == result })
		isDaemon := f.Returns() != cond.False && f.Implies(f.Returns(), fork.InChild)
		if !passesOn && !isDaemon {
			return
		}
		for _, caller := range f.Callers {
			if caller.IsCall() && !passes(calls, caller.Func) {
				known := caller.Func.Int(0)
				if !isDaemon {
					known = caller.Bind(f, result)
				}
				follow(append([]facts.Site{caller}, calls...), known)
			}
		}
	}
	for _, mark := range p.marks[model.Forks] {
		follow([]facts.Site{mark}, mark.At().Extra)
	}
	return forks
}

// ForkHandlers lists the functions that run before each fork, or in each child.
func (p *Process) ForkHandlers(event model.Event) (handlers []*Handler) {
	for _, in := range p.installed(event) {
		if f := p.FuncOf(in.function); f != nil {
			handlers = append(handlers, &Handler{Func: f, Installs: []Install{{Calls: in.calls}}})
		}
	}
	return handlers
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
		if f != nil && takesFirst(f, lock) {
			continue
		}
		// A lock is also made anew by a plain assignment, which leaves no site.
		if f != nil && touches(f, lock, map[*facts.Func]bool{}) || lock.Global != 0 && graph.RefersTo(&p.Summaries.Functions[in.function], lock.Global-1) {
			return in.calls[0], true
		}
	}
	return facts.Site{}, false
}

// takesFirst reports whether a function waits for a lock before it does anything else to it.
func takesFirst(f *facts.Func, lock *ident.Class) bool {
	routes := f.RoutesTo(f.Program.EventsOn(lock, facts.Action.Acquires)...)
	if len(routes) == 0 {
		return false
	}
	first := routes[0].Site
	makesAnew := func(o facts.Occurrence) bool {
		return o.Initialises() && o.Site <= first && ident.Compatible(o.Class, lock)
	}
	releases := func(c afg.Change) bool {
		return c.Pop && c.Site < first && ident.Compatible(f.LockOf(c.Cell).Class, lock)
	}
	overwrites := func(s afg.Store) bool { return s.Address != term.None && ident.Compatible(f.ClassOf(s.Address), lock) }
	return !slices.ContainsFunc(f.Occurrences, makesAnew) && !slices.ContainsFunc(f.Changes, releases) && !slices.ContainsFunc(slices.Collect(f.Stores(first)), overwrites)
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

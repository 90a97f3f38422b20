package facts

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/summary"
)

// An Initialiser is a function that does something on its first call only.
type Initialiser struct {
	Func *Func
	Flag *ir.Global // set if it is once in the process, rather than for each object or thread
}

// Runs says whether a call of a function runs an initialiser.
type Runs uint8

// The answers, from the weakest.
const (
	Never Runs = iota
	Maybe
	IfLoopsRun // unless a loop on the way has no round at all
	Surely
)

type initialiserTable struct {
	runs    map[Initialiser][]Runs // by function
	setters map[*ir.Global][]*Func
}

// FirstCall reports whether some paths to a site are its function's first-call paths.
func (s Site) FirstCall(when cond.Cond) (Initialiser, bool) {
	f := s.Func
	for _, v := range f.Support(nil, f.Project(when)) {
		flag := f.Tested(v)
		if address := f.LoadedFrom(flag); f.IsGlobal(address) && f.latches(flag, when) {
			return Initialiser{Func: f, Flag: f.RootGlobal(address)}, true
		}
	}
	return Initialiser{Func: f}, s.Creates()
}

// latches reports whether the function gives a global flag a value that rules some paths out, for good.
func (f *Func) latches(flag term.Term, when cond.Cond) bool {
	address := f.LoadedFrom(flag)
	g := f.RootGlobal(address)
	if g == nil || f.Summaries.Used(g.ID, summary.Cleared) || f.Disjoint(when, f.In(flag, 0, 0)) {
		return false
	}
	for store := range f.Stores(-1) {
		if store.Address != address {
			continue
		}
		lo, hi := int64(1), int64(math.MaxInt64)
		if k, ok := f.Value(store.Value); ok {
			lo, hi = k, k
		}
		if f.Disjoint(when, f.In(flag, lo, hi)) {
			return true
		}
	}
	return false
}

// Creates reports whether a function returns an object that it finds, or else makes one and comes to the site.
func (s Site) Creates() bool {
	return len(s.Func.Cells) > 0 && graph.Remember(&s.Func.creating, s.Index, s.creates)
}

func (s Site) creates() bool {
	f, when := s.Func, s.At().When
	if !f.ReturnsPointer() || f.Implies(f.Returns(), when) {
		return false
	}
	for store := range f.Stores(s.Index) {
		if store.When == when && f.OriginOf(store.Address) == graph.InHeap {
			return slices.ContainsFunc(f.Results(f.Not(when)), func(r graph.Result) bool { return f.Kind(r.Value) != term.Const })
		}
	}
	return false
}

// Runs says whether a call of the function runs an initialiser, if that has not run yet.
func (f *Func) Runs(lazy Initialiser) Runs {
	p := f.Program
	return graph.Remember(&p.runs, lazy, func() []Runs { return p.findRuns(lazy) })[f.Index]
}

func (p *Program) findRuns(lazy Initialiser) []Runs {
	runs := make([]Runs, len(p.Funcs))
	queue := p.copiesOf(lazy)
	for _, f := range queue {
		runs[f.Index] = Surely
	}
	for ; len(queue) > 0; queue = queue[1:] {
		callee := queue[0]
		for _, caller := range callee.Callers {
			known := &runs[caller.Func.Index]
			if !caller.IsCall() || *known == Surely {
				continue
			}
			now := Maybe
			if inner := runs[callee.Index]; inner > Maybe && caller.Always() {
				now = inner
			} else if inner > Maybe && caller.IsDirect() && caller.Repeats() {
				now = IfLoopsRun
			}
			if now > *known {
				*known, queue = now, append(queue, caller.Func)
			}
		}
	}
	return runs
}

// copiesOf gives an initialiser, and the functions into which it has been inlined.
func (p *Program) copiesOf(lazy Initialiser) []*Func {
	if lazy.Flag != nil && p.setters == nil {
		p.setters = map[*ir.Global][]*Func{}
		for _, set := range gather(p, (*Func).flagsSet) {
			p.setters[set.Flag] = append(p.setters[set.Flag], set.Func)
		}
	}
	return append([]*Func{lazy.Func}, p.setters[lazy.Flag]...)
}

// flagsSet lists the globals that every path which returns has set, or found set.
func (f *Func) flagsSet() (flags []Initialiser) {
	for store := range f.Stores(-1) {
		if store.Address == term.None || !f.IsGlobal(store.Address) || f.Kind(store.Value) != term.Const {
			continue
		}
		unset := f.Minus(f.Returns(), store.When)
		if g := f.RootGlobal(store.Address); g != nil && f.Disjoint(unset, f.In(f.OnEntry(store.Address, store.Size), 0, 0)) {
			flags = append(flags, Initialiser{Func: f, Flag: g})
		}
	}
	return flags
}

package facts

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
)

// A Start is a thread that a function starts, itself or through callees, and whose token it has.
type Start struct {
	Token term.Term
	Calls []Site // from this function's site down to the modelled one
	Local bool   // the function keeps the token in its own frame
	// Executor has a class if the thread is a task of one.
	Executor ident.Lock

	executorSettled bool // a callee knew its executor as well as any caller can
	lost            int  // the functions since the last that had the token
}

// Spawn gives the modelled site.
func (s Start) Spawn() Site { return s.Calls[len(s.Calls)-1] }

// Bodies gives the functions that the thread may begin in.
func (s Start) Bodies() []*Func { return s.Spawn().Func.Callees[s.Spawn().Index] }

func (f *Func) findStarts(binder *graph.Binder) {
	for index := range int32(len(f.Sites)) {
		site := f.Site(index)
		if site.Is(model.Spawn) {
			executor, _ := site.Executor()
			f.Starts = append(f.Starts, Start{Token: site.At().Extra, Calls: []Site{site}, Executor: executor})
		}
		for _, callee := range f.Called(index) {
			if len(callee.Starts) > 0 && callee != f {
				f.inheritStarts(site, callee, site.Enter(binder, callee))
			}
		}
	}
}

func (f *Func) inheritStarts(call Site, callee *Func, binder *graph.Binder) {
	for _, inner := range callee.Starts {
		known := term.Term(f.Len())
		start := Start{Token: binder.Term(inner.Token), Calls: append([]Site{call}, inner.Calls...)}
		start.Executor = f.bindExecutor(inner.Executor, call, binder)
		namesExecutor := inner.IsTask() && callee.Bindable(inner.Executor.At)
		if start.executorSettled = !namesExecutor; start.Token >= known && !namesExecutor {
			start.lost = inner.lost + 1
		}
		if len(f.Starts) < limits.Starts && start.lost <= limits.CallersOfLostStart {
			f.Starts = append(f.Starts, start)
		}
	}
}

// StartsBefore reports whether the function may have started a thread when it comes to a site.
func (f *Func) StartsBefore(site int32) bool {
	return len(f.Starts) > 0 && f.Starts[0].Calls[0].Index < site
}

// A handle is a class of places where the token of a start is kept.
type handle struct {
	class      *ident.Class
	start      Start
	lent       bool // the place is its caller's, or lies in a new object that a caller may keep
	isExecutor bool
}

// findHandles leaves out the handle of a wrapper if all its callers have it too: they know which place it
// is, and which routine is started.
func (p *Program) findHandles() {
	all := gather(p, (*Func).handles)
	type step struct {
		caller, callee Site
		isExecutor     bool
	}
	known := map[step]bool{}
	for _, h := range all {
		if calls := h.start.Calls; len(calls) > 1 && h.class != calls[0].Func.TokenClass(h.start.Token) {
			known[step{calls[0], calls[1], h.isExecutor}] = true
		}
	}
	p.handles = map[string][]handle{}
	for _, h := range all {
		site := h.start.Calls[0]
		lacksIt := func(caller Site) bool { return !known[step{caller, site, h.isExecutor}] }
		if callers := site.Func.Callers; !h.lent || len(callers) == 0 || slices.ContainsFunc(callers, lacksIt) {
			p.handles[h.class.Base()] = append(p.handles[h.class.Base()], h)
			if h.isExecutor {
				p.tasks = append(p.tasks, h.start)
			}
		}
	}
}

func (f *Func) handles() (handles []handle) {
	for _, start := range f.Starts {
		handles = append(handles, handle{class: f.TokenClass(start.Token), start: start})
		if h, ok := f.executorHandle(start); ok {
			handles = append(handles, h)
		}
		if call := start.Calls[0]; len(start.Calls) > 1 && start.Calls[1].Func.InPlatform() && len(call.At().Args) > 0 { // as by emplace_back
			if elements := f.ElementsOf(call.At().Args[0]); elements != nil {
				handles = append(handles, handle{class: elements, start: start})
			}
		}
		if elements := f.containerMovedTo(start); elements != nil {
			handles = append(handles, handle{class: elements, start: start})
		}
		for store := range f.Stores(-1) {
			for _, value := range f.Alts(store.Value) {
				if value != start.Token || store.Address == term.None || f.ClassOfHandleAt(store.Address).Bare {
					continue
				}
				origin := f.OriginOf(store.Address)
				start.Local = origin == graph.InStack && !f.storesOutside(f.Holder(store.Address))
				handles = append(handles, handle{class: f.ClassOfHandleAt(store.Address), start: start, lent: origin == graph.InArgument || origin == graph.InHeap && len(start.Calls) == 1})
			}
		}
	}
	return handles
}

// StartsOf gives the starts whose tokens a class of handles may hold.
func (p *Program) StartsOf(of *ident.Class) []Start {
	var starts []Start
	for _, h := range p.handles[of.Base()] {
		if ident.Compatible(h.class, of) {
			starts = append(starts, h.start)
		}
	}
	return starts
}

// storesOutside reports whether the function is seen to store a pointer outside its own objects.
func (f *Func) storesOutside(pointer term.Term) bool {
	for store := range f.Stores(-1) {
		if store.Address != term.None && f.Holder(store.Value) == pointer && !f.OriginOf(f.Root(store.Address)).IsNew() {
			return true
		}
	}
	return false
}

// containerMovedTo gives the elements of the container that a thread is moved to from a temporary. A container
// that grows loses the token, so it is the one that is written to next, once the temporary is empty.
func (f *Func) containerMovedTo(start Start) *ident.Class {
	temporary, moved := term.None, false
	for store := range f.Stores(-1) {
		switch {
		case store.Address == term.None:
		case temporary == term.None:
			if origin := f.OriginOf(store.Address); store.Value == start.Token && origin.IsNew() {
				temporary, moved = store.Address, origin == graph.InHeap // there, a pointer to it is moved
			}
		case store.Value == start.Token && f.IsNameable(store.Address) || f.IsToken(store.Value) && store.Value != start.Token:
			return nil
		case store.Address == temporary:
			moved = true
		case moved && f.ElementsOf(store.Address) != nil:
			return f.ElementsOf(store.Address)
		}
	}
	return nil
}

// StartsInContainers gives the threads that a function has started by a site, and may have put in a container of
// its own, if a handle is an element of one. They are those that it keeps nowhere else.
func (f *Func) StartsInContainers(before int32, of *ident.Class) (starts []Start) {
	if !of.Made && !of.InStdlib() || f.InPlatform() {
		return nil
	}
	for _, start := range f.Starts {
		isJoined := slices.ContainsFunc(f.Occurrences, func(o Occurrence) bool { return o.Action == Joins && o.Object == start.Token && !f.Repeats(o.Site) })
		isKept := slices.ContainsFunc(slices.Collect(f.Stores(-1)), func(s afg.Store) bool {
			return s.Value == start.Token && s.Address != term.None && !f.OriginOf(f.Root(s.Address)).IsNew() && f.IsNameable(s.Address)
		})
		if call := start.Calls[0]; call.Index < before && !isJoined && !isKept && !start.IsTask() && (len(start.Calls) == 1 || start.Calls[1].Func.InPlatform()) {
			starts = append(starts, start)
		}
	}
	return starts
}

// HoldsToken reports whether a store may be that of a thread's token.
func (f *Func) HoldsToken(store afg.Store) bool {
	for _, value := range f.Alts(store.Value) {
		if f.IsToken(value) {
			return true
		}
	}
	return false
}

package graph

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/solver/term"
)

// Publishes reports whether the function stores a pointer where other threads may find it, on some paths,
// before a site or, for -1, at all. A pointer in a new object is found if that object is.
func (f *Func) Publishes(pointer term.Term, before int32, when cond.Cond) bool {
	pending := []term.Term{pointer}
	add := func(container term.Term) {
		if !slices.Contains(pending, container) {
			pending = append(pending, container)
		}
	}
	for i := 0; i < len(pending); i++ {
		sought := pending[i]
		if field := f.LoadedFrom(sought); field != term.None {
			add(f.Holder(field))
		}
		for store := range f.Stores(before) {
			for _, value := range f.Alts(store.Value) {
				into := f.Holder(store.Address)
				if f.Holder(value) != sought || into == sought || f.isThreadsOwn(into) || f.Disjoint(store.When, when) {
					continue
				}
				if !f.OriginOf(into).IsNew() && f.Root(into) != sought {
					return true
				}
				add(into)
			}
		}
	}
	return false
}

// isThreadsOwn reports whether an address lies in a thread-local variable.
func (f *Func) isThreadsOwn(address term.Term) bool {
	g := f.GlobalAt(f.Holder(address))
	return g != nil && g.ThreadLocal
}

package graph

import (
	"slices"
	"sort"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
)

type cellAt struct {
	site int32
	cell term.Term
}

// LockIn gives the address that a ghost cell belongs to.
func (f *Func) LockIn(cell term.Term) term.Term { return f.Node(cell).A }

// FamilyOf gives the family of locks that a ghost cell belongs to.
func (f *Func) FamilyOf(cell term.Term) uint8 { return f.Node(cell).Op }

// StackBefore gives the stack of holds in a cell just before a site.
func (f *Func) StackBefore(site int32, cell term.Term) term.Term {
	return Remember(&f.stacks, cellAt{site, cell}, func() term.Term { return f.Before(site, cell) })
}

// Found gives the stack of holds that a change finds.
func (f *Func) Found(change afg.Change) term.Term {
	return Remember(&f.found, change, func() term.Term { return f.Graph.Found(change) })
}

// FinalStack gives the stack of holds in a cell on the paths that leave.
func (f *Func) FinalStack(cell term.Term) term.Term {
	return Remember(&f.finals, cell, func() term.Term { return f.Final(cell, 0, cond.True) })
}

// TakenAt gives the site that made the top entry of a plain stack, if the function itself made it.
func (f *Func) TakenAt(stack term.Term) (site int32, ok bool) {
	top := f.Node(stack)
	return int32(top.K), top.Kind == term.Push
}

// CellChangedAt gives the first cell that a site changes, or None.
func (f *Func) CellChangedAt(site int32) term.Term {
	i := sort.Search(len(f.Changes), func(i int) bool { return f.Changes[i].Site >= site })
	if i < len(f.Changes) && f.Changes[i].Site == site {
		return f.Changes[i].Cell
	}
	return term.None
}

// A history indexes the changes of one cell by site. Between two changes the cell stays as it is, so
// one fetch for each change answers for every site.
type history struct {
	changes  []afg.Change
	held     []cond.Cond // after each change: the function has a hold of its own
	tidy     bool
	endsFree bool
}

func (f *Func) historyOf(cell term.Term) *history {
	if f.histories == nil {
		f.histories = make(map[term.Term]*history, len(f.Cells))
		for _, change := range f.Changes {
			h := Remember(&f.histories, change.Cell, func() *history { return &history{tidy: true} })
			f.record(h, change)
		}
		for _, cell := range f.Cells {
			if h := f.histories[cell]; h != nil && h.tidy {
				h.endsFree = !slices.ContainsFunc(f.Exits, func(exit afg.Exit) bool { return !f.Disjoint(h.held[len(h.held)-1], exit.When) })
			}
		}
	}
	if h := f.histories[cell]; h != nil {
		return h
	}
	return &history{}
}

func (f *Func) record(h *history, change afg.Change) {
	held := cond.False
	if len(h.held) > 0 {
		held = h.held[len(h.held)-1]
	}
	switch {
	case !change.Pop:
		h.tidy = h.tidy && f.Disjoint(change.When, held)
		held = f.Or(held, change.When)
	case h.tidy: // no hold is nested, so the release leaves none
		h.tidy = f.Implies(change.When, held)
		held = f.Minus(held, change.When)
	default:
		for when, stack := range f.Alts(f.Found(change)) {
			if f.Shape(stack).Pushes < 2 {
				held = f.Minus(held, f.And(when, change.When))
			}
		}
	}
	h.changes, h.held = append(h.changes, change), append(h.held, held)
}

// ChangesOf lists the pushes and pops of one cell, in the order of their sites.
func (f *Func) ChangesOf(cell term.Term) []afg.Change { return f.historyOf(cell).changes }

// IsTidy reports whether a lock is taken only where it is free, and released only where it is held.
func (f *Func) IsTidy(cell term.Term) bool { return f.historyOf(cell).tidy }

// MayHoldBefore gives the paths on which the function may have a hold of its own just before a site,
// whether or not they lead there.
func (f *Func) MayHoldBefore(site int32, cell term.Term) cond.Cond {
	h := f.historyOf(cell)
	if i := sort.Search(len(h.changes), func(i int) bool { return h.changes[i].Site >= site }); i > 0 {
		return h.held[i-1]
	}
	return cond.False
}

// HeldAt gives the condition that a site runs with a lock that its function took.
func (f *Func) HeldAt(site int32, cell term.Term) cond.Cond {
	return f.And(f.MayHoldBefore(site, cell), f.Sites[site].When)
}

// EndsFree reports whether a lock is tidy, and held at no exit.
func (f *Func) EndsFree(cell term.Term) bool { return f.historyOf(cell).endsFree }

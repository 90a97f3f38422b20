package balance

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/summary"
)

// A hold that outlasts its function can only be ended by code that releases a lock which it has not taken.
// Most locks have no such code, and then no result or flag can be a contract to release them.

// findReleasers lists the classes of which some function may give up a hold that it has not taken itself.
// A wrapper that cannot name its lock is left to its callers.
func findReleasers(p *facts.Program) (classes []*ident.Class) {
	for _, f := range p.Funcs {
		for _, cell := range f.Cells {
			use := Use{Func: f, Cell: cell}
			p.Contain(f, func() {
				if class := use.Lock().Class; !class.Bare && !slices.Contains(classes, class) && use.mayReleaseForOthers() {
					classes = append(classes, class)
				}
			})
		}
	}
	return classes
}

func (u Use) mayReleaseForOthers() bool {
	if u.IsTidy(u.Cell) {
		return false
	}
	for _, stack := range u.Alts(u.FinalStack(u.Cell)) {
		if shape := u.Shape(stack); shape.Lost || shape.Pops > shape.Pushes {
			return true
		}
	}
	return false
}

// hasReleaser reports whether some function of the program may end a hold that a use leaves behind.
func (t *Table) hasReleaser(u Use) bool {
	if !t.releasersKnown {
		t.releasers, t.releasersKnown = findReleasers(u.Program), true
	}
	own := u.Lock().Class
	return own.Bare || slices.ContainsFunc(t.releasers, func(other *ident.Class) bool {
		return u.Program.MayShare(own, other) || own.Pointed && other.Pointed
	})
}

// isSealed reports whether no code outside the program can come by the lock.
func (u Use) isSealed() bool {
	at := u.Lock().At
	g := u.RootGlobal(at)
	return g != nil && u.OriginOf(at) == graph.InGlobal && g.Linkage == ir.Internal && !u.Summaries.Used(g.ID, summary.Shared)
}

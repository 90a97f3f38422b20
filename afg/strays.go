package afg

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// A stray is an entry that a function may leave in a ghost cell for which its caller has no name.
//
// The caller cannot tell which pop is the entry's, so it is pushed as unsure, and lost at the first pop
// that may be. It decides nothing, so its cell is none of the builder's until the graph is kept.
type stray struct {
	cell    term.Term
	label   uint8
	settled bool // a pop may have been meant for it, so it is passed on no further
}

// Strand pushes the strays of a callee that a site may run.
func (b *Builder) Strand(callee *Interface, site int32) {
	if len(callee.strays) > 0 {
		b.bind(callee)
		b.strand(callee, site)
	}
}

func (b *Builder) strand(callee *Interface, site int32) {
	for _, s := range callee.strays {
		if site < 0 || len(b.strays) == limits.StraysIn {
			return
		}
		cell := b.copier.Term(s.cell)
		if b.Kind(cell) != term.Ghost || b.lastAssign(cell) != 0 {
			continue
		}
		b.strays = append(b.strays, stray{cell: cell, label: s.label})
		b.lose(cell, site, unnamedChange)
		b.Only(b.Unsure(), func() {
			b.Changes = append(b.Changes, Change{Cell: cell, When: b.guard, Tried: b.guard, Site: site, before: int32(len(b.assigns))})
			b.Assign(cell, ghostSize, b.Pushed(b.Fetch(cell, ghostSize), s.label, site))
		})
	}
}

func (b *Builder) isStray(cell term.Term) bool {
	return slices.ContainsFunc(b.strays, func(s stray) bool { return s.cell == cell })
}

// settleStrays loses the strays that a pop of a cell may be meant for, and passes them on no further.
func (b *Builder) settleStrays(popped term.Term) {
	if len(b.strays) == 0 || slices.ContainsFunc(b.Changes, func(c Change) bool { return c.Cell == popped && !c.Pop }) {
		return
	}
	for i, s := range b.strays {
		if b.mayAlias(s.cell, popped) {
			b.Assign(s.cell, ghostSize, b.LostStack())
			b.lose(s.cell, -1, aliasedRelease)
			b.strays[i].settled = true
		}
	}
}

// exposeHandedOut lets the caller name the cells that are pushed in what it gets through an out-parameter,
// and in a new object that it is told where to find.
func (e *exporter) exposeHandedOut() {
	for _, x := range e.effects {
		if x.kind != plain {
			continue
		}
		base, _ := e.Split(x.address)
		for _, value := range e.Alts(x.value) {
			isHandedOut := e.Kind(base) == term.Param || e.Kind(e.Holder(value)) == term.Object && e.known(base)
			if isHandedOut && slices.ContainsFunc(e.stacks, func(s stackChange) bool { return s.shape.Pushes > 0 && e.Mentions(s.cell, e.Holder(value)) }) {
				e.expose(value)
			}
		}
	}
}

// findStrays gives the function's own strays, and then those of its callees that it passes on.
func (e *exporter) findStrays() (strays []stray) {
	for _, s := range e.stacks {
		if s.shape.Pushes > 0 && !e.known(s.cell) && !slices.ContainsFunc(strays, func(old stray) bool { return old.cell == s.cell }) {
			strays = append(strays, stray{cell: s.cell, label: s.shape.Label})
		}
	}
	for _, s := range e.strays {
		if !s.settled {
			strays = append(strays, s)
		}
	}
	return strays[:min(len(strays), limits.StraysOut)]
}

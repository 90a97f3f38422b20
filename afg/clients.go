package afg

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// Withhold keeps the changes to a ghost cell out of the interface of the function just built.
func (b *Builder) Withhold(cell term.Term) { b.withheld = append(b.withheld, cell) }

// IsPointerParam reports whether an argument of the function being built is a pointer.
func (b *Builder) IsPointerParam(index int) bool {
	return b.typeOf(b.Body.Base+ir.Value(index)).Kind == ir.Pointer
}

// Escapes reports whether a pointer is given to another thread, or stored where the graph does not follow.
func (g *Graph) Escapes(pointer term.Term) bool {
	for i := g.lastAssign(pointer); i > 0; i = g.assigns[i-1].previous {
		if g.assigns[i-1].kind == escape {
			return true
		}
	}
	return false
}

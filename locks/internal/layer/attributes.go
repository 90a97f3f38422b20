package layer

import (
	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// markAttributes records, as sites with no instruction, the kinds that a function leaves in global attribute
// objects. Locks are made from those in other functions, and no call leads from one to the other.
func markAttributes(b *afg.Builder) {
	for cell := range term.Term(b.Len()) {
		n := b.Node(cell)
		if n.Kind != term.Ghost || n.Op != kindSpace || b.Kind(b.Holder(n.A)) != term.Global {
			continue
		}
		if kind := b.Final(cell, ghostSize, cond.True); kind != b.OnEntry(cell, ghostSize) {
			b.Sites = append(b.Sites, afg.Site{Effect: &model.Effect{Op: model.SetKind}, Object: n.A, Extra: kind, When: cond.True, Inst: -1})
		}
	}
}

// AttributeOf gives the address of the attribute object whose kind, on entry, a value is. Otherwise it gives None.
func AttributeOf(t *term.Table, kind term.Term) term.Term {
	if cell := t.Node(t.Node(kind).A); t.Kind(kind) == term.Initial && cell.Kind == term.Ghost && cell.Op == kindSpace {
		return cell.A
	}
	return term.None
}

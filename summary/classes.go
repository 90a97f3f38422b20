package summary

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// OfDifferentClasses reports whether the source's types show two addresses to be different things: no
// struct that encloses one is, at the same place, a struct that encloses the other.
func (w *worker) OfDifferentClasses(b *afg.Builder, x, y term.Term) bool {
	p, q := w.enclosing(b, x), w.enclosing(b, y)
	if len(p) == 0 || len(q) == 0 {
		return false
	}
	// A pointer may be to a mere part of what the other address is known to lie in. A variable is whole.
	mayBePart := func(address term.Term, own, other []part) bool {
		return slices.ContainsFunc(other, own[0].same) && (b.Kind(b.Holder(address)) != term.Global || other[0].same(own[0]))
	}
	return !mayBePart(x, p, q) && !mayBePart(y, q, p)
}

// A part is a place in a type.
type part struct {
	t      *ir.SourceType
	offset int64
}

func (p part) same(other part) bool { return p.t.Name == other.t.Name && p.offset == other.offset }

// enclosing lists the structs that an address is known to lie in, outermost first.
func (w *worker) enclosing(b *afg.Builder, address term.Term) []part {
	return slices.DeleteFunc(w.partsAt(b, address), func(p part) bool { return p.t.Kind != ir.SourceStruct && p.t.Kind != ir.SourceUnion })
}

// partsAt lists the types that an address lies in, from the largest known one inwards.
func (w *worker) partsAt(b *afg.Builder, address term.Term) (longest []part) {
	base, offset := b.Split(address)
	consider := func(t *ir.SourceType, offset int64) {
		if parts := descend(t, offset); len(parts) > len(longest) {
			longest = parts
		}
	}
	switch n := b.Node(base); {
	case n.Kind == term.Global && n.K >= 0:
		if decl := w.program.Functions[n.K].Decl(); decl != nil {
			consider(decl.Type, offset)
		}
	case n.Kind == term.Initial:
		if parts := w.partsAt(b, n.A); len(parts) > 0 {
			consider(parts[len(parts)-1].t.Pointee(), offset)
		}
	}
	for _, hint := range b.Hints {
		if at, start := b.Split(hint.Address); at == base {
			_, t := w.program.Hinted(w.f, hint)
			consider(t, offset-start)
		}
	}
	return longest
}

// descend lists a type and the members and elements of it that hold an offset. It stops at a union.
func descend(t *ir.SourceType, offset int64) (parts []part) {
	for t != nil && offset >= 0 && offset < t.Size {
		parts = append(parts, part{t, offset})
		var inner *ir.SourceType
		switch t.Kind {
		case ir.SourceArray:
			if inner = t.Elem(); inner != nil && inner.Size > 0 {
				offset %= inner.Size
			}
		case ir.SourceStruct:
			start := int64(0)
			for _, m := range t.Members() { // the last, as an empty base shares its offset with a field
				if m.Offset <= offset && offset < m.Offset+m.Type.Size {
					inner, start = m.Type, m.Offset
				}
			}
			offset -= start
		}
		t = inner
	}
	return parts
}

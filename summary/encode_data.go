package summary

import (
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

// hasContents reports whether the file has a variable's initial bytes. A literal has no name there.
func hasContents(g *ir.Global) bool { return g.Kind == ir.Variable && g.Defined && g.Name != "" }

func (e *encoder) data(w *wire.Writer) {
	symbols := &symbolEncoder{Writer: w, program: e.Program}
	for _, g := range e.own {
		if !hasContents(g) || e.Functions[g.ID].isLiteral() {
			continue
		}
		c := e.contentsOf(g)
		w.Int(wire.Order, sizeOf(g)-c.known)
		w.Count(len(c.leaves))
		end := int64(0)
		for _, l := range c.leaves {
			w.Uint(wire.Flags, int(l.kind))
			w.Int(wire.Offset, l.offset-end)
			w.Int(wire.Size, l.size)
			w.Int(wire.Number, l.value)
			if end = l.offset + l.size; l.kind == ir.Address {
				symbols.symbol(l.global.ID)
			}
		}
	}
}

func (e *encoder) contentsOf(g *ir.Global) contents {
	m, c, end := g.Module, contents{known: sizeOf(g)}, int64(0)
	add := func(l leaf) {
		switch {
		case l.size <= 0 || l.offset < end || l.offset+l.size > sizeOf(g):
		case len(c.leaves) < limits.StoredLeaves || l.kind == ir.Address && !e.Functions[l.global.ID].isLiteral():
			c.leaves, end = append(c.leaves, l), l.offset+l.size
		default:
			c.known = min(c.known, l.offset)
		}
	}
	m.Walk(g.Init, func(offset int64, k *ir.Const) {
		t := &m.Types[k.Type]
		switch {
		case (k.Kind == ir.Int || k.Kind == ir.Address) && t.Size <= 8:
			add(leaf{offset, t.Size, k.Kind, k.Int, k.Global})
		case k.Kind == ir.Data && m.Types[t.Elem].Kind == ir.Integer && t.Len <= limits.StoredLeaves:
			for i, size := int64(0), m.Types[t.Elem].Size; i < t.Len; i++ {
				if elem, ok := m.ConstAt(g.Init, offset+i*size, size); !ok || elem.Int != 0 {
					add(leaf{offset + i*size, size, elem.Kind, elem.Int, nil})
				}
			}
		default:
			add(leaf{offset: offset, size: t.Size, kind: ir.Opaque})
		}
	})
	return c
}

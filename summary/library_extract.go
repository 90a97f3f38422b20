package summary

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// extracts gives, by global ID, what the file keeps of each function. Callees go first, since what
// they do not use, their callers need not pass.
func (p *Program) extracts() []*afg.Extract {
	extracts := make([]*afg.Extract, len(p.Functions))
	var own []*Function
	for id := range p.Functions {
		switch f := &p.Functions[id]; {
		case f.Interface == nil:
		case f.Imported:
			extracts[id] = afg.Verbatim(f.Interface, f.Graph)
		default:
			own = append(own, f)
		}
	}
	slices.SortFunc(own, func(a, b *Function) int { return int(a.position - b.position) })
	for _, f := range own {
		visible := f.Interface
		if !p.callable(f) {
			visible = visible.Outline()
		}
		x := afg.Prune(f.Interface, f.Graph, func(site int) (callees []afg.Callee) {
			if isOpen(f.Graph, &f.Graph.Sites[site]) {
				callees = append(callees, afg.Callee{})
			}
			for _, id := range f.Targets[site] {
				callee := afg.Callee{Interface: p.Functions[id].Interface}
				if !p.replaceable(p.Functions[id].Global) {
					callee.Extract = extracts[id]
				}
				callees = append(callees, callee)
			}
			return callees
		}, func(g *afg.Graph, s afg.Store) bool { return p.notable(f, g, s) })
		if x.Graph != nil {
			x.Graph.Hints = p.distinctHints(f, x.Graph.Hints)
		}
		x.Interface, extracts[f.Global.ID] = visible, x
	}
	return extracts
}

// callable reports whether a client may call a function, by its name or through a pointer.
func (p *Program) callable(f *Function) bool {
	return f.Global.Linkage != ir.Internal || p.Used(f.Global.ID, Shared) || p.PointsTo.Escapes(f.Global)
}

// distinctHints drops the nameless hints that add no type to what is known of their address.
func (p *Program) distinctHints(f *Function, hints []afg.Hint) []afg.Hint {
	type fact struct {
		address  term.Term
		typeName string
	}
	known := map[fact]bool{}
	return slices.DeleteFunc(hints, func(hint afg.Hint) bool {
		name, t := p.Hinted(f, hint)
		if t == nil {
			return name == "" && hint.Kind != afg.CallResult // a client may know the callee's type
		}
		repeated := known[fact{hint.Address, t.Name}]
		known[fact{hint.Address, t.Name}] = true
		return repeated && name == "" && hint.Kind == afg.FieldAccess
	})
}

// notable reports whether a store keeps the handle of a thread, or writes a constant into a lock, as
// a copy of a static initialiser does.
func (p *Program) notable(f *Function, g *afg.Graph, s afg.Store) bool {
	value := g.Node(s.Value)
	if value.Kind != term.Const || value.K == 0 {
		return value.Kind == term.Unknown && value.Op == term.Token
	}
	base, offset := g.Split(s.Address)
	return slices.ContainsFunc(g.Hints, func(hint afg.Hint) bool {
		at, start := g.Split(hint.Address)
		if at != base {
			return false
		}
		_, t := p.Hinted(f, hint)
		return p.inLock(t, offset-start)
	})
}

func (p *Program) inLock(t *ir.SourceType, offset int64) bool {
	switch {
	case t == nil || offset < 0 || offset >= t.Size:
		return false
	case t.Kind == ir.SourceArray:
		return t.Elem() != nil && t.Elem().Size > 0 && p.inLock(t.Elem(), offset%t.Elem().Size)
	}
	return t.IsRecord() && (p.Models.Type(t.Name).Lock ||
		slices.ContainsFunc(t.Members(), func(m ir.Member) bool { return p.inLock(m.Type, offset-m.Offset) }))
}

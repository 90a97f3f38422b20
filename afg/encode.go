package afg

import (
	"hash/fnv"
	"iter"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/solver/wire"
)

// An Encoder writes graphs and interfaces. Its functions write what refers to the rest of a program.
type Encoder struct {
	*wire.Writer
	Symbol    func(id int32)
	Effect    func(*model.Effect)
	Loc       func(ir.Loc)
	HintIndex func(Hint)
}

// saltOf gives what a function's unknown values are renamed by at its calls. Unlike the function's
// ID, it is the same in a library and in its clients.
func saltOf(f *ir.Global) int64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(f.Name)) // it cannot fail
	return int64(h.Sum64())
}

// Interface writes the interface of an extract.
func (w *Encoder) Interface(x *Extract) {
	f := x.Interface
	names := term.Names{Symbol: w.Symbol, Matters: func(identity int64) bool { return x.shared[identity] }}
	term.Encode(w.Writer, &f.table, names, func(e *term.Encoder) {
		e.Bits(wire.Flags, f.waits)
		e.Term(wire.Term, f.result)
		for _, when := range f.exits {
			e.Cond(when)
		}
		e.Count(len(f.effects))
		for _, x := range f.effects {
			e.Uint(wire.AssignKind, int(x.kind))
			e.Term(wire.AssignBase, x.address)
			e.Term(wire.AssignValue, x.value)
			encodeSize(e, x.size)
			e.Cond(x.when)
		}
		e.Count(len(f.stacks))
		for _, s := range f.stacks {
			e.Term(wire.Term, s.cell)
			e.Cond(s.when)
			e.Cond(s.tried)
			e.Uint(wire.Size, int(s.shape.Pops))
			e.Uint(wire.Size, int(s.shape.Pushes))
			e.Uint(wire.TermOp, int(s.shape.Label))
			e.Bits(wire.Flags, s.shape.Lost)
		}
		e.Count(len(f.strays))
		for _, s := range f.strays {
			e.Term(wire.Term, s.cell)
			e.Uint(wire.TermOp, int(s.label))
			e.Uint(wire.Size, 0) // see strayDepths
		}
	})
}

// encodeSize moves the two sizes that mean "all of it" to the small numbers.
func encodeSize(e *term.Encoder, size int32) { e.Uint(wire.Size, int((size+2)&wholeSize)) }

// Graph writes the graph of an extract.
func (w *Encoder) Graph(x *Extract) {
	g := x.Graph
	names := term.Names{Symbol: w.Symbol, Matters: x.matters}
	term.Encode(w.Writer, &g.Table, names, func(e *term.Encoder) {
		e.Int(wire.Identity, g.Serial)
		g.encodeAssigns(e)
		g.encodeSites(e)
		g.encodePaths(e)
		e.Count(len(g.Cells))
		for _, cell := range g.Cells {
			e.Term(wire.Term, cell)
		}
		e.Count(len(g.Hints))
		for _, hint := range g.Hints {
			e.Term(wire.HintAddress, hint.Address)
			e.Uint(wire.HintKind, int(hint.Kind))
		}
	})
	for _, s := range g.Sites {
		w.Effect(s.Effect)
	}
	for loc := range g.locs() {
		w.Loc(*loc)
	}
	for _, hint := range g.Hints {
		w.HintIndex(hint)
	}
}

// encodeAssigns leaves out the fields that only a Builder reads.
func (g *Graph) encodeAssigns(e *term.Encoder) {
	e.Count(len(g.assigns))
	var last assign
	for _, a := range g.assigns {
		e.Uint(wire.AssignKind, int(a.kind))
		e.Term(wire.AssignBase, a.base)
		e.Int(wire.AssignOffset, a.offset-likelyOffset(last, a))
		last = a
		e.Term(wire.AssignValue, a.value)
		encodeSize(e, a.size)
		e.Cond(a.when)
	}
}

// likelyOffset guesses the offset of an assign from its kind, its base and the assign before it.
func likelyOffset(last, a assign) int64 {
	switch {
	case a.kind >= clobber:
		return -wholeSize / 2
	case a.base == last.base && last.size < wholeSize-1:
		return last.offset + int64(last.size)
	}
	return 0
}

func (g *Graph) encodeSites(e *term.Encoder) {
	e.Count(len(g.Sites))
	var last Site
	for _, s := range g.Sites {
		operands := s.Object != term.None || s.Extra != term.None
		e.Bits(wire.SiteShape, s.Alone, s.Repeats, operands)
		e.Term(wire.SiteTarget, s.Target)
		e.Count(len(s.Args))
		for _, arg := range s.Args {
			e.Term(wire.SiteArgument, arg)
		}
		if operands {
			e.Term(wire.Term, s.Object)
			e.Term(wire.Term, s.Extra)
		}
		e.Cond(s.When)
		e.Int(wire.SiteInst, int64(s.Inst-last.Inst))
		e.Identity(s.Key - last.Key + int64(s.Inst-last.Inst)) // a key usually ends in its instruction, negated
		e.Int(wire.Order, int64(s.before-last.before))
		last = s
	}
}

func (g *Graph) encodePaths(e *term.Encoder) {
	e.Count(len(g.Changes))
	var last Change
	for _, c := range g.Changes {
		e.Bits(wire.Flags, c.Pop)
		e.Term(wire.Term, c.Cell)
		e.Cond(c.When)
		e.Cond(c.Tried)
		e.Int(wire.Order, int64(c.Site-last.Site))
		e.Int(wire.Order, int64(c.before-g.Sites[c.Site].before))
		last = c
	}
	e.Count(len(g.Exits))
	for _, exit := range g.Exits {
		e.Uint(wire.Flags, int(exit.Kind))
		e.Cond(exit.When)
		e.Term(wire.Term, exit.Result)
		e.Uint(wire.Order, int(exit.Site+1))
	}
	e.Count(len(g.Branches))
	sites := int32(0)
	for _, b := range g.Branches {
		e.Cond(b.When)
		e.Cond(b.Test)
		e.Int(wire.Order, int64(b.Sites-sites))
		sites = b.Sites
	}
}

// locs steps through every location in a graph, roughly in the order of the source.
func (g *Graph) locs() iter.Seq[*ir.Loc] {
	return func(yield func(*ir.Loc) bool) {
		branches := g.Branches
		for site := 0; site <= len(g.Sites); site++ {
			for ; len(branches) > 0 && int(branches[0].Sites) <= site; branches = branches[1:] {
				if !yield(&branches[0].From) || !yield(&branches[0].To) {
					return
				}
			}
			if site < len(g.Sites) && !yield(&g.Sites[site].Loc) {
				return
			}
		}
		for i := range g.Exits {
			if !yield(&g.Exits[i].Loc) {
				return
			}
		}
	}
}

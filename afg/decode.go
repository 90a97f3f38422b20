package afg

import (
	"math"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/solver/wire"
)

// A Decoder reads what an [Encoder] wrote, and checks every index. Its results may be used once its
// reader has closed without an error.
type Decoder struct {
	term.Decoder
	World     *World
	Effect    func() *model.Effect
	Loc       func() ir.Loc
	HintIndex func(HintKind) int32
}

// The series from which unknown values get new identities. A caller renames those of an interface and
// of a graph alike, so they must differ.
const (
	interfaceSeries = 1 + iota
	graphSeries
)

// The format has room for how many calls deep a stray lies, which nothing depends on.
const strayDepths = 5

// Interface reads the interface of a function.
func (d *Decoder) Interface(function *ir.Global) *Interface {
	f := &Interface{Func: function, salt: saltOf(function)}
	d.Table(&f.table, interfaceSeries)
	d.Require(d.PushSites() == 0)
	d.Bits(wire.Flags, &f.waits)
	f.result = d.Term(wire.Term)
	for kind := range f.exits {
		f.exits[kind] = d.Cond()
	}
	f.effects = wire.List(d.Reader, func() effect {
		return effect{kind: d.assignKind(), address: d.Term(wire.AssignBase), value: d.Term(wire.AssignValue), size: d.size(), when: d.Cond()}
	})
	f.stacks = wire.List(d.Reader, func() stackChange {
		s := stackChange{cell: d.Term(wire.Term), when: d.Cond(), tried: d.Cond()}
		s.shape.Pops, s.shape.Pushes = int8(d.Uint(wire.Size, math.MaxInt8)), int8(d.Uint(wire.Size, math.MaxInt8))
		s.shape.Label = uint8(d.Uint(wire.TermOp, math.MaxUint8+1))
		if d.Bits(wire.Flags, &s.shape.Lost); s.shape.Lost {
			s.why = lostInLibrary
		}
		return s
	})
	f.strays = wire.List(d.Reader, func() stray {
		s := stray{cell: d.Term(wire.Term), label: uint8(d.Uint(wire.TermOp, math.MaxUint8+1))}
		d.Uint(wire.Size, strayDepths)
		return s
	})
	return f
}

func (d *Decoder) assignKind() assignKind { return assignKind(d.Uint(wire.AssignKind, int(escape)+1)) }

func (d *Decoder) size() int32 { return (d.upTo(wire.Size, math.MaxInt32-1) - 2) & wholeSize }

func (d *Decoder) upTo(c wire.Column, most int) int32 { return int32(d.Uint(c, most+1)) }

func (d *Decoder) step(c wire.Column, base int32, most int) int32 {
	return int32(d.Step(c, int(base), most+1))
}

// Graph reads the graph of a function.
func (d *Decoder) Graph(function *ir.Global) *Graph {
	g := &Graph{Func: function, world: d.World, salt: saltOf(function)}
	d.Table(&g.Table, graphSeries)
	g.Serial = d.Int(wire.Identity)
	d.assigns(g)
	d.sites(g)
	d.Require(len(g.Sites) >= d.PushSites())
	d.paths(g)
	g.Cells = wire.List(d.Reader, func() term.Term { return d.Term(wire.Term) })
	g.Hints = wire.List(d.Reader, func() Hint {
		return Hint{Address: d.Term(wire.HintAddress), Kind: HintKind(d.upTo(wire.HintKind, int(CallResult)))}
	})
	for i := range g.Sites {
		g.Sites[i].Effect = d.Effect()
	}
	for loc := range g.locs() {
		*loc = d.Loc()
	}
	for i := range g.Hints {
		g.Hints[i].Index = d.HintIndex(g.Hints[i].Kind)
	}
	if !d.Failed() {
		g.recoverLosses()
	}
	return g
}

func (d *Decoder) assigns(g *Graph) {
	count := d.Count()
	g.assigns = make([]assign, 0, count)
	for last := (assign{}); len(g.assigns) < count && !d.Failed(); {
		a := assign{kind: d.assignKind(), base: d.Term(wire.AssignBase), value: d.Term(wire.AssignValue), size: d.size(), when: d.Cond()}
		a.offset = likelyOffset(last, a) + d.Int(wire.AssignOffset)
		g.addAssign(a)
		last = a
	}
}

func (d *Decoder) sites(g *Graph) {
	var last Site
	argument := func() term.Term { return d.Term(wire.SiteArgument) }
	g.Sites = wire.List(d.Reader, func() Site {
		var s Site
		var operands bool
		d.Bits(wire.SiteShape, &s.Alone, &s.Repeats, &operands)
		s.Target, s.Args = d.Term(wire.SiteTarget), wire.List(d.Reader, argument)
		if operands {
			s.Object, s.Extra = d.Term(wire.Term), d.Term(wire.Term)
		}
		s.When = d.Cond()
		s.Inst = d.step(wire.SiteInst, last.Inst+1, math.MaxInt32-1) - 1
		s.Key = d.Identity() + last.Key - int64(s.Inst-last.Inst)
		s.before = d.step(wire.Order, last.before, len(g.assigns))
		last = s
		return s
	})
}

func (d *Decoder) paths(g *Graph) {
	site := int32(0)
	g.Changes = wire.List(d.Reader, func() Change {
		var c Change
		d.Bits(wire.Flags, &c.Pop)
		c.Cell, c.When, c.Tried = d.Term(wire.Term), d.Cond(), d.Cond()
		if site = d.step(wire.Order, site, len(g.Sites)-1); !d.Failed() {
			c.Site, c.before = site, d.step(wire.Order, g.Sites[site].before, len(g.assigns))
		}
		return c
	})
	g.Exits = wire.List(d.Reader, func() Exit {
		return Exit{
			Kind: ExitKind(d.Uint(wire.Flags, int(exitKinds))), When: d.Cond(),
			Result: d.Term(wire.Term), Site: d.upTo(wire.Order, len(g.Sites)) - 1,
		}
	})
	site = 0
	g.Branches = wire.List(d.Reader, func() Branch {
		b := Branch{When: d.Cond(), Test: d.Cond(), Sites: d.step(wire.Order, site, len(g.Sites))}
		site = b.Sites
		return b
	})
}

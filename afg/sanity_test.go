package afg

import (
	"errors"
	"fmt"
	"slices"

	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// Check holds the graph just built, and its interface, to their invariants. The tests run it on every graph.
func (b *Builder) Check(f *Interface) error {
	c := checker{Builder: b}
	c.checkAssigns()
	c.checkSites()
	c.checkPaths()
	c.checkInterface(f)
	return errors.Join(c.faults...)
}

// Blurs reports whether the graph has a store of which it knows only that it may have happened.
func (b *Builder) Blurs() bool {
	return slices.ContainsFunc(b.assigns, func(a assign) bool { return a.kind == blur })
}

type checker struct {
	*Builder
	faults []error
}

func (c *checker) require(holds bool, format string, args ...any) {
	if !holds {
		c.faults = append(c.faults, fmt.Errorf(c.Func.Name+": "+format, args...))
	}
}

// exact reports whether conditions can be held to their meaning.
func (c *checker) exact() bool {
	return !c.Cut && !c.Sketch && c.Widened() == 0 && c.world.Precision == Kill
}

func (c *checker) checkAssigns() {
	latest, node := map[term.Term]int32{}, int32(0)
	for i, a := range c.assigns {
		c.require(a.previous == latest[a.base], "assign %d is not chained to the last of its base", i)
		c.require(a.node >= node || c.world.Precision == Flow, "assign %d is out of order", i)
		kind := c.Kind(a.base)
		c.require(kind != 0 && kind != term.Choice && kind != term.Offset && kind != term.Const, "assign %d has no plain base", i)
		c.require(a.size > 0, "assign %d has no size", i)
		if latest[a.base], node = int32(i+1), a.node; a.kind == plain {
			c.checkValue(a.value, a.when)
		}
		if a.kind == plain && slices.Contains(c.Cells, a.base) && c.isLost(a.value) {
			c.require(c.whyLost(a.base) != nil, "assign %d loses a cell for no reason", i)
		}
	}
	for base, i := range latest {
		c.require(c.lastAssign(base) == i, "the last assign to %s is not known", c.TermString(base))
	}
}

// checkValue requires the alternatives of a value to be plain, and to exclude each other where it is used.
func (c *checker) checkValue(x term.Term, used cond.Cond) {
	taken := cond.False
	for when, value := range c.Alts(x) {
		c.require(c.Kind(value) != term.Choice, "a choice lies within a choice")
		overlap := c.And(c.And(taken, when), used)
		c.require(overlap == cond.False || !c.exact(), "the alternatives of a value overlap")
		taken = c.Or(taken, when)
		if n := c.Node(value); n.Kind == term.Push {
			c.require(n.K >= 0 && int(n.K) < len(c.Sites), "an entry was pushed at no site")
		}
	}
}

func (c *checker) checkSites() {
	before := int32(0)
	for i, s := range c.Sites {
		c.require(s.before >= before && int(s.before) <= len(c.assigns), "site %d is out of order", i)
		before = s.before
		for _, arg := range s.Args {
			c.checkValue(arg, s.When)
		}
	}
	for i, change := range c.Changes {
		c.require(c.Kind(change.Cell) == term.Ghost, "change %d is of no ghost cell", i)
		c.require(slices.Contains(c.Cells, change.Cell) || c.isStray(change.Cell), "the cell of change %d is not listed", i)
		site := c.Sites[change.Site]
		c.require(change.before >= site.before, "change %d comes before its site", i)
		c.require(c.Minus(change.When, site.When) == cond.False || !c.exact(), "change %d happens where its site does not", i)
	}
	for _, loss := range c.losses {
		c.require(loss.Reason != nil && loss.Reason.Verdict() == ledger.NotExamined, "a loss has no fit reason")
		c.require(int(loss.Site) < len(c.Sites), "a loss lies at no site")
	}
	c.require(!c.Cut || len(c.losses) > 0, "a cut has no reason")
}

func (c *checker) checkPaths() {
	leaving := cond.False
	for i, exit := range c.Exits {
		c.require(c.And(leaving, exit.When) == cond.False || !c.exact(), "exit %d shares a path with another", i)
		leaving = c.Or(leaving, exit.When)
	}
	for i, arm := range c.Branches {
		c.require(c.Minus(arm.When, arm.Test) == cond.False || !c.exact(), "branch %d is taken against its test", i)
	}
}

func (c *checker) checkInterface(f *Interface) {
	t := &f.table
	isLocal := func(address term.Term) bool {
		holder := t.Node(t.Holder(address))
		return holder.Kind == term.Object && holder.Op == term.Stack
	}
	for _, e := range f.effects {
		c.require(e.address != term.None && !isLocal(e.address), "an effect is on nothing that callers can reach")
	}
	for _, s := range f.stacks {
		c.require(t.Kind(s.cell) == term.Ghost && !isLocal(t.Node(s.cell).A), "a change is of no cell that callers can reach")
		c.require(s.shape.Lost || s.shape.Pushes != s.shape.Pops, "a change changes nothing")
		c.require(!s.shape.Lost || s.why != nil, "callers lose a cell for no reason")
	}
}

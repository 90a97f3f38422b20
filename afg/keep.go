package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// Keep gives a compact copy of the graph just built, with what can still matter at its sites.
func (b *Builder) Keep() *Graph {
	g := &Graph{Func: b.Func, world: b.world, salt: b.salt}
	b.spare.Reset()
	g.Table = b.spare
	g.Expect(2 * b.widest)
	c := &b.copier
	c.Bind(&b.Table, &g.Table, nil, 0)
	c.KeepOrder()
	g.Serial = b.Serial

	count := 0
	for _, s := range b.Sites {
		count += len(s.Args)
	}
	args := make([]term.Term, 0, count)
	g.Sites = slices.Clone(b.Sites)
	for i := range g.Sites {
		s := &g.Sites[i]
		first := len(args)
		for _, arg := range s.Args {
			args = append(args, c.Term(arg))
		}
		s.Args = args[first:len(args):len(args)]
		s.Target, s.Object, s.Extra, s.When = c.Term(s.Target), c.Term(s.Object), c.Term(s.Extra), c.Cond(s.When)
	}
	for _, ghost := range b.Cells {
		g.Cells = append(g.Cells, c.Term(ghost))
	}
	for _, s := range b.strays {
		g.Cells = append(g.Cells, c.Term(s.cell))
	}
	for _, loss := range b.losses {
		g.losses = append(g.losses, Loss{c.Term(loss.Cell), loss.Site, loss.Reason})
	}
	returns := cond.False
	for _, exit := range b.Exits {
		if len(b.Cells) > 0 || exit.Kind != Return || b.Node(exit.Result).Traits&(term.HasObject|term.HasUnknown) != 0 {
			g.Exits = append(g.Exits, Exit{exit.Kind, c.Cond(exit.When), c.Term(exit.Result), exit.Loc, exit.Site})
		} else {
			returns = b.Or(returns, exit.When)
		}
	}
	if returns != cond.False {
		g.Exits = append(g.Exits, Exit{When: c.Cond(returns), Site: -1})
	}
	moved := b.keepAssigns(g)
	for i := range g.Sites {
		g.Sites[i].before = moved[g.Sites[i].before]
	}
	for _, change := range b.Changes {
		change.Cell, change.When, change.Tried, change.before = c.Term(change.Cell), c.Cond(change.When), c.Cond(change.Tried), moved[change.before]
		g.Changes = append(g.Changes, change)
	}
	for i, branch := range b.Branches {
		if b.worthTelling(i) {
			branch.When, branch.Test = c.Cond(branch.When), c.Cond(branch.Test)
			g.Branches = append(g.Branches, branch)
		}
	}
	for _, unwind := range b.Unwinds {
		unwind.When = c.Cond(unwind.When)
		g.Unwinds = append(g.Unwinds, unwind)
	}
	b.keepMeanings(g)
	for _, hint := range b.Hints {
		if holder := b.Holder(hint.Address); c.Copied(holder) || b.Kind(holder) == term.Initial && c.Copied(b.Root(holder)) {
			g.Hints = append(g.Hints, Hint{c.Term(hint.Address), hint.Kind, hint.Index})
		}
	}
	b.spare = g.Table
	if g.Table = b.spare.Clone(); b.Cut {
		g.Budget(limits.StepsAfterCut)
	}
	return g
}

// keepAssigns copies the assigns that a later fetch may meet, and maps old counts of assigns to new.
func (b *Builder) keepAssigns(g *Graph) []int32 {
	c := &b.copier
	moved := zeroed(b.firstArm, len(b.assigns)+1)
	b.firstArm = moved
	kept := b.kept[:0]
	constant := zeroed(b.hinted, b.Len()) // by base: 1 once it has been assigned a constant
	b.hinted = constant
	for i, a := range b.assigns {
		if b.worthKeeping(a, constant[a.base] != 0) {
			if a.kind == span || a.kind == plain && b.mayBeConstant(a.value) {
				constant[a.base] = 1
			}
			a.base, a.value, a.when = c.Term(a.base), c.Term(a.value), c.Cond(a.when)
			kept = append(kept, a)
		}
		moved[i+1] = int32(len(kept))
	}
	b.kept, g.assigns, g.latest = kept, make([]assign, 0, len(kept)), make([]int32, g.Len())
	for _, a := range kept {
		g.addAssign(a)
	}
	return moved
}

// worthKeeping leaves out what changes no fetch: other than in an object, only constants are forgotten.
func (b *Builder) worthKeeping(a assign, afterConstant bool) bool {
	return a.kind != blur && a.kind != clobber || b.Kind(a.base) == term.Object || a.kind == blur && afterConstant
}

func (b *Builder) mayBeConstant(x term.Term) bool {
	for _, value := range b.Alts(x) {
		if b.Kind(value) == term.Const {
			return true
		}
	}
	return false
}

// worthTelling reports whether a branch may be a step on the way to a site, or decide a ghost cell.
// Where there is no such cell, it must lead to a site that is reached in no other way.
func (b *Builder) worthTelling(index int) bool {
	branch, target := &b.Branches[index], b.branchNodes[index]
	if len(b.Cells) > 0 && (branch.From != 0 || int(branch.Sites) < len(b.Sites) && b.Sites[branch.Sites].Alone) {
		return true
	}
	leads := func(site int32) bool { return b.flow.Dominates(target, site) }
	return target >= 0 && slices.ContainsFunc(b.siteNodes[branch.Sites:], leads)
}

package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

func (b *Builder) beginSite(index int32, in *ir.Inst) {
	b.Site = Site{Inst: index, Loc: in.Loc, Key: b.identity(index)}
}

// call evaluates a call on the paths under a condition. Those that it throws on end up in b.thrown.
func (b *Builder) call(index int32, when cond.Cond) term.Term {
	in := &b.Body.Insts[index]
	b.beginSite(index, in)
	b.thrown = cond.False
	if callee := b.Body.Callee(in); callee != nil {
		b.Site.Target = b.Symbol(callee.ID)
	} else if c := b.Body.Const(b.Body.Args(in)[0]); c == nil || c.Kind != ir.Asm {
		b.Site.Target = b.Under(b.value(b.Body.Args(in)[0]), b.alive)
	}
	first := len(b.args)
	for _, arg := range b.Body.CallArgs(in) {
		if kind := b.typeOf(arg).Kind; kind == ir.Float || kind == ir.OtherType {
			b.args = append(b.args, term.None)
		} else {
			b.args = append(b.args, b.value(arg))
		}
	}
	b.Site.Args = b.args[first:len(b.args):len(b.args)]
	if predicate, ok := extremum(b.Body.Callee(in)); ok && len(b.Site.Args) == 2 && b.typeOf(in.Result).Kind == ir.Integer {
		return b.Select(b.Test(predicate, b.Site.Args[0], b.Site.Args[1]), b.Site.Args[0], b.Site.Args[1])
	}
	b.guard = b.And(b.alive, when)
	result := b.client.Call(b)
	b.noteUnwind(index, b.thrown, false)
	b.guard = b.alive
	if in.Result != ir.NoValue && b.Kind(b.Site.Target) == term.Global && b.Kind(result) != term.Object &&
		b.Node(result).Traits&term.HasUnknown != 0 && b.typeOf(in.Result).Kind == ir.Pointer {
		b.hint(result, CallResult, int32(b.Node(b.Site.Target).K))
	}
	return result
}

// extremum recognises the intrinsics into which an optimiser folds a comparison and a select.
func extremum(callee *ir.Global) (predicate uint8, ok bool) {
	const length = len("llvm.umin.")
	if callee == nil || len(callee.Name) < length {
		return 0, false
	}
	switch callee.Name[:length] {
	case "llvm.umin.":
		return term.UnsignedBelow, true
	case "llvm.umax.":
		return term.UnsignedAbove, true
	case "llvm.smin.":
		return term.Below, true
	case "llvm.smax.":
		return term.Above, true
	}
	return 0, false
}

// invoke evaluates a call with a landing pad. A throw that the analysis cannot see is assumed only
// where the program's own code has a handler waiting for it.
func (b *Builder) invoke(node *flow.Node, index int32) {
	in := &b.Body.Insts[index]
	unseen := cond.False
	if b.catches(b.flow.Arms[node.Block][1]) && b.client.MayThrowUnseen(b, in) {
		unseen = b.Either()
	}
	reached := b.alive
	result := b.call(index, b.Not(unseen))
	b.noteUnwind(index, b.And(reached, unseen), true)
	b.narrow(b.Minus(b.alive, unseen))
	if b.alive != cond.False {
		b.define(in.Result, result)
		b.follow(node, 0, b.alive)
	}
	b.narrow(b.Or(b.thrown, b.And(reached, unseen)))
	b.follow(node, 1, b.alive)
}

func (b *Builder) catches(pad int32) bool {
	for _, in := range b.instructions(pad) {
		if in.Op == ir.OpLandingPad {
			return in.Last > in.First && !b.flow.Doomed[pad]
		}
	}
	return false
}

// Only runs effects on the paths under a condition alone.
func (b *Builder) Only(when cond.Cond, effects func()) {
	outer, alive := b.guard, b.alive
	if b.guard = b.And(outer, when); b.guard != cond.False {
		effects()
	}
	if b.guard = outer; b.alive != alive {
		b.guard = b.And(outer, b.alive)
	}
}

// Guard gives the condition under which the current effect happens.
func (b *Builder) Guard() cond.Cond { return b.guard }

// Stop ends the current paths, as the end of the process does.
func (b *Builder) Stop() { b.alive, b.guard = b.Minus(b.alive, b.guard), cond.False }

// Leave makes the current paths leave the call in some way other than a return.
func (b *Builder) Leave(kind ExitKind) {
	if kind == Throw {
		b.thrown = b.Or(b.thrown, b.guard)
	} else {
		b.leave(kind, b.guard)
	}
	b.Stop()
}

// CatchJumps ends here any later longjmp, and any end of the thread, whose clean-up handlers are
// reached the same way.
func (b *Builder) CatchJumps() { b.catchesJumps = true }

func (b *Builder) leave(kind ExitKind, when cond.Cond) {
	if when == cond.False || kind >= Quit && b.catchesJumps {
		return
	}
	site := int32(len(b.Sites)) - 1
	if site >= 0 && b.Sites[site].Inst != b.Site.Inst {
		site = -1
	}
	b.Exits = append(b.Exits, Exit{Kind: kind, When: when, Loc: b.Site.Loc, Site: site})
}

// AddSite records b.Site, as it is now, on the current paths.
func (b *Builder) AddSite() int32 {
	site := b.Site
	site.When, site.before = b.guard, int32(len(b.assigns))
	for l := b.flow.LoopOf[b.flow.Nodes[b.node].Block]; l != flow.NoLoop && b.flow.Shallow; l = b.flow.Loops[l].Parent {
		site.Repeats = site.Repeats || b.loops[l].round == flow.Every
	}
	b.Sites, b.siteNodes = append(b.Sites, site), append(b.siteNodes, b.node)
	return int32(len(b.Sites)) - 1
}

// alone reports whether the current block is the short arm of an `if`, with only its one call to do.
func (b *Builder) alone() bool {
	node := &b.flow.Nodes[b.node]
	if len(node.Preds) != 1 || len(node.Next) != 1 || !slices.Contains(b.flow.Nodes[node.Preds[0].From].Next, node.Next[0]) {
		return false
	}
	return b.work(node.Block) <= 1
}

// work counts the calls of a block, and its stores to memory.
func (b *Builder) work(block int32) (count int) {
	for _, in := range b.instructions(block) {
		if in.Op == ir.OpCall || in.Op == ir.OpStore && b.slot(b.Body.Args(&in)[0]) == flow.NoRegister {
			count++
		}
	}
	return count
}

func (b *Builder) instructions(block int32) []ir.Inst {
	return b.Body.Insts[b.Body.Blocks[block]:b.Body.Blocks[block+1]]
}

// Change edits the stack in a ghost cell on behalf of a site: it pops, forgets and pushes as the
// shape says. The site has tried to, perhaps in vain, on the paths under tried.
func (b *Builder) Change(ghost term.Term, site int32, shape term.Shape, tried cond.Cond) {
	b.change(ghost, site, shape, tried, lostByModel)
}

// change is Change, with the reason for a shape that forgets.
func (b *Builder) change(ghost term.Term, site int32, shape term.Shape, tried cond.Cond, why *ledger.Reason) {
	for when, place := range b.Alts(ghost) {
		if base, _ := b.Split(b.Node(place).A); b.Kind(base) == term.Const {
			continue
		}
		b.Only(when, func() {
			if !slices.Contains(b.Cells, place) {
				if len(b.Cells) >= limits.CellsOfGraph.Max {
					b.cut(limits.CellsOfGraph)
					return
				}
				b.Cells, b.Exacting = append(b.Cells, place), true
				b.strays = slices.DeleteFunc(b.strays, func(s stray) bool { return s.cell == place })
			}
			if shape.Pops > 0 || shape.Lost {
				b.settleStrays(place)
			}
			b.Sites[site].Alone = b.alone()
			change := Change{Cell: place, When: b.guard, Tried: b.And(tried, when), Site: site}
			edit := func(stack term.Term) {
				change.before = int32(len(b.assigns))
				b.Changes = append(b.Changes, change)
				b.assignStack(place, stack, site, limits.StackDepth)
			}
			for range shape.Pops {
				change.Pop = true
				b.sharing.notePop(place)
				edit(b.Popped(b.Fetch(place, ghostSize)))
			}
			if shape.Lost {
				b.Assign(place, ghostSize, b.LostStack())
				b.lose(place, site, why)
			}
			for range shape.Pushes {
				change.Pop = false
				b.sharing.notePush(place, b.node)
				edit(b.Pushed(b.Fetch(place, ghostSize), shape.Label, site))
			}
		})
	}
}

type arguments struct {
	*Builder
	site *Site
	at   point
}

func (a *arguments) Argument(index int) term.Term { return a.argument(a.site, index) }

func (a *arguments) Memory(address term.Term, size uint8) term.Term {
	return a.fetch(address, size, a.at)
}

func (b *Builder) bind(callee *Interface) *term.Copier {
	b.caller = arguments{b, &b.Site, b.here()}
	b.copier.Bind(&callee.table, &b.Table, &b.caller, term.Mix(b.Site.Key, callee.salt))
	return &b.copier
}

// Apply does what a callee's interface says, with the arguments of b.Site, and gives its result.
// Changes to ghost cells are put down to the given site.
func (b *Builder) Apply(callee *Interface, site int32) term.Term {
	b.repeatPolls(callee)
	c := b.bind(callee)
	b.Exacting = b.Exacting || !callee.Balanced()
	result := c.Term(callee.result)
	for _, e := range callee.effects {
		when := c.Cond(e.when)
		if when == cond.False || e.kind == reread {
			continue
		}
		address := c.Term(e.address)
		b.Only(when, func() { b.applyEffect(callee, e, address) })
	}
	reached := b.guard
	for _, s := range callee.stacks {
		if when := c.Cond(s.when); when != cond.False {
			if when != cond.True {
				b.ruleOutNull(when)
			}
			tried := b.And(reached, c.Cond(s.tried))
			b.Only(when, func() {
				cell := c.Term(s.cell)
				b.change(cell, site, s.shape, tried, s.why)
				for _, ghost := range b.Alts(cell) {
					b.relays[ghost] = max(b.relays[ghost], s.relays)
					if s.shape.Lost && !slices.Contains(b.heard, ghost) {
						b.heard = append(b.heard, ghost)
					}
				}
			})
		}
	}
	b.strand(callee, site)
	if callee.waits {
		b.Waited()
	}
	if callee.exits[Return] != cond.True {
		for kind := Throw; kind < exitKinds; kind++ {
			b.Only(c.Cond(callee.exits[kind]), func() { b.Leave(kind) })
		}
		b.Only(b.Not(c.Cond(callee.exits[Return])), b.Stop)
	}
	return result
}

// Forget makes unknown the ghost cells that a callee changes, for a call that may or may not reach it.
func (b *Builder) Forget(callee *Interface, site int32) {
	c := b.bind(callee)
	for _, s := range callee.stacks {
		b.change(c.Term(s.cell), site, term.Shape{Lost: true}, cond.False, targetsDisagree)
	}
}

func (b *Builder) applyEffect(callee *Interface, e effect, address term.Term) {
	source := callee.table.Node(e.value)
	switch {
	case e.kind == clobber || e.kind == escape:
		b.mark(address, e.kind)
	case e.kind == span && source.Kind == term.Snapshot:
		b.copyAsOf(address, b.copier.Term(source.A), e.size, b.caller.at.before)
	case e.kind == blur:
		b.write(address, assign{kind: blur, size: e.size, value: b.Fresh()})
	default:
		computed := source.Kind == term.Offset || source.Kind == term.Binary
		b.write(address, assign{kind: e.kind, size: e.size, value: b.copier.Term(e.value), computed: computed && e.kind == plain})
	}
}

// Unseen does what is assumed of a call with neither body nor model, and gives its result.
func (b *Builder) Unseen(writes bool) term.Term {
	operands := b.Body.CallArgs(&b.Body.Insts[b.Site.Inst])
	pointers := make([]term.Term, 0, 2)
	for i, arg := range b.Site.Args {
		if i >= len(operands) || b.typeOf(operands[i]).Kind != ir.Pointer {
			continue
		}
		if writes {
			b.mark(arg, clobber)
		}
		if len(pointers) < cap(pointers) && b.Root(arg) != term.None {
			pointers = append(pointers, arg)
		}
	}
	result := b.Body.Insts[b.Site.Inst].Result
	switch {
	case result == ir.NoValue:
		return term.None
	case len(pointers) == 2 && b.typeOf(result).Kind == ir.Integer:
		return b.Computed(b.Site.Key, pointers[0], pointers[1])
	case len(pointers) > 0 && b.typeOf(result).Kind == ir.Pointer && b.Kind(b.Root(pointers[0])) != term.Object:
		return b.Make(term.Unknown, term.AnySign, b.Root(pointers[0]), term.None, b.Site.Key)
	}
	return b.Make(term.Unknown, term.AnySign, term.None, term.None, b.Site.Key)
}

// HasPushed reports whether, on some current path, a ghost cell has an entry that this function pushed.
func (b *Builder) HasPushed() bool {
	return slices.ContainsFunc(b.Cells, func(cell term.Term) bool { return !b.Disjoint(b.wherePushed(cell), b.guard) })
}

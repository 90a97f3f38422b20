package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// sharing decides when two reads of one place, or two like calls, may give different results.
//
// Reads agree unless the code shows that it expects otherwise, by testing again, after it has
// synchronised, what its path has already decided, or what it stored under an earlier hold.
// Calls of unseen code differ. But whatever decided
// the present state of a ghost cell always stays as it was: `if (f()) lock; ...; if (f()) unlock`.
type sharing struct {
	accesses []access // by address
	clock    int32
	pushed   moment
	waited   moment
	spun     moment // a loop began to poll
	calls    map[int64]pastCall
	polls    []poll

	holds  int                 // pushes less pops, in the order of evaluation
	popped map[term.Term]int32 // by ghost cell: the time of its last pop
	// The latest push that follows a pop of its cell, and the time of that pop. Other threads have run in between.
	retaken  moment
	released int32
}

type access struct {
	time           int32
	stored, loaded bool
}

type moment struct{ time, node int32 }

// A pastCall made the terms from first up to end.
type pastCall struct {
	key        int64
	first, end term.Term
}

func (s *sharing) reset() {
	if s.calls == nil || len(s.calls) > 256 {
		s.calls = map[int64]pastCall{}
	}
	clear(s.calls)
	if s.popped == nil || len(s.popped) > 0 {
		s.popped = map[term.Term]int32{}
	}
	*s = sharing{accesses: s.accesses[:0], calls: s.calls, polls: s.polls[:0], popped: s.popped}
}

func (s *sharing) notePop(cell term.Term) {
	s.clock++
	s.popped[cell], s.holds = s.clock, max(s.holds-1, 0)
}

func (s *sharing) notePush(cell term.Term, node int32) {
	s.pushed, s.holds = s.now(node), s.holds+1
	if time := s.popped[cell]; time > 0 {
		s.retaken, s.released = s.pushed, time
	}
}

func (s *sharing) now(node int32) moment {
	s.clock++
	return moment{s.clock, node}
}

func (s *sharing) touch(address term.Term, stored bool) (previous access) {
	if int(address) >= len(s.accesses) {
		s.accesses = append(s.accesses, make([]access, int(address)+1-len(s.accesses))...)
	}
	s.clock++
	previous = s.accesses[address]
	s.accesses[address] = access{s.clock, stored || previous.stored, !stored || previous.loaded}
	return previous
}

func (s *sharing) lastAccess(address term.Term) access {
	if int(address) < len(s.accesses) {
		return s.accesses[address]
	}
	return access{}
}

// isPrivate reports whether an address lies in a local that has not escaped, or in a thread's own variable.
func (b *Builder) isPrivate(address term.Term) bool {
	holder := b.Holder(address)
	n := b.Node(holder)
	return n.Kind == term.Object && n.Op == term.Stack && !b.Escapes(holder) ||
		n.Kind == term.Global && n.K >= 0 && b.world.Program.Globals[n.K].ThreadLocal
}

// Waited records that the thread has waited here for another, which may have written shared memory.
func (b *Builder) Waited() { b.waits, b.sharing.waited = true, b.sharing.now(b.node) }

// recheck gives a new value for a load that looks again at what another thread may have changed.
func (b *Builder) recheck(in *ir.Inst, address, value term.Term) term.Term {
	last := b.sharing.touch(address, false)
	if last.time == 0 {
		return value
	}
	since := func(m moment) bool { return m.time > last.time && b.flow.Dominates(m.node, b.node) }
	waited := since(b.sharing.waited) || in.Sub != 0 && b.flow.Nodes[b.node].Round == flow.Later
	steady := b.assumes(steadyTest)
	locked := !last.stored && since(b.sharing.pushed) && (!steady || !b.decidesLittle(in))
	// The lock may be optional, so the paths that take it again need not be all.
	relocked := last.stored && b.sharing.released > last.time && b.sharing.retaken.time > last.time && b.Kind(b.Under(value, b.alive)) == term.Const
	if !waited && !locked && !relocked || b.isPrivate(address) {
		return value
	}
	t, holder := &b.Func.Module.Types[in.Type], b.Node(b.Holder(address))
	value = b.Under(value, b.alive)
	zero := b.Minus(b.alive, b.In(value, 0, 0)) == cond.False
	switch kind := b.Kind(value); {
	case zero && kind == term.Const:
	case kind == term.Choice, !zero && (t.Kind == ir.Pointer || t.Size == 1 && (holder.Kind == term.Global || kind == term.Const)):
		return value
	case kind != term.Const && (!b.dependsOn(b.alive, value, value+1) || steady && b.decidesGhosts(value, value+1)):
		return value
	case steady && kind == term.Unknown && b.Kind(address) != term.Choice:
		if first := b.initial(address, uint8(t.Size)); b.decidesGhosts(first, first+1) {
			return first
		}
	}
	value = b.FreshFrom(term.AnySign, address)
	b.write(address, assign{kind: reread, size: int32(t.Size), value: value})
	return value
}

// decidesLittle reports whether a load only feeds a phi, or decides whether one call is made. An optimiser
// leaves `if (f) lock; ...; if (f) unlock` in those shapes, and a test made again under the lock has neither.
func (b *Builder) decidesLittle(load *ir.Inst) bool {
	arms := b.flow.Arms[b.flow.Nodes[b.node].Block]
	if len(arms) == 1 {
		return slices.ContainsFunc(b.instructions(arms[0]), func(in ir.Inst) bool {
			return in.Op == ir.OpPhi && slices.ContainsFunc(b.Body.Args(&in), func(v ir.Value) bool { return b.comesFrom(v, load.Result) })
		})
	}
	return len(arms) == 2 && b.work(arms[0])+b.work(arms[1]) == 1
}

// comesFrom reports whether a value is another, or a cast or a test of it.
func (b *Builder) comesFrom(v, source ir.Value) bool {
	if v == source || int(v-b.Body.Base) >= len(b.flow.Definitions) {
		return v == source
	}
	in := b.definition(v)
	return in != nil && (in.Op == ir.OpCast || in.Op == ir.OpCmp) && b.Body.Args(in)[0] == source
}

// dependsOn reports whether a condition tests a value made from one of the terms first to end-1.
func (b *Builder) dependsOn(c cond.Cond, first, end term.Term) bool {
	b.walked = b.Support(b.walked[:0], c)
	return slices.ContainsFunc(b.walked, func(v cond.Var) bool { return b.isMadeFrom(b.Tested(v), first, end) })
}

func (b *Builder) isMadeFrom(x, first, end term.Term) bool {
	if x < first {
		return false
	}
	n := b.Node(x)
	return x < end && (n.Kind == term.Unknown || end == first+1) || b.isMadeFrom(n.A, first, end) || b.isMadeFrom(n.B, first, end)
}

// isEverTested is dependsOn for any condition at all, and needs no walk of one.
func (b *Builder) isEverTested(first, end term.Term) bool {
	for v := b.Vars() - 1; v >= 0; v-- {
		if b.isMadeFrom(b.Tested(v), first, end) {
			return true
		}
	}
	return false
}

// decidesGhosts reports whether the content of a ghost cell depends on the terms first to end-1.
func (b *Builder) decidesGhosts(first, end term.Term) bool {
	if len(b.Cells) == 0 || !b.isEverTested(first, end) {
		return false
	}
	for _, ghost := range b.Cells {
		for when := range b.Alts(b.Fetch(ghost, ghostSize)) {
			if when != cond.True && b.dependsOn(when, first, end) {
				return true
			}
		}
	}
	return false
}

// Repeatable evaluates a call that changes no ghost cell. If the result of a like call decided a
// ghost cell, this one is given the same unknown values.
func (b *Builder) Repeatable(call func() term.Term) term.Term {
	if in := &b.Body.Insts[b.Site.Inst]; in.Result == ir.NoValue || b.typeOf(in.Result).Kind != ir.Integer || !b.assumes(steadyTest) {
		return call()
	}
	likeness := int64(b.Site.Target)
	for _, arg := range b.Site.Args {
		likeness = term.Mix(likeness, int64(arg))
	}
	if past, ok := b.sharing.calls[likeness]; ok && len(b.Cells) > 0 && past.end > past.first && b.decidesGhosts(past.first, past.end) {
		b.Site.Key = past.key
		return call()
	}
	first := term.Term(b.Len())
	result := call()
	b.sharing.calls[likeness] = pastCall{b.Site.Key, first, term.Term(b.Len())}
	return result
}

package afg

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// A loopState follows a loop through its rounds.
type loopState struct {
	assigns, writes int32 // how many had been made when the loop was entered
	changes         int   // likewise
	round           flow.Round
	left            bool         // some path has left the loop
	starts          []roundStart // of the rounds after the first
}

// enterLoop begins a round. The later round stands for any but the first, so each value that the
// first round counted up or down becomes arbitrary. Flags and links keep their exact values.
// Further rounds go on from those values.
func (b *Builder) enterLoop(node *flow.Node) {
	id := b.flow.LoopOf[node.Block]
	loop := &b.loops[id]
	if node.Round == flow.First || node.Round == flow.Every {
		*loop = loopState{assigns: int32(len(b.assigns)), writes: int32(len(b.registers.writes)), changes: len(b.Changes)}
	}
	switch loop.round = node.Round; node.Round {
	case flow.Every:
		b.forgetSlots(id)
	case flow.Later:
		b.generaliseCounters(loop)
		fallthrough
	case flow.Further:
		b.beginRound(id)
	}
}

func (b *Builder) generaliseCounters(loop *loopState) {
	var registers []int32
	for _, w := range b.registers.writes[loop.writes:] {
		if w.computed && !slices.Contains(registers, w.register) {
			registers = append(registers, w.register)
		}
	}
	for _, r := range registers {
		old := term.None
		for i := b.registers.latest[r]; i > 0 && old == term.None; i = b.registers.writes[i-1].previous {
			if i <= loop.writes {
				old = b.registers.writes[i-1].value
			}
		}
		b.writeRegister(r, b.generalise(old, b.readRegister(r)), true)
	}
	var cells []cell
	for _, a := range b.assigns[loop.assigns:] {
		if a.computed && len(cells) < limits.CopiedCells {
			cells = addCell(cells, cell{a.base, a.offset, a.size})
		}
	}
	for _, c := range cells {
		address, entry := b.Plus(c.base, c.offset), b.here()
		entry.before = loop.assigns
		now := b.Fetch(address, uint8(c.size))
		if later := b.generalise(b.fetch(address, uint8(c.size), entry), now); later != now {
			b.write(address, assign{size: c.size, value: later, computed: true})
		}
	}
}

// forgetSlots makes arbitrary every slot that a loop with only one round stores to.
func (b *Builder) forgetSlots(loop int32) {
	for _, block := range b.flow.Loops[loop].Blocks {
		for i := b.Body.Blocks[block]; i < b.Body.Blocks[block+1]; i++ {
			if in := &b.Body.Insts[i]; in.Op == ir.OpStore && b.computed(b.Body.Args(in)[1]) {
				if r := b.slot(b.Body.Args(in)[0]); r != flow.NoRegister {
					b.writeRegister(r, b.Fresh(), true)
				}
			}
		}
	}
}

func (b *Builder) generalisePhi(node *flow.Node, phi *ir.Inst, now term.Term) term.Term {
	switch {
	case !b.counts(phi, b.flow.LoopOf[node.Block]):
		return now
	case node.Round == flow.Every:
		return b.Fresh()
	}
	return b.generalise(b.values[phi.Result-b.Body.Base], now)
}

// counts reports whether a phi in the header of a loop takes the result of arithmetic from a round.
func (b *Builder) counts(phi *ir.Inst, loop int32) bool {
	args := b.Body.Args(phi)
	for i := 0; i < len(args); i += 2 {
		if b.flow.Within(int32(args[i+1]), loop) && b.computed(args[i]) {
			return true
		}
	}
	return false
}

// computed reports whether a value may come from arithmetic.
func (b *Builder) computed(v ir.Value) bool {
	var buffer [8]ir.Value
	sources := append(buffer[:0], v)
	add := func(source ir.Value) {
		if b.definition(source) != nil && !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	for i := 0; i < min(len(sources), limits.Sources); i++ {
		in := b.definition(sources[i])
		if in == nil {
			continue
		}
		switch args := b.Body.Args(in); in.Op {
		case ir.OpBinary:
			if b.typeOf(in.Result).Bits > 1 {
				return true
			}
		case ir.OpGEP:
			return true
		case ir.OpCast, ir.OpFreeze:
			add(args[0])
		case ir.OpSelect:
			add(args[1])
			add(args[2])
		case ir.OpPhi:
			for at := 0; at < len(args) && len(sources) < limits.Sources; at += 2 {
				add(args[at])
			}
		}
	}
	return false
}

// generalise gives a value for any later round, from those on entry and after the first round.
// Where ghost cells differ, they may hang on whether a counter has moved, so the paths on which it has not keep it.
func (b *Builder) generalise(old, now term.Term) term.Term {
	still := cond.False
	for when, value := range b.Alts(now) {
		if value == old && b.cellsDiffer && b.Kind(now) == term.Choice {
			still = when
		}
	}
	return b.Select(still, old, b.anyLater(old, b.Under(now, b.Not(still))))
}

// anyLater gives an arbitrary value that lies on from now, in the direction in which it has moved.
func (b *Builder) anyLater(old, now term.Term) term.Term {
	oldBase, oldOffset := b.Split(old)
	start, fromConst := b.Value(old)
	lowest, highest, moves := int64(math.MaxInt64), int64(math.MinInt64), false
	for _, v := range b.Alts(now) {
		base, offset := b.Split(v)
		step := offset - oldOffset
		switch k, isConst := b.Value(v); {
		case isConst && fromConst:
			step = k - start
		case isConst && b.Kind(old) == term.Choice:
			return b.Fresh()
		case base != oldBase && b.Kind(base) == term.Binary && b.Node(base).Op >= ir.And && fromConst:
			return b.Fresh()
		case base != oldBase:
			continue
		}
		lowest, highest, moves = min(lowest, step), max(highest, step), moves || step != 0
	}
	if !moves {
		return now
	}
	counter, origin := b.Fresh(), start
	if !fromConst {
		origin = 0
	}
	if lowest >= 0 {
		b.narrow(b.And(b.alive, b.In(counter, origin+lowest, math.MaxInt64)))
	} else if highest <= 0 {
		b.narrow(b.And(b.alive, b.In(counter, math.MinInt64, origin+highest)))
	}
	if !fromConst {
		counter = b.Arith(ir.Add, old, counter, 64)
	}
	if base, _ := b.Split(counter); lowest == highest {
		b.counters[base] = lowest
	}
	return counter
}

// boundCounter keeps a counter that moves by one from jumping past the bound that ends its loop.
func (b *Builder) boundCounter(compare *ir.Inst, counter, bound term.Term) {
	if len(b.counters) == 0 || compare.Sub <= term.NotEqual {
		return
	}
	base, _ := b.Split(counter)
	step := b.counters[base]
	block := b.flow.Nodes[b.node].Block
	last := &b.Body.Insts[b.Body.Blocks[block+1]-1]
	if step != 1 && step != -1 || last.Op != ir.OpBr || b.Body.Args(last)[0] != compare.Result || b.exitArm(block) < 0 {
		return
	}
	predicate := compare.Sub
	if predicate < term.Above {
		predicate += term.Above - term.UnsignedAbove
	}
	within := term.AtMost
	if step < 0 {
		within = term.AtLeast
	}
	if inclusive := predicate == term.AtMost || predicate == term.Above; inclusive == (step > 0) {
		bound = b.Plus(bound, step)
	}
	if alive := b.And(b.alive, b.Test(within, counter, bound)); alive != cond.False {
		b.narrow(alive)
	}
}

// exitArm gives the arm by which a block leaves its loop for code that goes on, or -1.
func (b *Builder) exitArm(block int32) int {
	loop := b.flow.LoopOf[block]
	if loop == flow.NoLoop {
		return -1
	}
	leaves := func(next int32) bool { return !b.flow.Within(next, loop) }
	if i := slices.IndexFunc(b.flow.Arms[block], func(next int32) bool { return leaves(next) && !b.flow.Doomed[next] }); i >= 0 {
		return i
	}
	if block == b.flow.Loops[loop].Header {
		return slices.IndexFunc(b.flow.Arms[block], leaves)
	}
	return -1
}

func (b *Builder) noteExit(node *flow.Node, target int32) {
	if b.flow.Doomed[target] && node.Round == flow.NotHeader {
		return
	}
	for l := b.flow.LoopOf[node.Block]; l != flow.NoLoop && !b.flow.Within(target, l); l = b.flow.Loops[l].Parent {
		b.loops[l].left, b.solutions[l].left = true, true
	}
}

// ensureExit opens an exit of a loop that its rounds could not leave. More rounds, or another
// thread, would; and otherwise all code after the loop would go unseen.
func (b *Builder) ensureExit(node *flow.Node, tests []cond.Cond) {
	loop := b.flow.LoopOf[node.Block]
	if loop == flow.NoLoop || b.loops[loop].left || b.loops[loop].round == flow.First {
		return
	}
	exit := b.exitArm(node.Block)
	if exit < 0 || b.And(b.alive, tests[exit]) != cond.False {
		return
	}
	blocks := b.flow.Loops[loop].Blocks
	if node.Round == flow.NotHeader && slices.ContainsFunc(blocks[slices.Index(blocks, node.Block)+1:], func(block int32) bool {
		return b.flow.LoopOf[block] == loop && b.Body.Insts[b.Body.Blocks[block+1]-1].Op != ir.OpInvoke && b.exitArm(block) >= 0
	}) {
		return
	}
	if solution := &b.solutions[loop]; b.flow.Rounds(loop) > 2 && !solution.forced {
		solution.shut = true // a further round may yet leave
		return
	}
	leave := b.Either()
	for i := range tests {
		tests[i] = b.Minus(tests[i], leave)
	}
	tests[exit] = leave
}

package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// A loop is a tail-recursive procedure, and this file finds its fixed point.
//
// The state of a loop is what one round hands to the next, counters apart: the constants in its flags, and
// whether each ghost cell has gained or lost entries. A tail call is followed on just those paths that bring
// a state with which no round but the first has begun. Most loops have none after two rounds. If one has,
// the flow graph gets room for further rounds, and the function is evaluated again:
//
//	while (more()) { if (c) lock(m); c = b; b = 1; }   // (b, c) is (0,0), (1,0), (1,1); then m is held too
//
// Counters are arbitrary in the second round and count on from there, so they need no rounds of their own.

// A solution says how far a loop has been followed.
type solution struct {
	rounds    int  // the most that were begun
	unsettled bool // a tail call of the last round brings a new state
	left      bool // some path has left the loop
	shut      bool // an exit was found closed
	forced    bool // exits that stay closed are to be opened; see [Builder.ensureExit]
}

// A roundStart is a place where a round begins.
type roundStart struct {
	point
	writes  int32 // to registers, so far
	changes int   // of ghost cells, so far
	phis    []term.Term
}

func (b *Builder) beginRound(loop int32) {
	start := roundStart{point: b.here(), writes: int32(len(b.registers.writes)), changes: len(b.Changes)}
	for i := b.Body.Blocks[b.flow.Loops[loop].Header]; b.Body.Insts[i].Op == ir.OpPhi && !b.Sketch; i++ {
		start.phis = append(start.phis, b.values[b.Body.Insts[i].Result-b.Body.Base])
	}
	state := &b.loops[loop]
	state.starts = append(state.starts, start)
	b.solutions[loop].rounds = max(b.solutions[loop].rounds, 1+len(state.starts))
}

// isLaterTailCall reports whether an edge ends a round, other than the first, of a loop whose state is followed.
func (b *Builder) isLaterTailCall(from, to int32) bool {
	loop := b.flow.LoopOf[to]
	return loop != flow.NoLoop && b.flow.Loops[loop].Header == to && len(b.loops[loop].starts) > 0 &&
		b.flow.Within(from, loop) && !b.Sketch && b.world.Precision == Kill
}

// tailCall gives those paths to the header of a loop that bring a new state.
func (b *Builder) tailCall(header int32, when cond.Cond, hasRoom bool) cond.Cond {
	loop := b.flow.LoopOf[header]
	solution, state := &b.solutions[loop], &b.loops[loop]
	// Once conditions are approximated, any state seems possible, and further rounds would only find more.
	if (solution.unsettled || b.Exhausted()) && !hasRoom {
		return cond.False
	}
	end := roundStart{point: b.here(), writes: int32(len(b.registers.writes))}
	end.when = when
	variables := slices.Concat(b.carriedStacks(state), b.carriedSlots(state, header), b.carriedPhis(header), b.carriedMemory(state))
	if len(variables) == 0 {
		return cond.False
	}
	unseen, ok := b.statesAt(&end, variables)
	for i := 0; i < len(state.starts) && len(unseen) > 0 && ok; i++ {
		var seen []valuation
		seen, ok = b.statesAt(&state.starts[i], variables)
		unseen = slices.DeleteFunc(unseen, func(v valuation) bool {
			return slices.ContainsFunc(seen, func(old valuation) bool { return old.digest == v.digest })
		})
	}
	if !ok {
		b.lose(term.None, -1, limits.LoopStates.Reason)
		return cond.False
	}
	when = cond.False
	for _, v := range unseen {
		when = b.Or(when, v.when)
	}
	solution.unsettled = solution.unsettled || when != cond.False && !hasRoom
	return when
}

// A carried variable is a part of a loop's state. It gives its value where a round begins or ends.
type carried func(at *roundStart) term.Term

// A valuation is one state of a loop, with the paths that bring it.
type valuation struct {
	digest int64
	when   cond.Cond
}

// statesAt lists the states at one place, and reports whether they are few enough.
func (b *Builder) statesAt(at *roundStart, variables []carried) ([]valuation, bool) {
	states := []valuation{{when: at.when}}
	for _, variable := range variables {
		var refined []valuation
		for when, value := range b.Alts(variable(at)) {
			for _, state := range states {
				next := valuation{term.Mix(state.digest, b.abstract(value)), b.And(state.when, when)}
				if i := slices.IndexFunc(refined, func(v valuation) bool { return v.digest == next.digest }); i >= 0 {
					refined[i].when = b.Or(refined[i].when, next.when)
				} else if next.when != cond.False {
					refined = append(refined, next)
				}
			}
		}
		if states = refined; len(states) > limits.LoopStates.Max {
			return nil, false
		}
	}
	return states, true
}

// abstract gives what a state keeps of a plain value.
func (b *Builder) abstract(value term.Term) int64 {
	const other, gained, dropped, lost = 0, -1, -2, -3
	if !b.IsStack(value) {
		if b.isFlagValue(value) {
			return int64(value)
		}
		return other
	}
	switch shape := b.Shape(value); {
	case shape.Lost:
		return lost
	case shape.Pushes > shape.Pops:
		return gained
	case shape.Pushes < shape.Pops:
		return dropped
	}
	return other
}

// isFlagValue reports whether a value is, on some path, a constant or the address of a function or variable.
func (b *Builder) isFlagValue(x term.Term) bool {
	for _, value := range b.Alts(x) {
		if kind := b.Kind(value); kind == term.Const || kind == term.Global {
			return true
		}
	}
	return false
}

// carriedStacks gives the ghost cells that have changed since the first round. Where an instruction changes
// another cell in each round, as over a list, there is no end to them, and they are left out.
func (b *Builder) carriedStacks(loop *loopState) (variables []carried) {
	later := b.Changes[loop.starts[0].changes:]
	if len(later) == 0 {
		return nil
	}
	earliest := map[int32]int32{} // by instruction: its first site
	changedThere := map[[2]int32]bool{}
	var settled []term.Term
	for _, c := range b.Changes[loop.changes:] {
		inst := b.Sites[c.Site].Inst
		if _, ok := earliest[inst]; !ok {
			earliest[inst] = c.Site
		}
		if key := [2]int32{inst, int32(c.Cell)}; b.siteNodes[earliest[inst]] == b.siteNodes[c.Site] {
			changedThere[key] = true
		} else if !changedThere[key] {
			settled = append(settled, c.Cell)
		}
	}
	for _, c := range later {
		if !slices.Contains(settled, c.Cell) {
			settled = append(settled, c.Cell)
			variables = append(variables, func(at *roundStart) term.Term { return b.fetch(c.Cell, ghostSize, at.point) })
		}
	}
	return variables
}

// carriedSlots gives the flags among the promoted slots: those that have been given a constant since the
// first round, never count, and may be read before they are written again.
func (b *Builder) carriedSlots(loop *loopState, header int32) (variables []carried) {
	var settled []int32
	for _, w := range b.registers.writes[loop.writes:] {
		if w.computed && !slices.Contains(settled, w.register) {
			settled = append(settled, w.register)
		}
	}
	for _, w := range b.registers.writes[loop.starts[0].writes:] {
		if !w.stored || !b.isFlagValue(w.value) || slices.Contains(settled, w.register) {
			continue
		}
		if settled = append(settled, w.register); b.flow.IsLive(w.register, header) {
			variables = append(variables, func(at *roundStart) term.Term {
				value, _ := b.registerAt(w.register, point{before: at.writes, when: at.when, node: at.node})
				return value
			})
		}
	}
	return variables
}

// carriedPhis gives the flags among the phis of a header, which the current block leads to.
func (b *Builder) carriedPhis(header int32) (variables []carried) {
	loop := b.flow.LoopOf[header]
	for index, i := 0, b.Body.Blocks[header]; b.Body.Insts[i].Op == ir.OpPhi; index, i = index+1, i+1 {
		phi := &b.Body.Insts[i]
		if b.counts(phi, loop) {
			continue
		}
		if next := b.value(b.operandFrom(b.flow.Nodes[b.node].Block, phi)); b.isFlagValue(next) {
			variables = append(variables, func(at *roundStart) term.Term {
				if at.phis == nil {
					return next
				}
				return at.phis[index]
			})
		}
	}
	return variables
}

// carriedMemory gives the flags in variables and in what arguments point to: the cells that have been given
// a constant since the first round, never count, and have been read.
func (b *Builder) carriedMemory(loop *loopState) (variables []carried) {
	var settled []cell
	for _, a := range b.assigns[loop.assigns:] {
		if a.computed {
			settled = addCell(settled, cell{a.base, a.offset, a.size})
		}
	}
	for _, a := range b.assigns[loop.starts[0].before:] {
		base, c := b.Node(a.base), cell{a.base, a.offset, a.size}
		isFixed := base.Kind == term.Param || base.Kind == term.Global || base.Kind == term.Object && base.Op == term.Stack
		if a.kind != plain || !isFixed || !b.isFlagValue(a.value) || slices.Contains(settled, c) {
			continue
		}
		if address := b.Plus(a.base, a.offset); b.sharing.lastAccess(address).loaded {
			settled = append(settled, c)
			variables = append(variables, func(at *roundStart) term.Term { return b.fetch(address, uint8(a.size), at.point) })
		}
	}
	return variables
}

// extendLoops prepares to follow the loops further, if the last evaluation calls for that.
func (b *Builder) extendLoops() (again bool) {
	var unsettled []int32
	for loop := range b.solutions {
		s := &b.solutions[loop]
		if s.unsettled {
			unsettled = append(unsettled, int32(loop))
		} else if s.shut && !s.left {
			s.forced, again = true, true
		}
	}
	// Without ghost cells, a new state matters only if it leads to new code.
	if len(unsettled) > 0 && (len(b.Cells) > 0 || b.hasUntakenArm()) {
		if b.flow.Extend(unsettled) {
			again = true
		} else {
			b.lose(term.None, -1, limits.LoopRounds.Reason)
		}
	}
	for _, loop := range unsettled {
		if s := &b.solutions[loop]; !again && s.shut && !s.left {
			s.forced, again = true, true
		}
	}
	for loop := 0; loop < len(b.solutions) && again; loop++ {
		b.solutions[loop] = solution{forced: b.solutions[loop].forced}
	}
	return again
}

// hasUntakenArm reports whether some branch that has run leads to a block that has not, and that goes on.
func (b *Builder) hasUntakenArm() bool {
	ran := make([]bool, len(b.flow.Arms))
	for node, when := range b.reached {
		if when != cond.False {
			ran[b.flow.Nodes[node].Block] = true
		}
	}
	for block, arms := range b.flow.Arms {
		branches := ran[block] && len(arms) > 1 && b.Body.Insts[b.Body.Blocks[block+1]-1].Op != ir.OpInvoke
		if branches && slices.ContainsFunc(arms, func(next int32) bool { return !ran[next] && !b.flow.Doomed[next] }) {
			return true
		}
	}
	return false
}

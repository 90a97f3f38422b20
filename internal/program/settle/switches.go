package settle

import (
	"cmp"
	"maps"
	"slices"
)

// A setting is a flag, with the value that is supposed to turn locking on.
type setting struct {
	Flag
	nonZero bool
}

// A usage is what the functions in which a setting guards operations do.
type usage struct {
	guards             effects
	guarded, unguarded []int32 // callees; -1 stands for all calls through pointers
}

// Switches lists the flags that turn the layer's locking on and off.
func (l *Layer) Switches() []Flag {
	return slices.SortedFunc(maps.Keys(l.switches), func(a, b Flag) int {
		return cmp.Or(cmp.Compare(a.Global, b.Global), cmp.Compare(a.Offset, b.Offset), cmp.Compare(a.Field, b.Field), cmp.Compare(a.Mask, b.Mask))
	})
}

// findSwitches finds the flags that are tested before an acquisition and again before a release, in
// functions that do neither without that test.
func (l *Layer) findSwitches() {
	l.findAccessors()
	usages, changing := map[setting]*usage{}, map[Flag]bool{}
	for id := range int32(len(l.functions)) {
		if g := l.globals[id]; l.functions[id].readsGlobals && l.operates(id) {
			if body, err := g.Module.Decoder.Body(g); err == nil {
				c := newCode(body)
				l.noteGuards(c, usages)
				for _, flag := range c.fieldsWritten() {
					changing[flag] = true
				}
			}
		}
	}
	for s, u := range usages {
		skipsTest := slices.ContainsFunc(u.unguarded, func(callee int32) bool { return slices.Contains(u.guarded, callee) })
		opposite := usages[setting{s.Flag, !s.nonZero}]
		guardsBoth := func(u *usage) bool { return u != nil && u.guards&(takes|gives) == takes|gives }
		if guardsBoth(u) && !guardsBoth(opposite) && !skipsTest && !changing[s.cell()] && !l.tracksHolds(s.Word) {
			l.switches[s.Flag] = s.nonZero
		}
	}
}

// operates reports whether a function calls a lock operation, or a wrapper of one.
func (l *Layer) operates(id int32) bool {
	f := &l.functions[id]
	return slices.ContainsFunc(f.callees, func(callee int32) bool { return l.withTables(callee).direction() != 0 }) ||
		slices.ContainsFunc(f.pointerCalls, func(inst int32) bool { return l.throughPointer(id, inst) != 0 })
}

// throughPointer gives the directions of a call whose targets are all operations, or do nothing.
func (l *Layer) throughPointer(id, inst int32) (all effects) {
	if table := l.TableAt(id, inst); table != nil {
		return table.effects.direction()
	}
	for _, target := range l.program.TargetsAt(id, inst) {
		e := l.withTables(target.ID)
		if e.direction() == 0 && e&touches != 0 {
			return 0
		}
		all |= e.direction()
	}
	return all
}

// operationAt gives the directions of an instruction, and its callee or -1.
func (l *Layer) operationAt(c *code, inst int32) (effects, int32) {
	in := &c.Insts[inst]
	if callee := c.Callee(in); callee != nil {
		return l.withTables(callee.ID).direction(), callee.ID
	}
	if isPointerCall(c.Body, in) {
		return l.throughPointer(c.Func.ID, inst), -1
	}
	return 0, -1
}

func (l *Layer) noteGuards(c *code, usages map[setting]*usage) {
	for flag, tests := range l.testsByFlag(c) {
		for _, nonZero := range []bool{true, false} {
			guarded := l.guardedBy(c, onArms(tests, nonZero))
			if len(guarded) == 0 {
				continue
			}
			u := usages[setting{flag, nonZero}]
			if u == nil {
				u = &usage{}
				usages[setting{flag, nonZero}] = u
			}
			for inst := range int32(len(c.Insts)) {
				if direction, callee := l.operationAt(c, inst); slices.Contains(guarded, inst) {
					u.guards, u.guarded = u.guards|direction, append(u.guarded, callee)
				} else if direction&(takes|gives) != 0 {
					u.unguarded = append(u.unguarded, callee)
				}
			}
		}
	}
}

// onArms gives, by block, the arm that some tests take when their value is as said, or that needs it to be so.
func onArms(tests []zeroTest, nonZero bool) map[int32]int {
	arms := map[int32]int{}
	for _, test := range tests {
		if arm := test.armIf(nonZero); test.part == nil || test.part.arm == arm {
			arms[test.block] = arm
		}
	}
	return arms
}

func (t zeroTest) armIf(nonZero bool) int { return t.nonZero ^ int(truth(!nonZero)) }

// guardedBy gives the operations that are reached only by one of some arms, with no other operation between.
func (l *Layer) guardedBy(c *code, on map[int32]int) (guarded []int32) {
	firsts := make([]int32, c.blocks()) // by block: one more than its first operation
	otherwise := []int32{0}
	for block := range c.blocks() {
		for inst := c.Blocks[block]; inst <= c.last(block) && firsts[block] == 0; inst++ {
			if direction, _ := l.operationAt(c, inst); direction != 0 {
				firsts[block], otherwise = inst+1, c.appendSuccessors(otherwise, block, on)
			}
		}
	}
	// What the entry or an operation leads to without such an arm is unguarded.
	unguarded := c.reach(otherwise, on)
	for block, first := range firsts {
		if first != 0 && !unguarded[block] {
			guarded = append(guarded, first-1)
		}
	}
	return guarded
}

// appendSuccessors adds the successors of a block, but for the one that an excluded arm leads to.
func (c *code) appendSuccessors(list []int32, block int32, excluded map[int32]int) []int32 {
	if arm, ok := excluded[block]; ok {
		return append(list, c.target(block, arm^1))
	}
	return c.Successors(block, list)
}

// reach tells which blocks can be reached from some, without taking the excluded arms.
func (c *code) reach(pending []int32, excluded map[int32]int) []bool {
	reached := make([]bool, c.blocks())
	for len(pending) > 0 {
		block := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !reached[block] {
			reached[block], pending = true, c.appendSuccessors(pending, block, excluded)
		}
	}
	return reached
}

// tracksHolds reports whether a word changes as locks are taken, as a depth or an "already locked" flag does.
func (l *Layer) tracksHolds(word Word) bool {
	writes := func(id int32) (count int) {
		for _, written := range l.functions[id].writes {
			if written == word {
				count++
			}
		}
		return count
	}
	for id := range int32(len(l.functions)) {
		count := writes(id)
		for _, callee := range l.functions[id].callees {
			count += min(writes(callee), 1)
		}
		if count > 0 && l.withTables(id).direction() != 0 || count > 1 && l.operates(id) {
			return true
		}
	}
	return false
}

package settle

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A spin is an atomic write that acquires its word.
type spin struct {
	inst     int32
	mode     model.Mode
	atomic   Atomic
	mark     int64         // what it leaves in a free word
	approach map[int32]int // the arms of the tests that come before it, if the word is free
	callees  []int32       // of the code that waits
}

const somePointer = 1 << 20

func findSpins(c *code) (spins []spin) {
	if !c.loops() {
		return nil
	}
	for inst := range int32(len(c.Insts)) {
		if a, ok := AtomicOf(c.Body, &c.Insts[inst]); ok {
			if s, ok := c.spinAt(inst, a); ok {
				spins = append(spins, s)
			}
		}
	}
	return spins
}

func (c *code) loops() bool {
	var next []int32
	for block := range c.blocks() {
		if next = c.Successors(block, next[:0]); slices.ContainsFunc(next, func(to int32) bool { return to <= block }) {
			return true
		}
	}
	return false
}

// spinAt runs the code from an atomic write. It is exclusive if it gets nowhere while the word holds its
// own mark, and shared if it gets past that, but not past a word of all ones.
func (c *code) spinAt(inst int32, a Atomic) (spin, bool) {
	s := spin{inst: inst, atomic: a}
	var known bool
	if s.mark, known = newMachine(c, a).markOf(inst); !known || s.mark == 0 {
		return s, false
	}
	for mode, held := range []int64{model.Exclusive: s.mark, model.Shared: -1} {
		waiting := newMachine(c, a)
		if !waiting.isStuck(inst, held) {
			continue
		}
		if !newMachine(c, a).getsPast(inst, waiting.blocks) {
			break
		}
		// A pointer that is swapped for a mark, and later put back, has no one value that means free.
		if a.Op == Exchange && int64(a.Bits) == 8*c.Func.Module.PtrSize && !newMachine(c, a).isStuck(inst, somePointer) {
			break
		}
		s.mode, s.callees, s.approach = model.Mode(mode), waiting.callees, map[int32]int{}
		for _, load := range waiting.loads {
			newMachine(c, a).approach(load, inst, s.approach)
		}
		return s, true
	}
	return s, false
}

// confirmSpins drops the spins that use other locks while they wait, as a back-off does, and notes how
// the rest are released.
func (l *Layer) confirmSpins() {
	for id := range l.functions {
		f := &l.functions[id]
		f.spins = slices.DeleteFunc(f.spins, func(s spin) bool {
			return slices.ContainsFunc(s.callees, func(callee int32) bool { return l.withTables(callee).direction() != 0 })
		})
		for _, s := range f.spins {
			mark := step{s.mark, s.atomic.Bits}
			switch s.atomic.Op {
			case Or:
				l.sharedWords[s.atomic.Bits] = true
			case Exchange:
				l.exchanges[mark] = true
			}
			if l.bits[mark] = true; s.atomic.Op == Add || s.atomic.Op == Subtract || s.mode == model.Shared {
				l.steps[mark] = true
			}
		}
	}
}

// IsBarrier reports whether an instruction is a fence, or inline assembly with no operands.
func IsBarrier(body *ir.Body, in *ir.Inst) bool {
	if in.Op == ir.OpOther {
		return in.Result == ir.NoValue && len(body.Args(in)) == 0
	}
	if in.Op != ir.OpCall || len(body.CallArgs(in)) > 0 {
		return false
	}
	c := body.Const(body.Args(in)[0])
	return c != nil && c.Kind == ir.Asm
}

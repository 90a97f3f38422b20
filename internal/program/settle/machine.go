package settle

import (
	"maps"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// A machine runs a body on constants. It knows one word of memory, which no other thread changes, and the
// stack slots. Where a branch hangs on anything else, it goes both ways.
type machine struct {
	*code
	atomic Atomic
	terms  term.Table // folds constants
	steps  int

	blocks  map[int32]bool // those that it has run
	loads   []int32        // the instructions that have read the word
	callees []int32
	returns bool // some path has come back to a block
	meddles bool // some path has given up another word, as a back-off does
}

// A state is a place, with what is known there.
type state struct {
	inst, from int32 // the next instruction, and the block before
	word       int64
	values     map[ir.Value]int64 // of results, and in slots
}

func newMachine(c *code, a Atomic) *machine {
	return &machine{code: c, atomic: a, blocks: map[int32]bool{}}
}

// start gives the state before an atomic write. Its operands may have been made from an earlier read of the word.
func (m *machine) start(inst int32, word int64) state {
	s := state{inst: inst, from: -1, word: word, values: map[ir.Value]int64{}}
	for _, operand := range []ir.Value{m.atomic.Value, m.atomic.Expected} {
		m.recover(&s, operand, limits.ValueDepth)
	}
	return s
}

// recover works out a value that was computed before the start, from the stores and phi operands that come first.
func (m *machine) recover(s *state, v ir.Value, depth int) {
	in := m.definition(v)
	if _, done := s.values[v]; in == nil || done || depth == 0 {
		return
	}
	operands := m.Args(in)
	if stores := m.stores[operands[0]]; in.Op == ir.OpLoad && len(stores) > 0 {
		operands = m.Args(&m.Insts[stores[0]])[1:]
	} else if in.Op != ir.OpPhi {
		for _, operand := range operands {
			m.recover(s, operand, depth/2)
		}
		m.compute(s, in)
		return
	}
	m.recover(s, operands[0], depth-1)
	s.set(v)(m.value(s, operands[0]))
}

func (s *state) set(v ir.Value) func(int64, bool) {
	return func(k int64, known bool) {
		if delete(s.values, v); known {
			s.values[v] = k
		}
	}
}

func (m *machine) value(s *state, v ir.Value) (int64, bool) {
	if k, ok := s.values[v]; ok || v == ir.NoValue {
		return k, true
	}
	return m.integer(m.source(v))
}

// markOf gives what the write leaves in a free word.
func (m *machine) markOf(inst int32) (int64, bool) {
	s := m.start(inst, 0)
	ok := m.execute(&s)
	return s.word, ok
}

// isStuck reports whether every path from the write loops for ever or aborts, given what the word holds.
func (m *machine) isStuck(inst int32, word int64) bool {
	type place struct {
		inst, from int32
		word       int64
	}
	seen := map[place]map[ir.Value]int64{}
	for pending := []state{m.start(inst, word)}; len(pending) > 0; {
		s := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		at := place{s.inst, s.from, s.word}
		if before, again := seen[at]; again {
			m.returns = true
			maps.DeleteFunc(s.values, func(v ir.Value, k int64) bool { old, ok := before[v]; return !ok || old != k })
			if len(s.values) == len(before) {
				continue
			}
		}
		seen[at] = maps.Clone(s.values)
		next, ok := m.finishBlock(&s)
		if !ok || m.meddles {
			return false
		}
		for _, block := range next {
			pending = append(pending, state{m.Blocks[block], m.blockOf(s.inst), s.word, maps.Clone(s.values)})
		}
	}
	return m.returns
}

// getsPast reports whether a free word leads the code straight out of the blocks in which it would wait.
func (m *machine) getsPast(inst int32, waiting map[int32]bool) bool {
	for s := m.start(inst, 0); waiting[m.blockOf(s.inst)]; {
		next, ok := m.finishBlock(&s)
		if !ok || len(next) != 1 {
			return false
		}
		s.inst, s.from = m.Blocks[next[0]], m.blockOf(s.inst)
	}
	return true
}

// approach records the arms that lead from a read of the free word to the write, if any do.
func (m *machine) approach(load, write int32, arms map[int32]int) {
	taken := map[int32]int{}
	for s := (state{inst: load, from: -1, values: map[ir.Value]int64{}}); m.blockOf(s.inst) != m.blockOf(write) || s.inst > write; {
		next, ok := m.finishBlock(&s)
		if !ok || len(next) != 1 {
			return
		}
		block := m.blockOf(s.inst)
		if all := m.Successors(block, nil); m.Insts[s.inst].Op == ir.OpBr && len(all) == 2 {
			taken[s.inst] = slices.Index(all, next[0])
		}
		s.inst, s.from = m.Blocks[next[0]], block
	}
	maps.Copy(arms, taken)
}

// finishBlock runs up to the end of the block, and gives the blocks that may follow. It fails if the
// function is left, or the word is no longer known.
func (m *machine) finishBlock(s *state) (next []int32, ok bool) {
	block := m.blockOf(s.inst)
	m.blocks[block] = true
	for ; s.inst < m.last(block); s.inst++ {
		if !m.execute(s) {
			return nil, false
		}
	}
	in := &m.Insts[s.inst]
	switch args := m.Args(in); {
	case in.Op == ir.OpRet || !m.execute(s):
		return nil, false
	case in.Op == ir.OpInvoke:
		return m.Successors(block, nil)[:1], true
	case in.Op == ir.OpBr && len(args) == 3:
		if k, known := m.value(s, args[0]); known {
			return []int32{m.target(block, int(truth(k == 0)))}, true
		}
	}
	return m.Successors(block, nil), true
}

// execute runs one instruction, and reports whether the word is still known.
func (m *machine) execute(s *state) bool {
	in := &m.Insts[s.inst]
	args := m.Args(in)
	if m.steps++; m.steps > limits.SpinSteps {
		return false
	}
	a, isAtomic := AtomicOf(m.Body, in)
	switch {
	case isAtomic && m.same(a.Address, m.atomic.Address):
		return m.modify(s, in, a)
	case isAtomic:
		value, known := m.value(s, a.Value)
		m.meddles = m.meddles || a.Op == Subtract || a.Op == And || a.Op == ClearBit || known && value <= 0
	case in.Op == ir.OpStore && m.isSlot(args[0]):
		s.set(args[0])(m.value(s, args[1]))
		return true
	case in.Op == ir.OpStore:
		m.meddles = m.meddles || in.Sub != 0
		return !m.same(args[0], m.atomic.Address)
	case in.Op == ir.OpLoad && m.same(args[0], m.atomic.Address) && !slices.Contains(m.loads, s.inst):
		m.loads = append(m.loads, s.inst)
	case isCall(in):
		if callee := m.Callee(in); callee != nil {
			m.callees = append(m.callees, callee.ID)
		}
		for _, arg := range m.CallArgs(in) {
			if m.isSlot(arg) {
				delete(s.values, arg)
			}
		}
	}
	m.compute(s, in)
	return true
}

// swapped is where the second part of a cmpxchg's result is kept.
func swapped(result ir.Value) ir.Value { return ir.NoValue - 1 - result }

func (m *machine) modify(s *state, in *ir.Inst, a Atomic) bool {
	value, knowsValue := m.value(s, a.Value)
	expected, knowsExpected := m.value(s, a.Expected)
	after, result := a.apply(s.word, value, expected)
	if in.Result != ir.NoValue {
		s.values[in.Result], s.values[swapped(in.Result)] = result, truth(s.word == expected)
	}
	s.word = after
	return knowsValue && knowsExpected
}

// compute gives its value to the result of an instruction, as far as that is known.
func (m *machine) compute(s *state, in *ir.Inst) {
	if in.Result == ir.NoValue || in.Op == ir.OpAlloca {
		return
	}
	args, types, set := m.Args(in), m.Func.Module.Types, s.set(in.Result)
	switch from, isCopy := m.copied(in); {
	case in.Op == ir.OpLoad && m.same(args[0], m.atomic.Address):
		set(s.word, true)
	case in.Op == ir.OpLoad && m.isSlot(args[0]):
		k, known := s.values[args[0]]
		set(k, known)
	case isCopy:
		set(m.value(s, from))
	case in.Op == ir.OpPhi:
		set(m.incoming(s, args))
	case in.Op == ir.OpExtractValue && len(args) == 2 && args[1] == 1:
		k, known := s.values[swapped(args[0])]
		set(k, known)
	case in.Op == ir.OpExtractValue:
		k, known := s.values[args[0]]
		set(k, known)
	case in.Op == ir.OpSelect:
		choice, known := m.value(s, args[0])
		k, chosenKnown := m.value(s, args[1+truth(choice == 0)])
		set(k, known && chosenKnown)
	case (in.Op == ir.OpCast || in.Op == ir.OpBinary || in.Op == ir.OpCmp) && types[in.Type].Kind == ir.Integer:
		set(m.fold(s, in))
	default:
		set(0, false)
	}
}

func (m *machine) incoming(s *state, phi []ir.Value) (int64, bool) {
	for i := 0; i < len(phi); i += 2 {
		if int32(phi[i+1]) == s.from {
			return m.value(s, phi[i])
		}
	}
	return 0, false
}

func (m *machine) fold(s *state, in *ir.Inst) (int64, bool) {
	args, types, t := m.Args(in), m.Func.Module.Types, &m.terms
	x, knowsX := m.value(s, args[0])
	y, knowsY := m.value(s, args[len(args)-1])
	from, to := types[m.TypeOf(args[0])].Bits, types[in.Type].Bits
	switch {
	case !knowsX || !knowsY:
		return 0, false
	case in.Op == ir.OpCmp:
		return truth(t.Test(in.Sub, t.Int(x), t.Int(y)) == cond.True), true
	case in.Op == ir.OpBinary:
		return t.Value(t.Arith(in.Sub, t.Int(x), t.Int(y), to))
	case in.Sub == ir.ZExt:
		return t.Value(t.Extended(t.Int(x), uint8(min(from, 64))))
	case in.Sub == ir.SExt && from == 1:
		return -x, true
	}
	return term.Wrap(x, to), true
}

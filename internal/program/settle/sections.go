package settle

import (
	"slices"

	"deadlint/internal/program/ir"
)

// Many pairs of calls on one object are no lock: a read and a close, two setters, a test and an action.
// A lock is told from those by its discipline. What is taken is given back on every path, both calls are told
// the same, the first gives back no more than whether it has succeeded, and other code does so on the same object.

// A place says where an object is found, as far as any function can tell.
type place struct {
	Word
	isPointer bool // the word points to the object
}

func (c *code) placeOf(object ir.Value) (p place) {
	address := c.source(object)
	if load := c.definition(address); load != nil && load.Op == ir.OpLoad {
		address, p.isPointer = c.source(c.Args(load)[0]), true
	}
	if word, ok := wordAt(c.Body, address); ok {
		p.Word = word
		return p
	}
	p.Global = AnyObject
	if field := c.definition(address); field != nil && field.Op == ir.OpGEP {
		p.Offset, _ = c.Offset(field, nil)
	}
	return p
}

func areDisciplined(uses []BracketUse) bool {
	sections, isShared, places := 0, false, map[place]bool{}
	for _, u := range uses {
		if u.isSection {
			sections, isShared, places[u.place] = sections+1, isShared || places[u.place], true
		}
	}
	return isShared && 2*sections > len(uses)
}

// isSection reports whether a call and its counterparts are used as a lock's operations must be.
func (c *code) isSection(open objectCall, closes []objectCall) bool {
	call := &c.Insts[open.inst]
	if !c.isToldTheSame(call, &c.Insts[closes[0].inst]) {
		return false
	}
	skipped := c.armsThatSkip(open.inst)
	if c.isAlwaysClosed(open.inst, closes, skipped) {
		return true
	}
	// If it may fail, one outcome of the test of its result needs no release.
	return slices.ContainsFunc(c.zeroTests(), func(test zeroTest) bool {
		return c.isResultOf(open.inst, test.value) && slices.ContainsFunc([]int{0, 1}, func(arm int) bool {
			skipped[test.block] = arm
			defer delete(skipped, test.block)
			return c.isAlwaysClosed(open.inst, closes, skipped)
		})
	})
}

// isResultOf reports whether a value is the result of a call, or is read from a variable that has been given it.
func (c *code) isResultOf(call int32, v ir.Value) bool {
	result := c.Insts[call].Result
	if load := c.definition(v); load != nil && load.Op == ir.OpLoad {
		return slices.ContainsFunc(c.stores[c.Args(load)[0]], func(store int32) bool { return c.Args(&c.Insts[store])[1] == result })
	}
	return v == result
}

// isToldTheSame reports whether each constant that the second call is given is one of the first's. Calls that
// are told their file are told their line too, and that differs.
func (c *code) isToldTheSame(open, end *ir.Inst) bool {
	isText := func(arg ir.Value) bool {
		k := c.Const(arg)
		return k != nil && k.Kind == ir.Address && k.Global.Def.Constant
	}
	return slices.ContainsFunc(c.CallArgs(end), isText) || !slices.ContainsFunc(c.CallArgs(end), func(arg ir.Value) bool {
		k, isNumber := c.integer(arg)
		return isNumber && k != 0 && !slices.ContainsFunc(c.CallArgs(open), func(other ir.Value) bool { return c.same(arg, other) })
	})
}

// armsThatSkip gives, by block, the arms that repeat a decision which would have skipped an instruction,
// as the second test does in `if (m) lock(m); ...; if (m) unlock(m);`.
func (c *code) armsThatSkip(inst int32) map[int32]int {
	skipped, tests := map[int32]int{}, c.zeroTests()
	for _, guard := range tests {
		for _, nonZero := range []bool{true, false} {
			if c.Blocks[guard.block] > inst || c.reach([]int32{0}, onArms([]zeroTest{guard}, nonZero))[c.blockOf(inst)] {
				continue
			}
			alike := slices.DeleteFunc(slices.Clone(tests), func(t zeroTest) bool { return !c.same(t.value, guard.value) })
			for block, arm := range onArms(alike, !nonZero) {
				skipped[block] = arm
			}
		}
	}
	return skipped
}

// isAlwaysClosed reports whether a call is followed by one of some others before the function returns, or makes
// it again. The arms that are skipped do not count.
func (c *code) isAlwaysClosed(open int32, closes []objectCall, skipped map[int32]int) bool {
	closesIn := func(block int32) bool {
		return slices.ContainsFunc(closes, func(end objectCall) bool { return c.blockOf(end.inst) == block })
	}
	first, seen := c.blockOf(open), make([]bool, c.blocks())
	for pending := []int32{first}; len(pending) > 0; pending = pending[1:] {
		block := pending[0]
		switch {
		case seen[block] && block == first:
			return false
		case seen[block] || closesIn(block):
		case c.Insts[c.last(block)].Op == ir.OpRet:
			return false
		default:
			seen[block], pending = true, c.appendSuccessors(pending, block, skipped)
		}
	}
	return true
}

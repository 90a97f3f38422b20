package settle

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A Plan says how to read the instructions of one function.
type Plan struct {
	Layer *Layer
	// Arms has the branches that are taken one way only, by instruction. For a comparison that is a part of
	// a branch's test, it has the arm that a branch on that alone would take.
	Arms map[int32]int
	// Blocking has the attempts on a lock that do not end until they succeed, by instruction.
	Blocking map[int32]Attempt
	// Revised is set by whoever adds to the plan. The graph must then be built again.
	Revised bool

	body *ir.Body
	code *code
}

// An Attempt is a try that is repeated, or followed by a blocking acquisition, if it fails.
type Attempt struct {
	Mode  model.Mode
	Waits ir.Loc // where it does, if that is elsewhere
	// KeepsFailure is set if other locks are taken between the attempts, so that those paths still count.
	KeepsFailure bool
}

// Plan gives the plan of a function.
func (l *Layer) Plan(body *ir.Body) *Plan {
	p, f := &Plan{Layer: l, body: body}, &l.functions[body.Func.ID]
	for _, s := range f.spins {
		p.Block(s.inst, Attempt{Mode: s.mode})
		for inst, arm := range s.approach {
			p.force(inst, arm)
		}
	}
	if slices.ContainsFunc(f.pointerCalls, func(inst int32) bool { return l.callsOperations(body.Func.ID, inst) }) {
		p.skipNullTests()
	}
	if f.withTables.direction() != 0 {
		p.skipArgumentChecks()
	}
	if len(l.switches) > 0 && f.readsGlobals && l.operates(body.Func.ID) {
		p.turnSwitchesOn()
	}
	p.Revised = false
	return p
}

// Block adds a blocking attempt.
func (p *Plan) Block(inst int32, attempt Attempt) {
	if p.Blocking == nil {
		p.Blocking = map[int32]Attempt{}
	}
	p.Blocking[inst], p.Revised = attempt, true
}

func (p *Plan) force(inst int32, arm int) {
	if p.Arms == nil {
		p.Arms = map[int32]int{}
	}
	p.Arms[inst] = arm
}

// assume takes the value of a test to be zero, or not to be.
func (p *Plan) assume(test zeroTest, nonZero bool) {
	if test.part != nil {
		p.force(test.part.inst, test.armIf(nonZero))
	} else {
		p.force(p.instructions().last(test.block), test.armIf(nonZero))
	}
}

func (p *Plan) instructions() *code {
	if p.code == nil {
		p.code = newCode(p.body)
	}
	return p.code
}

func (p *Plan) turnSwitchesOn() {
	c := p.instructions()
	for flag, tests := range p.Layer.testsByFlag(c) {
		nonZero, isSwitch := p.Layer.switches[flag]
		if on := onArms(tests, nonZero); isSwitch && len(p.Layer.guardedBy(c, on)) > 0 {
			for _, test := range tests {
				p.assume(test, nonZero)
			}
		}
	}
}

// callsOperations reports whether a call through a pointer is sure to be some operation on a lock.
func (l *Layer) callsOperations(id, inst int32) bool {
	return l.callsTables(id, inst) && l.throughPointer(id, inst) != 0 || l.callsDispatchers(id, inst)
}

// skipNullTests takes a table to be filled, and the lock that it is called for to exist, where the code
// tests that only to skip the call: `if (ops.lock) ops.lock(m)` and `if (m) ops.lock(m)`.
func (p *Plan) skipNullTests() {
	c := p.instructions()
	tests := c.testsAndParts()
	for _, inst := range p.Layer.functions[c.Func.ID].pointerCalls {
		if !p.Layer.callsOperations(c.Func.ID, inst) {
			continue
		}
		call := &c.Insts[inst]
		slot := c.Args(call)[0]
		for _, test := range tests {
			if c.mayBe(slot, test.value) || c.leadsStraightTo(test, inst) && slices.ContainsFunc(c.CallArgs(call), func(arg ir.Value) bool {
				return c.isPointer(arg) && c.mayBe(arg, test.value)
			}) {
				p.assume(test, true)
			}
		}
	}
}

// skipArgumentChecks takes the lock that a wrapper is given to exist: `if (!m) return EINVAL`.
// An operation on a null lock does nothing anyway.
func (p *Plan) skipArgumentChecks() {
	types := p.body.Func.Module.Types
	if types[types[p.body.Func.Type].Elem].Kind == ir.Pointer { // callers may test what it hands back
		return
	}
	c := p.instructions()
	for _, test := range c.zeroTests() {
		if index := test.value - c.Base; index < 0 || int(index) >= c.NumArgs || !c.isPointer(test.value) {
			continue
		}
		// No operation may be left if the argument is null, and the first must be on it.
		whenNull, first := c.reach([]int32{0}, onArms([]zeroTest{test}, true)), int32(-1)
		guardsAll := true
		for inst := range int32(len(c.Insts)) {
			if direction, _ := p.Layer.operationAt(c, inst); direction != 0 {
				if guardsAll = guardsAll && !whenNull[c.blockOf(inst)]; first < 0 {
					first = inst
				}
			}
		}
		if guardsAll && first >= 0 && slices.ContainsFunc(c.CallArgs(&c.Insts[first]), func(arg ir.Value) bool { return c.within(arg) == test.value }) {
			p.assume(test, true)
		}
	}
}

// within gives the pointer to which an address adds its offsets.
func (c *code) within(address ir.Value) ir.Value {
	for range limits.ValueDepth {
		in := c.definition(c.source(address))
		if in == nil || in.Op != ir.OpGEP {
			break
		}
		address = c.Args(in)[0]
	}
	return c.source(address)
}

func (c *code) isPointer(v ir.Value) bool { return c.Func.Module.Types[c.TypeOf(v)].Kind == ir.Pointer }

// leadsStraightTo reports whether a call is the first thing done once a test has found no zero.
func (c *code) leadsStraightTo(test zeroTest, call int32) bool {
	block, goal := c.target(test.block, test.nonZero), c.blockOf(call)
	if block != goal && slices.Contains(c.Successors(block, nil), goal) && !c.works(c.Blocks[block], c.last(block)) {
		block = goal // past the test of the slot
	}
	return block == goal && !c.works(c.Blocks[goal], call)
}

// works reports whether the instructions from first up to end call something, or store to more than a local.
func (c *code) works(first, end int32) bool {
	return slices.ContainsFunc(c.Insts[first:end], func(in ir.Inst) bool {
		return isCall(&in) || in.Op == ir.OpStore && !c.isSlot(c.Args(&in)[0])
	})
}

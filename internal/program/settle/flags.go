package settle

import (
	"slices"

	"deadlint/internal/program/ir"
)

// A Flag is what a test of the program's settings reads: a global word, a field of the object that such a word
// points to, or some bits of either.
type Flag struct {
	Word
	IsField bool
	Field   int64 // the offset in that object
	Mask    int64 // or 0
}

// cell gives the memory of a flag, whichever bits are meant.
func (f Flag) cell() Flag {
	f.Mask = 0
	return f
}

// flagAt gives the flag at an address, if it can be one.
func (c *code) flagAt(address ir.Value) (Flag, bool) {
	if word, ok := wordAt(c.Body, address); ok {
		return Flag{Word: word}, true
	}
	pointer := c.definition(c.within(address))
	if pointer == nil || pointer.Op != ir.OpLoad {
		return Flag{}, false
	}
	word, ok := wordAt(c.Body, c.Args(pointer)[0])
	return Flag{Word: word, IsField: true, Field: c.counterAt(address).Offset}, ok
}

// flagTested gives the flag that a test reads, if it reads one, and restates the test in its terms.
func (l *Layer) flagTested(c *code, t zeroTest) (Flag, zeroTest, bool) {
	in := c.definition(t.value)
	switch {
	case in == nil:
	case in.Op == ir.OpLoad:
		flag, ok := c.flagAt(c.Args(in)[0])
		return flag, t, ok
	case in.Op == ir.OpBinary && in.Sub == ir.And:
		mask, isConst := c.integer(c.Args(in)[1])
		if load := c.definition(c.peel(zeroTest{value: c.Args(in)[0]}).value); isConst && load != nil && load.Op == ir.OpLoad {
			flag, ok := c.flagAt(c.Args(load)[0])
			flag.Mask = mask
			return flag, t, ok
		}
	case c.Callee(in) != nil:
		if read := l.functions[c.Callee(in).ID].accessor; read != nil {
			t.nonZero ^= read.negation
			return read.Flag, t, true
		}
	}
	return Flag{}, t, false
}

// An accessor is a function that only returns whether a flag is set.
type accessor struct {
	Flag
	negation int // 1 if it returns the opposite
}

// findAccessors finds the accessors among the callees of the functions that operate on locks.
func (l *Layer) findAccessors() {
	examined := map[int32]bool{}
	for id := range int32(len(l.functions)) {
		if !l.operates(id) {
			continue
		}
		for _, callee := range l.functions[id].callees {
			f := &l.functions[callee]
			if isLeaf := len(f.callees)+len(f.pointerCalls)+len(f.writes) == 0; isLeaf && f.readsGlobals && !examined[callee] {
				examined[callee], f.accessor = true, l.accessorOf(l.globals[callee])
			}
			l.functions[id].readsGlobals = l.functions[id].readsGlobals || f.accessor != nil
		}
	}
}

func (l *Layer) accessorOf(g *ir.Global) *accessor {
	body, err := g.Module.Decoder.Body(g)
	if err != nil || len(body.Blocks) != 2 || body.NumArgs > 0 {
		return nil
	}
	c := newCode(body)
	if exit := &c.Insts[c.last(0)]; exit.Op == ir.OpRet && len(c.Args(exit)) == 1 {
		if flag, test, ok := l.flagTested(c, c.peel(zeroTest{value: c.Args(exit)[0]})); ok {
			return &accessor{flag, test.nonZero}
		}
	}
	return nil
}

func (l *Layer) testsByFlag(c *code) map[Flag][]zeroTest {
	byFlag := map[Flag][]zeroTest{}
	for _, test := range c.testsAndParts() {
		if flag, restated, ok := l.flagTested(c, test); ok {
			byFlag[flag] = append(byFlag[flag], restated)
		}
	}
	return byFlag
}

// fieldsWritten lists the flags behind global pointers to which a function stores.
func (c *code) fieldsWritten() (flags []Flag) {
	for i := range c.Insts {
		if in := &c.Insts[i]; in.Op == ir.OpStore {
			if flag, ok := c.flagAt(c.Args(in)[0]); ok && flag.IsField && !slices.Contains(flags, flag) {
				flags = append(flags, flag)
			}
		}
	}
	return flags
}

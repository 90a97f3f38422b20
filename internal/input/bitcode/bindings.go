package bitcode

import (
	"strings"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// A debugIntrinsic is one of the functions that LLVM 18 and older call where newer ones have debug records.
type debugIntrinsic uint8

const (
	notDebug debugIntrinsic = iota
	debugDeclare
	debugValue
	debugAssign
	debugOther
)

func debugIntrinsicNamed(name string) debugIntrinsic {
	switch kind, ok := strings.CutPrefix(name, "llvm.dbg."); {
	case !ok:
		return notDebug
	case kind == "declare", kind == "addr":
		return debugDeclare
	case kind == "value":
		return debugValue
	case kind == "assign":
		return debugAssign
	}
	return debugOther
}

// A binder collects a function's bindings. Of the function's own metadata it needs only the nodes that
// wrap a value and the empty expressions, so it keeps one number for each node.
type binder struct {
	meanings []meaning
	found    []ir.Binding

	// Nearly every binding has the same expression, the module's empty one.
	lastShared  uint64
	lastMeaning meaning
}

// A meaning is the ir.Value that a node wraps, or one of these.
type meaning int32

const (
	irrelevant      meaning = -1
	emptyExpression meaning = -2
)

func (b *binder) reset() {
	b.meanings, b.found, b.lastShared = b.meanings[:0], b.found[:0], 1<<64-1
}

func meaningOf(code uint64, ops []uint64) meaning {
	switch {
	case code == mdValue && len(ops) == 2:
		return meaning(valueOf(ops[1]))
	case code == mdExpression && len(ops) == 1:
		return emptyExpression
	}
	return irrelevant
}

func (b *binder) scan(c bitstream.Cursor) error {
	var buf [8]uint64
	for nextRecord(&c) {
		switch c.Code {
		case mdValue, mdExpression:
			b.meanings = append(b.meanings, meaningOf(c.Code, c.Read(buf[:])))
		case mdStrings:
			table, err := readStrings(&c)
			if err != nil {
				return err
			}
			for range table.count {
				b.meanings = append(b.meanings, irrelevant)
			}
		default:
			if c.Skip(); takesID(c.Code) {
				b.meanings = append(b.meanings, irrelevant)
			}
		}
	}
	return c.Err()
}

// meaning looks up a node by its number from 0.
func (r *bodyReader) meaning(number uint64) meaning {
	b, shared := &r.binder, uint64(r.metadata.end()-1)
	switch {
	case number >= shared && number-shared < uint64(len(b.meanings)):
		return b.meanings[number-shared]
	case number >= shared:
		return irrelevant
	case number != b.lastShared:
		var buf [3]uint64
		code, n := r.metadata.head(id(number+1), buf[:])
		b.lastShared, b.lastMeaning = number, meaningOf(code, buf[:n])
	}
	return b.lastMeaning
}

func (r *bodyReader) bind(value meaning, variable, expression uint64, declare bool) {
	if value >= 0 && variable < maxMetadataNodes && r.meaning(expression) == emptyExpression {
		r.binder.found = append(r.binder.found, ir.Binding{Value: ir.Value(value), Declare: declare, Var: int32(variable + 1)})
	}
}

// bindAssignment binds both the value that a variable is given and the address that it is stored at.
func (r *bodyReader) bindAssignment(value, variable, expression, address, addressExpression uint64) {
	r.bind(r.meaning(value), variable, expression, false)
	if r.meaning(addressExpression) == emptyExpression {
		r.bind(r.meaning(address), variable, expression, true)
	}
}

func (r *bodyReader) debugRecord(code uint64) {
	r.number() // the location
	variable, expression := r.number(), r.number()
	switch code {
	case funcDebugSimpleValue:
		r.bind(meaning(valueOf(uint64(r.relative()))), variable, expression, false)
	case funcDebugAssign:
		value, _, addressExpression, address := r.number(), r.number(), r.number(), r.number()
		r.bindAssignment(value, variable, expression, address, addressExpression)
	default:
		r.bind(r.meaning(r.number()), variable, expression, code == funcDebugDeclare)
	}
}

func (r *bodyReader) debugCall(intrinsic debugIntrinsic) {
	if intrinsic == debugOther {
		return
	}
	node := func() uint64 { return uint64(r.relative()) }
	value, variable, expression := node(), node(), node()
	if intrinsic == debugAssign {
		_, address, addressExpression := node(), node(), node()
		r.bindAssignment(value, variable, expression, address, addressExpression)
		return
	}
	r.bind(r.meaning(value), variable, expression, intrinsic == debugDeclare)
}

// bindings gives those that were found, but for the ones that say a variable has no value.
func (r *bodyReader) bindings() []ir.Binding {
	kept := r.binder.found[:0]
	for _, b := range r.binder.found {
		if c := r.pool.at(b.Value); b.Value < r.next() && (c == nil || c.Kind != ir.Undef) {
			kept = append(kept, b)
		}
	}
	return append([]ir.Binding(nil), kept...)
}

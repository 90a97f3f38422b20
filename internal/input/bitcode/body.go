package bitcode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// A bodyReader decodes one function into buffers that outlive it. Its first error sticks, and from
// then on its methods give values that are safe to use but mean nothing.
type bodyReader struct {
	*decoder
	base     ir.Value
	insts    []ir.Inst
	operands []ir.Value
	blocks   []int32
	locals   []ir.TypeID // the type of each value from base on
	pool     constantPool
	binder   binder

	numBlocks uint64   // as declared
	highest   ir.Value // of the values that were used before their definition
	started   bool     // whether the constants are over
	kept      bool     // whether the last instruction is in insts, to take the location that follows it
	buffer    []uint64
	rest      []uint64 // the unread operands of the current record
	err       error
}

var bodyReaders = sync.Pool{New: func() any { return new(bodyReader) }}

// Body implements ir.Decoder.
func (d *decoder) Body(f *ir.Global) (*ir.Body, error) {
	s := d.symbol(f)
	if s == nil || s.body == nil {
		return nil, fmt.Errorf("%s: function %.200q has no body here", d.module.Name, f.Name)
	}
	r := bodyReaders.Get().(*bodyReader)
	defer bodyReaders.Put(r)
	r.reset(d, f)
	if err := r.read(s.body); err != nil {
		return nil, fmt.Errorf("%s: function %.200q: %w", d.module.Name, f.Name, explain(err, d.module.Producer))
	}
	return &ir.Body{
		Func:     f,
		Insts:    slices.Clone(r.insts),
		Operands: slices.Clone(r.operands),
		Blocks:   slices.Clone(r.blocks),
		Bindings: r.bindings(),
		Base:     r.base,
		NumArgs:  int(r.pool.first - r.base),
		Consts:   append([]ir.Const(nil), r.pool.list...),
		Types:    slices.Clone(r.locals),
	}, nil
}

func (r *bodyReader) reset(d *decoder, f *ir.Global) {
	r.decoder, r.base = d, ir.Value(len(d.module.Consts))
	r.insts, r.operands, r.blocks = r.insts[:0], r.operands[:0], append(r.blocks[:0], 0)
	r.locals = append(r.locals[:0], d.types.list[f.Type].Fields...)
	r.pool.module, r.pool.first, r.pool.list, r.pool.compounds = d.module, r.next(), r.pool.list[:0], r.pool.compounds[:0]
	r.binder.reset()
	r.numBlocks, r.highest, r.started, r.kept, r.err = 0, ir.NoValue, false, false, nil
}

func (r *bodyReader) read(f *function) error {
	if f.block.Bits() >= maxFunctionBits {
		return fmt.Errorf("it is larger than %d MiB", maxFunctionBits>>23)
	}
	c := f.block.Open(r.info)
	var loc ir.Loc
	for r.err == nil {
		switch c.Next() {
		case bitstream.End:
			return cmp.Or(c.Err(), r.checkEnd())
		case bitstream.SubBlock:
			if c.Sub.ID == attachmentBlock {
				f.attachments.Store(c.Start)
			}
			r.subBlock(c.Sub)
			continue
		}
		switch c.Code {
		case funcDebugLoc:
			loc = ir.Loc(c.Start) // Frames decodes it; most are never asked for
			fallthrough
		case funcDebugLocAgain:
			if c.Skip(); r.kept {
				r.insts[len(r.insts)-1].Loc = loc
			}
		case funcOperandBundle, funcBlockAddressUsers, funcDebugLabel, funcDebugDeclareValue:
			c.Skip()
		default:
			r.buffer = c.Read(r.buffer)
			r.rest = r.buffer
			r.record(c.Code)
		}
	}
	return cmp.Or(c.Err(), r.err)
}

func (r *bodyReader) subBlock(b bitstream.Block) {
	switch b.ID {
	case constantsBlock:
		if r.started || len(r.pool.list) > 0 {
			r.fail("constants are out of place")
			return
		}
		if r.err = r.pool.read(b.Open(r.info)); r.err == nil {
			r.err = r.pool.resolve()
		}
		for i := range r.pool.list {
			r.locals = append(r.locals, r.pool.list[i].Type)
		}
	case metadataBlock:
		r.err = r.binder.scan(b.Open(r.info))
	}
}

func (r *bodyReader) record(code uint64) {
	switch code {
	case funcDeclareBlocks:
		if r.started {
			r.fail("blocks are declared after instructions")
		}
		r.numBlocks = min(r.number(), maxEntities+1)
		return
	case funcDebugValue, funcDebugDeclare, funcDebugAssign, funcDebugSimpleValue:
		r.debugRecord(code)
		return
	}
	r.started = true
	in := ir.Inst{Type: r.types.void, Aux: ir.NoType, Result: ir.NoValue, First: int32(len(r.operands))}
	if r.kept = r.instruction(&in, code); !r.kept {
		r.operands = r.operands[:in.First]
		return
	}
	in.Last = int32(len(r.operands))
	switch {
	case in.Type == ir.NoType:
		r.fail("the type of a result is missing")
	case in.Type != r.types.void:
		in.Result = r.next()
		r.locals = append(r.locals, in.Type)
	}
	r.insts = append(r.insts, in)
	if in.Op.IsTerminator() {
		r.blocks = append(r.blocks, int32(len(r.insts)))
	}
	if len(r.insts) > maxEntities || len(r.operands) > 4*maxEntities {
		r.fail(fmt.Sprintf("more than %d instructions or %d operands", maxEntities, 4*maxEntities))
	}
}

func (r *bodyReader) checkEnd() error {
	switch last := len(r.blocks) - 1; {
	case last == 0 || int(r.blocks[last]) != len(r.insts):
		return errors.New("a block has no terminator")
	case uint64(last) != r.numBlocks:
		return errors.New("it has not as many blocks as it declares")
	case r.highest >= r.next():
		return errors.New("an instruction uses an undefined value")
	}
	return nil
}

func (r *bodyReader) fail(message string) {
	if r.err == nil {
		r.err = errors.New(message)
	}
}

// next gives the number of the next value to be defined.
func (r *bodyReader) next() ir.Value { return r.base + ir.Value(len(r.locals)) }

// The methods below consume operands of the current record.

func (r *bodyReader) number() uint64 {
	if len(r.rest) == 0 {
		r.fail("an instruction has too few operands")
		return 0
	}
	n := r.rest[0]
	r.rest = r.rest[1:]
	return n
}

func (r *bodyReader) typ() ir.TypeID {
	t := r.number()
	if t >= uint64(len(r.types.list)) {
		r.fail("an instruction uses an undefined type")
		return r.types.void
	}
	return ir.TypeID(t)
}

// relative reads a number that counts back from the next value, and wraps to point forward.
func (r *bodyReader) relative() uint32 { return uint32(r.next()) - uint32(r.number()) }

// use appends a value to the instruction's operands. checkEnd sees to those not yet defined.
func (r *bodyReader) use(number uint64) ir.Value {
	v := valueOf(number)
	r.highest = max(r.highest, v)
	r.operands = append(r.operands, v)
	return v
}

// value reads an operand whose type the instruction implies.
func (r *bodyReader) value() { r.use(uint64(r.relative())) }

// typedValue reads an operand that is followed by its type if it is not yet defined.
func (r *bodyReader) typedValue() ir.TypeID {
	switch v := r.use(uint64(r.relative())); {
	case v < r.base:
		return r.module.Consts[v].Type
	case v < r.next():
		return r.locals[v-r.base]
	}
	return r.typ()
}

func (r *bodyReader) block() { r.useBlock(r.number()) }

func (r *bodyReader) useBlock(block uint64) {
	if block >= r.numBlocks {
		r.fail("an instruction names an undefined block")
	}
	r.operands = append(r.operands, valueOf(block))
}

// lastConst gives the operand that was read last, if it is a constant.
func (r *bodyReader) lastConst() *ir.Const { return r.pool.at(r.operands[len(r.operands)-1]) }

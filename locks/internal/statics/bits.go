package statics

import "deadlint/internal/program/ir"

// bits says which bits of a stored value may be one.
type bits struct {
	fresh int64 // whatever the memory held
	kept  int64 // only if they were, as with the neighbours of a bit-field
}

// bitsOf looks at how a value that is stored at an offset in the variable was made.
func (f *frame) bitsOf(value ir.Value, offset int64, depth int) bits {
	const deepest = 16
	anything := bits{fresh: -1}
	if c := f.Const(value); c != nil && c.Kind == ir.Int {
		return bits{fresh: c.Int}
	}
	in := f.defined[value]
	if in == nil || depth == deepest {
		return anything
	}
	args := f.Args(in)
	switch {
	case in.Op == ir.OpLoad:
		if p, ok := f.pointerIn(args[0]); ok && p.offset == offset {
			return bits{kept: -1}
		}
	case in.Op == ir.OpBinary && in.Sub == ir.Or:
		x, y := f.bitsOf(args[0], offset, depth+1), f.bitsOf(args[1], offset, depth+1)
		return bits{fresh: x.fresh | y.fresh, kept: x.kept | y.kept}
	case in.Op == ir.OpBinary && in.Sub == ir.And:
		x, y := f.bitsOf(args[0], offset, depth+1), f.bitsOf(args[1], offset, depth+1)
		return bits{fresh: x.fresh & y.fresh, kept: x.kept&(y.fresh|y.kept) | y.kept&x.fresh}
	case in.Op == ir.OpBinary && in.Sub == ir.Shl:
		if by := f.Const(args[1]); by != nil && by.Kind == ir.Int && by.Int >= 0 {
			x := f.bitsOf(args[0], offset, depth+1)
			return bits{fresh: (x.fresh | x.kept) << by.Int}
		}
	}
	return anything
}

package term

import (
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
)

// Plus gives x + k.
func (t *Table) Plus(x Term, k int64) Term {
	if k == 0 {
		return x
	}
	switch n := t.Node(x); n.Kind {
	case Const:
		return t.Int(n.K + k)
	case Offset:
		return t.Plus(n.A, n.K+k)
	case Choice:
		return t.rename(x, func(a Term) Term { return t.Plus(a, k) })
	}
	return t.Make(Offset, 0, x, None, k)
}

// Arith gives the result of one of ir's binary operations on values of a width.
func (t *Table) Arith(op uint8, x, y Term, bits int32) Term {
	if t.Kind(x) == Choice || t.Kind(y) == Choice {
		return t.map2(x, y, func(a, b Term) Term { return t.Arith(op, a, b, bits) })
	}
	a, aConst := t.Value(x)
	k, bConst := t.Value(y)
	switch {
	case aConst && bConst:
		if value, ok := fold(op, a, k, bits); ok {
			return t.Int(value)
		}
	case aConst && (op == ir.Add || op == ir.Mul || op >= ir.And):
		return t.Arith(op, y, x, bits)
	case bConst:
		if result := t.withConstant(op, x, k, bits); result != None {
			return result
		}
	case op == ir.Add || op == ir.Sub:
		return t.sum(op, x, y)
	case x == y && op == ir.Xor:
		return t.Int(0)
	}
	return t.binary(op, x, y, bits)
}

func (t *Table) binary(op uint8, x, y Term, bits int32) Term {
	if int(t.Node(x).Size)+int(t.Node(y).Size) >= limits.TermSize {
		return t.standIn(x, Mix(t.fingerprint(y), int64(op)))
	}
	return t.Make(Binary, op, x, y, int64(bits))
}

// standIn replaces an oversized term by an Unknown that is the same whenever the term is.
func (t *Table) standIn(x Term, salt int64) Term {
	return t.Make(Unknown, AnySign, t.Root(x), None, Mix(t.fingerprint(x), salt))
}

func (t *Table) fingerprint(x Term) int64 {
	if x == None {
		return 0
	}
	n := t.nodes[x]
	return Mix(Mix(n.K, int64(n.Kind)<<8|int64(n.Op)), Mix(t.fingerprint(n.A), t.fingerprint(n.B)))
}

// sum keeps constants outermost, so that an indexed address still ends in its field's offset.
func (t *Table) sum(op uint8, x, y Term) Term {
	x, a := t.Split(x)
	y, b := t.Split(y)
	if op == ir.Add {
		return t.Plus(t.binary(op, x, y, 64), a+b)
	}
	if x == y {
		return t.Int(a - b)
	}
	if n := t.Node(x); n.Kind == Binary && n.Op == ir.Add && n.A == y {
		return t.Plus(n.B, a-b)
	}
	return t.Plus(t.binary(op, x, y, 64), a-b)
}

// withConstant simplifies x op k, or gives None.
func (t *Table) withConstant(op uint8, x Term, k int64, bits int32) Term {
	n := t.Node(x)
	inner, innerConst := t.Value(n.B)
	innerConst = innerConst && n.Kind == Binary
	switch {
	case op == ir.Add:
		return t.Plus(x, k)
	case op == ir.Sub:
		return t.Plus(x, -k)
	case k == 0 && (op == ir.Mul || op == ir.And):
		return t.Int(0)
	case k == 0 && op >= ir.Shl, k == 1 && op >= ir.Mul && op <= ir.SDiv, k == -1 && op == ir.And:
		return x
	case op == ir.Shl && k > 0 && k < 32:
		return t.Arith(ir.Mul, x, t.Int(1<<k), bits)
	case op == ir.Mul && n.Kind == Offset:
		return t.Plus(t.Arith(op, n.A, t.Int(k), bits), n.K*k)
	case op == ir.And && n.Kind == Global && k > 0 && k < 8:
		return t.Int(0) // alignment; the low bit of a member pointer says "virtual"
	case op == ir.And && innerConst && n.Op == ir.And:
		return t.Arith(op, n.A, t.Int(k&inner), bits)
	case op == ir.And && innerConst && n.Op == ir.Or && inner&k == k:
		return t.Int(k)
	case op == ir.And && innerConst && n.Op == ir.Or && inner&k == 0:
		return t.Arith(op, n.A, t.Int(k), bits)
	}
	return None
}

// Wrap gives the low bits of a number, sign-extended; a single bit stays 0 or 1.
func Wrap(value int64, bits int32) int64 {
	switch {
	case bits == 1:
		return value & 1
	case bits <= 0 || bits >= 64:
		return value
	}
	return value << (64 - bits) >> (64 - bits)
}

func unsigned(value int64, bits int32) uint64 {
	if bits <= 0 || bits >= 64 {
		return uint64(value)
	}
	return uint64(value) & (1<<bits - 1)
}

func fold(op uint8, a, b int64, bits int32) (int64, bool) {
	x, y := unsigned(a, bits), unsigned(b, bits)
	if y == 0 && op >= ir.UDiv && op <= ir.SRem {
		return 0, false
	}
	var r int64
	switch op {
	case ir.Add:
		r = a + b
	case ir.Sub:
		r = a - b
	case ir.Mul:
		r = a * b
	case ir.UDiv:
		r = int64(x / y)
	case ir.SDiv:
		r = a / b
	case ir.URem:
		r = int64(x % y)
	case ir.SRem:
		r = a % b
	case ir.Shl:
		r = a << y
	case ir.LShr:
		r = int64(x >> y)
	case ir.AShr:
		r = a >> y
	case ir.And:
		r = a & b
	case ir.Or:
		r = a | b
	case ir.Xor:
		r = a ^ b
	default:
		return 0, false
	}
	return Wrap(r, bits), true
}

// Extended gives the low bits of x as an unsigned number.
func (t *Table) Extended(x Term, bits uint8) Term {
	switch n := t.Node(x); n.Kind {
	case Choice:
		return t.Map(x, func(a Term) Term { return t.Extended(a, bits) })
	case Const:
		return t.Int(int64(unsigned(n.K, int32(bits))))
	}
	// An index or a count is the same number at 32 and at 64 bits on any path that matters.
	if bits >= 32 || t.Node(x).Size >= limits.TermSize {
		return x
	}
	return t.Make(Extend, bits, x, None, 0)
}

// Masked gives the bits of x that a mask selects, or all of them if the mask is 0.
func (t *Table) Masked(x Term, mask int64) Term {
	if mask == 0 {
		return x
	}
	return t.Arith(ir.And, x, t.Int(mask), 32)
}

// Truncated gives the low bits of x. A value that is not constant is taken to fit.
func (t *Table) Truncated(x Term, bits int32) Term {
	return t.Map(x, func(a Term) Term {
		switch n := t.Node(a); {
		case n.Kind == Const:
			return t.Int(Wrap(n.K, bits))
		case n.Kind == Extend && int32(n.Op) == bits:
			return n.A
		}
		return a
	})
}

// OnEntry gives the size bytes that lay at a plain address when the procedure was entered.
func (t *Table) OnEntry(address Term, size uint8) Term {
	if t.Node(address).Size >= limits.TermSize {
		return t.standIn(address, int64(size))
	}
	return t.Make(Initial, size, address, None, 0)
}

// With gives an aggregate with the field at an offset replaced.
func (t *Table) With(aggregate Term, offset int64, value Term) Term {
	return t.Map(aggregate, func(rest Term) Term {
		if t.Kind(rest) != Tuple {
			rest = None
		}
		return t.Make(Tuple, 0, value, rest, offset)
	})
}

// Field gives the field of an aggregate at an offset.
func (t *Table) Field(aggregate Term, offset int64) Term {
	return t.Map(aggregate, func(x Term) Term {
		if value, ok := t.Value(x); ok && value == 0 {
			return x
		}
		if t.Kind(x) != Tuple {
			return t.standIn(x, offset)
		}
		for ; x != None; x = t.nodes[x].B {
			if t.nodes[x].K == offset {
				return t.nodes[x].A
			}
		}
		return t.Fresh()
	})
}

package term

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
)

// Var gives the variable that stands for a plain term in conditions.
func (t *Table) Var(x Term) cond.Var {
	if t.vars[x] == 0 {
		v := t.NewVar(false)
		for len(t.tested) <= int(v) {
			t.tested = append(t.tested, None)
		}
		t.tested[v], t.vars[x] = x, v+1
	}
	return t.vars[x] - 1
}

// IsTested reports whether any condition so far speaks of a plain term.
func (t *Table) IsTested(x Term) bool { return t.vars[x] != 0 }

// Tested gives the term that a variable stands for, or None for a vague variable.
func (t *Table) Tested(v cond.Var) Term {
	if int(v) < len(t.tested) {
		return t.tested[v]
	}
	return None
}

// Either gives a condition that may or may not hold, independent of all others.
func (t *Table) Either() cond.Cond { return t.In(t.Fresh(), math.MinInt64, 0) }

// Unsure gives a condition on which nothing may be concluded either way.
func (t *Table) Unsure() cond.Cond { return t.Range(t.NewVar(true), math.MinInt64, 0) }

// Truth gives the condition that x is not zero.
func (t *Table) Truth(x Term) cond.Cond {
	if t.Kind(x) != Choice {
		return t.Not(t.In(x, 0, 0))
	}
	c := cond.False
	for when, value := range t.Alts(x) {
		c = t.Or(c, t.Minus(when, t.In(value, 0, 0)))
	}
	return c
}

func between(value, lo, hi int64) cond.Cond {
	if lo <= value && value <= hi {
		return cond.True
	}
	return cond.False
}

// someAddress stands for any address that is known not to be null.
const someAddress = 1 << 40

// ThreadIdentity is the symbol that models keep the identity of the running thread in, which is never zero.
const ThreadIdentity = -457390820

// In gives the condition lo <= x <= hi.
func (t *Table) In(x Term, lo, hi int64) cond.Cond {
	if lo > hi {
		return cond.False
	}
	switch n := t.Node(x); n.Kind {
	case Const:
		return between(n.K, lo, hi)
	case Choice:
		c := cond.False
		for when, value := range t.Alts(x) {
			c = t.Or(c, t.And(when, t.In(value, lo, hi)))
		}
		return c
	case Global, Object:
		if n.Kind == Global || n.Op != Heap || lo > 0 || hi < 0 {
			return t.addressIn(x, lo, hi)
		}
		return t.Or(t.addressIn(x, lo, hi), t.Range(t.Var(x), math.MinInt64, 0))
	case Offset:
		// The sum is taken not to overflow, so an open end stays open.
		if lo != math.MinInt64 {
			lo -= n.K
		}
		if hi != math.MaxInt64 {
			hi -= n.K
		}
		if lo > hi { // the range wraps round
			return t.Or(t.In(n.A, lo, math.MaxInt64), t.In(n.A, math.MinInt64, hi))
		}
		return t.In(n.A, lo, hi)
	case Extend:
		span := int64(1) << n.Op
		lo, hi = max(lo, 0), min(hi, span-1)
		if lo > hi {
			return cond.False
		}
		return t.Or(t.narrowIn(n.A, lo, min(hi, span/2-1), span), t.narrowIn(n.A, max(lo, span/2)-span, hi-span, span))
	case Binary:
		if bit, ok := t.Value(n.B); ok && n.Op == ir.And && bit > 0 && bit&(bit-1) == 0 { // it has only two values
			return t.If(t.Range(t.Var(x), 0, 0), between(0, lo, hi), between(bit, lo, hi))
		}
		// An optimiser writes x == 0 || x == 16 as one test of x &^ 16.
		if mask, ok := t.Value(n.B); ok && n.Op == ir.And && ^mask > 0 && ^mask < 1<<31 && ^mask&(^mask-1) == 0 {
			return t.Minus(t.clearedAtMost(n.A, ^mask, hi), t.clearedBelow(n.A, ^mask, lo))
		}
	case Unknown:
		if n.Op != AnySign && n.Op != Count {
			return t.signedIn(x, n.Op, lo, hi)
		}
	case Initial:
		if symbol := t.Node(n.A); symbol.Kind == Global && symbol.K == ThreadIdentity {
			return t.signedIn(x, NonZero, lo, hi)
		}
	case 0:
		return t.Either()
	}
	return t.Range(t.Var(x), lo, hi)
}

// clearedAtMost gives the condition x &^ bit <= limit.
func (t *Table) clearedAtMost(x Term, bit, limit int64) cond.Cond {
	block := limit &^ (2*bit - 1)
	rest := min(limit-block, bit-1)
	return t.Or(t.In(x, math.MinInt64, block+rest), t.In(x, block+bit, block+bit+rest))
}

func (t *Table) clearedBelow(x Term, bit, limit int64) cond.Cond {
	if limit == math.MinInt64 {
		return cond.False
	}
	return t.clearedAtMost(x, bit, limit-1)
}

// addressIn decides a range for an address that is not null. Only allocation can give null.
func (t *Table) addressIn(x Term, lo, hi int64) cond.Cond {
	c := between(someAddress, lo, hi)
	if n := t.Node(x); n.Kind == Object && n.Op == Heap && c == cond.True {
		return t.Range(t.Var(x), 1, math.MaxInt64)
	}
	return c
}

// narrowIn tests a value of fewer than 64 bits, whose extremes stand for everything beyond them.
func (t *Table) narrowIn(x Term, lo, hi, span int64) cond.Cond {
	if lo > hi {
		return cond.False
	}
	if lo == -span/2 {
		lo = math.MinInt64
	}
	if hi == span/2-1 {
		hi = math.MaxInt64
	}
	return t.In(x, lo, hi)
}

// signedIn tests an Unknown that has a sign. The values that it cannot have count as their neighbour -1.
func (t *Table) signedIn(x Term, sign uint8, lo, hi int64) cond.Cond {
	last := int64(0)
	if sign == Negative {
		last = math.MaxInt64
	}
	switch {
	case lo >= 0 && hi <= last:
		return cond.False
	case lo >= 0 && lo <= last:
		lo = last + 1
	case hi >= -1 && hi <= last:
		hi = last
	}
	return t.Range(t.Var(x), lo, hi)
}

// Compared gives a value that is negative, zero or positive as x is below, equal to or above y.
func (t *Table) Compared(x, y Term) Term {
	return t.map2(x, y, func(a, b Term) Term {
		aBase, aOffset := t.Split(a)
		bBase, bOffset := t.Split(b)
		p, q := t.Node(aBase), t.Node(bBase)
		switch {
		case aBase == bBase:
			return t.Int(aOffset - bOffset)
		case q.Kind == Const:
			return t.signAgainst(a, q.K, 1)
		case p.Kind == Const:
			return t.signAgainst(b, p.K, -1)
		case aBase > bBase:
			return t.signAgainst(t.Compared(b, a), 0, -1)
		case int(t.Node(a).Size)+int(t.Node(b).Size) >= 2*limits.TermSize:
			return t.standIn(a, t.fingerprint(b))
		}
		order := t.Make(Compare, 0, t.Plus(a, -bOffset), bBase, 0)
		if distinct(p, q) || distinct(q, p) {
			return t.Select(t.In(order, math.MinInt64, -1), t.Int(-1), t.Int(1))
		}
		return order
	})
}

func (t *Table) signAgainst(x Term, k, direction int64) Term {
	below := cond.False
	if k > math.MinInt64 {
		below = t.In(x, math.MinInt64, k-1)
	}
	return t.Select(below, t.Int(-direction), t.Select(t.In(x, k, k), t.Int(0), t.Int(direction)))
}

// distinct reports whether two different bases cannot be one address.
func distinct(p, q Node) bool {
	switch p.Kind {
	case Object:
		return q.Kind == Object || q.Traits&(HasObject|HasUnknown) == 0
	case Unknown:
		return p.Op == Token && q.Kind == Unknown && q.Op == Token
	}
	return p.Kind == Global && q.Kind == Global
}

// LLVM's predicates on integers.
const (
	Equal uint8 = 32 + iota
	NotEqual
	UnsignedAbove
	UnsignedAtLeast
	UnsignedBelow
	UnsignedAtMost
	Above
	AtLeast
	Below
	AtMost
)

// Test gives the condition that x and y stand in the relation that a predicate names.
func (t *Table) Test(predicate uint8, x, y Term) cond.Cond {
	if k, ok := t.Value(y); ok {
		return t.against(predicate, x, k)
	}
	if k, ok := t.Value(x); ok {
		return t.against(mirrored(predicate), y, k)
	}
	if t.Kind(x) == Choice && t.Kind(y) == Choice && x != y && t.manyPairs(x, y) {
		x, y = t.Make(Unknown, AnySign, None, None, Mix(int64(x), 0)), t.Make(Unknown, AnySign, None, None, Mix(int64(y), 0))
	}
	if t.Kind(x) == Choice || t.Kind(y) == Choice {
		c := cond.False
		for whenA, a := range t.Alts(x) {
			for whenB, b := range t.Alts(y) {
				if both := t.And(whenA, whenB); both != cond.False {
					c = t.Or(c, t.And(both, t.Test(predicate, a, b)))
				}
			}
		}
		return c
	}
	if predicate >= UnsignedAbove && predicate <= UnsignedAtMost {
		predicate += Above - UnsignedAbove
	}
	xBase, _ := t.Split(x)
	if yBase, _ := t.Split(y); xBase > yBase {
		x, y, predicate = y, x, mirrored(predicate)
	}
	return t.against(predicate, t.Compared(x, y), 0)
}

func mirrored(predicate uint8) uint8 {
	if predicate <= NotEqual {
		return predicate
	}
	return UnsignedAbove + ((predicate - UnsignedAbove) ^ 2)
}

func (t *Table) against(predicate uint8, x Term, k int64) cond.Cond {
	lo, hi := int64(math.MinInt64), int64(math.MaxInt64)
	if predicate >= UnsignedAbove && predicate <= UnsignedAtMost {
		lo, hi = 0, -1
	}
	switch predicate {
	case Equal:
		return t.In(x, k, k)
	case NotEqual:
		return t.around(x, k+1, k-1)
	case AtLeast, UnsignedAtLeast:
		return t.around(x, k, hi)
	case AtMost, UnsignedAtMost:
		return t.around(x, lo, k)
	case Above, UnsignedAbove:
		if k != hi {
			return t.around(x, k+1, hi)
		}
	case Below, UnsignedBelow:
		if k != lo {
			return t.around(x, lo, k-1)
		}
	}
	return cond.False
}

// around is In for a range that may wrap from the highest number to the lowest.
func (t *Table) around(x Term, lo, hi int64) cond.Cond {
	if lo <= hi {
		return t.In(x, lo, hi)
	}
	return t.Not(t.In(x, hi+1, lo-1))
}

// ReadsThrough reports whether a condition tests memory that a pointer leads to.
func (t *Table) ReadsThrough(c cond.Cond, pointer Term) bool {
	return slices.ContainsFunc(t.Support(nil, c), func(v cond.Var) bool {
		n := t.Node(t.Tested(v))
		return n.Kind == Initial && t.Holder(n.A) == pointer
	})
}

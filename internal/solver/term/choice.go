package term

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
)

// An Alt is one of the values that a term may have. The conditions of a term's Alts exclude each
// other, and cover every path on which the term is used.
type Alt struct {
	When  cond.Cond
	Value Term
}

// Alts steps through the plain values of x. It is meant for a range statement.
func (t *Table) Alts(x Term) func(yield func(cond.Cond, Term) bool) {
	return func(yield func(cond.Cond, Term) bool) {
		if t.Kind(x) != Choice {
			yield(cond.True, x)
			return
		}
		for x != None {
			n := t.nodes[x]
			if !yield(cond.Cond(n.K), n.A) {
				return
			}
			x = n.B
		}
	}
}

// Append adds the plain values that x has under a condition to a list of alternatives.
func (t *Table) Append(alts []Alt, when cond.Cond, x Term) []Alt {
	if when == cond.False {
		return alts
	}
	for c, value := range t.Alts(x) {
		if c = t.And(when, c); c != cond.False {
			alts = append(alts, Alt{c, value})
		}
	}
	return alts
}

// Choose makes one term of plain alternatives, which it overwrites. With none, it gives None.
func (t *Table) Choose(alts []Alt) Term { return t.ChooseAs(alts, 0) }

// Merge is Choose for alternatives that need not be plain, and of which there is at least one.
func (t *Table) Merge(brought []Alt) Term {
	first := brought[0].Value
	if !slices.ContainsFunc(brought, func(alt Alt) bool { return alt.Value != first }) {
		return first
	}
	var buffer [2 * limits.Alternatives]Alt
	merged := None
	merge := func() {
		alts := buffer[:0]
		for _, alt := range t.mergeEqual(slices.Clone(brought)) {
			alts = t.Append(alts, alt.When, alt.Value)
		}
		merged = t.chooseOr(alts, first)
	}
	if t.IsStack(t.first(first)) {
		merge()
	} else if !t.Affordable(merge) {
		return t.UnknownFor(brought, t.signOf(brought), 0)
	}
	return merged
}

// first gives one of the plain values of x.
func (t *Table) first(x Term) Term {
	if n := t.Node(x); n.Kind == Choice {
		return n.A
	}
	return x
}

// ChooseAs is Choose with an identity, unless that is 0, for the Unknown that stands in for a choice
// that is too large. Two fetches of one cell then still agree.
func (t *Table) ChooseAs(alts []Alt, identity int64) Term {
	if len(alts) == 1 {
		return alts[0].Value
	}
	alts = t.mergeEqual(alts)
	if len(alts) > 1 {
		simple, ok := t.untangle(alts)
		if !ok {
			return t.UnknownFor(alts, t.signOf(alts), identity)
		}
		alts = simple
	}
	if len(alts) > limits.Alternatives {
		alts = t.mergeEqual(t.collapse(alts, identity))
	}
	return t.chain(alts)
}

// chain makes one term of alternatives with different values.
func (t *Table) chain(alts []Alt) Term {
	if len(alts) == 1 {
		return alts[0].Value
	}
	x := None
	for _, alt := range alts {
		x = t.Make(Choice, 0, alt.Value, x, int64(alt.When))
	}
	return x
}

// Affordable works out a value, and reports whether that was cheap enough. If not, the caller makes
// do with an unknown one, which leaves the conditions of paths exact.
func (t *Table) Affordable(work func()) bool {
	if t.Exacting {
		return t.Attempt(limits.ResultCodeSteps.Max, work)
	}
	return t.Attempt(limits.ValueSteps, work)
}

// Conditions of no more tests than this are left as they are.
const fewTests = 6

// untangle leaves out of the conditions of a choice what is Known anyway. It reports whether the
// values are worth the conditions that remain.
func (t *Table) untangle(alts []Alt) ([]Alt, bool) {
	var buffer [2 * limits.Alternatives]cond.Cond
	conds, limit, flag := buffer[:0], limits.ValueTests, true
	for _, alt := range alts {
		conds = append(conds, alt.When)
		kind := t.Kind(alt.Value)
		isConstant := kind == Const || kind == Global
		// A result that was tested serves as a flag too, as in `if (!(item = first())) unlock(mu)`.
		isTestedResult := kind == Unknown && t.IsTested(alt.Value)
		if flag = flag && isConstant; t.Exacting && (isConstant || isTestedResult) {
			limit = limits.FlagTests
		}
	}
	if flag {
		limit = max(limit, limits.ConstantTests)
	}
	if !t.Larger(conds, fewTests) {
		return alts, true
	}
	isStack := t.IsStack(alts[0].Value)
	last := len(conds) - 1
	for i, c := range conds[:last] {
		if conds[i] = t.Given(c, t.Known); !isStack && t.Larger(conds[:i+1], limit) {
			return nil, false
		}
	}
	// The alternatives must exclude each other, and leave no gap, even where Known is forgotten.
	if t.Known == cond.False || !t.Disjoint(conds[last], t.Known) {
		conds[last] = cond.True
	} else {
		conds[last] = cond.False
	}
	simple, taken := alts[:0], cond.False
	for i, c := range conds {
		if own := t.Minus(c, taken); own != cond.False {
			simple, taken = append(simple, Alt{own, alts[i].Value}), t.Or(taken, c)
		}
	}
	return alts[:max(len(simple), 1)], true
}

// signOf gives the sign that some alternatives plainly share, as error codes do.
func (t *Table) signOf(alts []Alt) uint8 {
	sign := Negative
	for _, alt := range alts {
		for _, value := range t.Alts(alt.Value) {
			switch n := t.Node(value); {
			case n.Kind == Const && n.K < 0, n.Kind == Unknown && n.Op == Negative:
			case n.Kind == Const && n.K > 0, n.Kind == Unknown && n.Op == NonZero:
				sign = NonZero
			default:
				return AnySign
			}
		}
	}
	return sign
}

// UnknownFor gives a value that stands for any of some alternatives.
func (t *Table) UnknownFor(alts []Alt, sign uint8, identity int64) Term {
	root := None
	for _, alt := range alts {
		for _, value := range t.Alts(alt.Value) {
			if r := t.Root(value); root == None || t.Kind(r) == Param && t.Kind(root) != Param {
				root = r
			}
		}
	}
	if identity == 0 {
		return t.FreshFrom(sign, root)
	}
	return t.Make(Unknown, sign, root, None, identity)
}

func (t *Table) mergeEqual(alts []Alt) []Alt {
	slices.SortStableFunc(alts, func(a, b Alt) int { return int(a.Value - b.Value) })
	if len(alts) > 0 && alts[0].Value == alts[len(alts)-1].Value {
		return alts[:1] // its condition will not be used
	}
	merged := alts[:0]
	var buffer [8]cond.Cond
	for i := 0; i < len(alts); {
		value, conds := alts[i].Value, buffer[:0]
		for ; i < len(alts) && alts[i].Value == value; i++ {
			conds = append(conds, alts[i].When)
		}
		merged = append(merged, Alt{t.Any(conds), value})
	}
	return merged
}

// collapse replaces many values by zero and one unknown value, so that a test for success still
// tells the paths apart.
func (t *Table) collapse(alts []Alt, identity int64) []Alt {
	if t.IsStack(alts[0].Value) {
		return t.collapseStacks(alts)
	}
	var zero, other []cond.Cond
	sign := Negative
	for _, alt := range alts {
		isZero := t.And(alt.When, t.In(alt.Value, 0, 0))
		rest := t.Minus(alt.When, isZero)
		zero, other = append(zero, isZero), append(other, rest)
		if sign == Negative && t.And(rest, t.In(alt.Value, 1, math.MaxInt64)) != cond.False {
			sign = NonZero
		}
	}
	unknown := t.UnknownFor(alts, sign, identity)
	alts = t.Append(alts[:0], t.Any(zero), t.Int(0))
	return t.Append(alts, t.Any(other), unknown)
}

func (t *Table) collapseStacks(alts []Alt) []Alt {
	for i := limits.Alternatives - 1; i < len(alts); i++ {
		alts[i].Value = t.Make(Lost, 0, None, None, 0)
	}
	return alts
}

// Select gives then where the condition holds, and otherwise elsewhere.
func (t *Table) Select(test cond.Cond, then, otherwise Term) Term {
	switch {
	case test == cond.True || then == otherwise:
		return then
	case test == cond.False:
		return otherwise
	}
	var buffer [2 * limits.Alternatives]Alt
	return t.chooseOr(t.Append(t.Append(buffer[:0], test, then), t.Not(test), otherwise), then)
}

// chooseOr is Choose with a value for the case that no path is left.
func (t *Table) chooseOr(alts []Alt, fallback Term) Term {
	if len(alts) == 0 {
		for _, value := range t.Alts(fallback) {
			return value
		}
	}
	return t.Choose(alts)
}

// Bool gives 1 where c holds and 0 elsewhere.
func (t *Table) Bool(c cond.Cond) Term { return t.Select(c, t.Int(1), t.Int(0)) }

// Under drops the alternatives of x that a condition rules out.
func (t *Table) Under(x Term, c cond.Cond) Term {
	if t.Kind(x) != Choice || c == cond.True {
		return x
	}
	var buffer [limits.Alternatives]Alt
	alts, dropped := buffer[:0], false
	for when, value := range t.Alts(x) {
		if t.Disjoint(when, c) {
			dropped = true
		} else {
			alts = append(alts, Alt{when, value})
		}
	}
	if !dropped {
		return x
	}
	return t.chooseOr(alts, x)
}

// Map applies f to each plain value of x.
func (t *Table) Map(x Term, f func(Term) Term) Term {
	if t.Kind(x) != Choice {
		return f(x)
	}
	var buffer [2 * limits.Alternatives]Alt
	alts := buffer[:0]
	for when, value := range t.Alts(x) {
		alts = t.Append(alts, when, f(value))
	}
	return t.chooseOr(alts, x)
}

// rename is Map for a function that gives different plain values for different ones. The conditions stay
// as they are, so the result is never given up.
func (t *Table) rename(x Term, f func(Term) Term) Term {
	n := t.Node(x)
	if n.Kind != Choice {
		return f(x)
	}
	if n.B != None {
		n.B = t.rename(n.B, f)
	}
	return t.Make(Choice, 0, f(n.A), n.B, n.K)
}

// manyPairs reports whether two choices combine in more ways that are not constant than one can hold.
func (t *Table) manyPairs(x, y Term) bool {
	count := func(x Term) (all, constants int) {
		for _, value := range t.Alts(x) {
			if all++; t.Kind(value) == Const {
				constants++
			}
		}
		return all, constants
	}
	a, aConstants := count(x)
	b, bConstants := count(y)
	return a*b-aConstants*bConstants > limits.Alternatives+1
}

// map2 applies f to each pair of plain values of x and y that can occur together.
func (t *Table) map2(x, y Term, f func(a, b Term) Term) Term {
	if t.Kind(y) != Choice {
		return t.Map(x, func(a Term) Term { return f(a, y) })
	}
	if t.manyPairs(x, y) {
		sample := f(t.first(x), t.first(y))
		return t.UnknownFor([]Alt{{Value: x}}, AnySign, Mix(int64(x)<<32|int64(y), int64(sample)))
	}
	var buffer [2 * limits.Alternatives]Alt
	alts := buffer[:0]
	for whenA, a := range t.Alts(x) {
		for whenB, b := range t.Alts(y) {
			if both := t.And(whenA, whenB); both != cond.False {
				alts = t.Append(alts, both, f(a, b))
			}
		}
	}
	return t.chooseOr(alts, x)
}

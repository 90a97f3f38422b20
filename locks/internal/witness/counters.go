package witness

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
)

// counters knows which counts of references a function lowers.
type counters struct {
	*facts.Func
	lowered []term.Term // their old values; nil until asked
	tested  graph.Sieve
	last    []cond.Cond // for each decision that favours a count of zero, the paths that take it; nil until asked
}

// mustReachZero counts the counters that a condition needs to reach zero.
func (c *counters) mustReachZero(when cond.Cond) (count int) {
	if !c.tested.Tests(c.Func.Func.Func, when, c.isLowered) {
		return 0
	}
	for _, v := range c.Support(nil, when) {
		if count < MaxPrice && c.isLowered(c.Tested(v)) && c.Disjoint(when, c.Range(v, 2, math.MaxInt64)) {
			count++
		}
	}
	if count == 0 && slices.ContainsFunc(c.lastReferenceArms(), func(arm cond.Cond) bool { return c.Implies(when, arm) }) {
		return 1
	}
	return count
}

func (c *counters) isLowered(value term.Term) bool {
	if c.lowered == nil {
		c.lowered = []term.Term{}
		for store := range c.Stores(-1) {
			if store.Size > 1 && c.Node(store.Address).Traits&term.HasParam != 0 && c.Steps(store, -1) {
				c.lowered = append(c.lowered, c.OnEntry(store.Address, store.Size))
			}
		}
	}
	return c.IsCount(value) || slices.Contains(c.lowered, value) || c.isLoweredBitField(value)
}

// isLoweredBitField reports whether a value is some bits of a word of an argument's, less one.
func (c *counters) isLoweredBitField(value term.Term) bool {
	isMasked := func(x term.Node) bool { return x.Kind == term.Binary && x.Op == ir.And }
	var lowers func(x term.Term) bool
	lowers = func(x term.Term) bool {
		n := c.Node(x)
		if n.Kind == term.Offset {
			bits := c.Node(n.A)
			if bits.Kind == term.Extend {
				bits = c.Node(bits.A)
			}
			return n.K == -1 && isMasked(bits) && c.Bindable(n.A) && n.Traits&term.HasInitial != 0
		}
		return (n.Kind == term.Extend || n.Kind == term.Binary && n.Op >= ir.Shl) && (lowers(n.A) || lowers(n.B))
	}
	x := c.Node(value)
	if !isMasked(x) {
		return false
	}
	// An optimiser subtracts one from the lowest bits by adding their mask.
	word, step := c.Split(x.A)
	mask, _ := c.Value(x.B)
	return lowers(value) || mask > 1 && step == mask && c.LoadedFrom(word) != term.None && c.Bindable(word)
}

// lastReferenceArms lists the paths through each arm that a count takes only when it runs out. A loop that retries
// a compare-and-swap reads the count anew in each round, and only the first of those values is known to be the count.
func (c *counters) lastReferenceArms() []cond.Cond {
	if c.last != nil {
		return c.last
	}
	c.last = []cond.Cond{}
	for _, arm := range c.Branches {
		if arm.From == 0 || arm.From == arm.To || !c.favoursZero(arm.Test) {
			continue
		}
		rounds := cond.False
		for _, other := range c.Branches {
			if other.From == arm.From && other.To == arm.To {
				rounds = c.Or(rounds, other.When)
			}
		}
		c.last = append(c.last, rounds)
	}
	return c.last
}

// favoursZero reports whether a test passes on some paths only because a lowered count is below two.
func (c *counters) favoursZero(test cond.Cond) bool {
	if !c.tested.Tests(c.Func.Func.Func, test, c.isLowered) {
		return false
	}
	return slices.ContainsFunc(c.Support(nil, test), func(v cond.Var) bool {
		if !c.isLowered(c.Tested(v)) {
			return false
		}
		given := func(lo, hi int64) cond.Cond {
			return c.Exists(c.And(test, c.Range(v, lo, hi)), func(other cond.Var) bool { return other == v })
		}
		low, high := given(0, 1), given(2, math.MaxInt64)
		return low != high && c.Implies(high, low)
	})
}

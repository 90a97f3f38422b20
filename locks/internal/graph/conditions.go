package graph

import (
	"cmp"
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// Support adds the variables of a condition to a list, and sorts the whole.
func (f *Func) Support(list []cond.Var, c cond.Cond) []cond.Var {
	if len(list) > 0 {
		return f.Graph.Support(list, c)
	}
	return append(list, f.variablesOf(c)...)
}

// variablesOf remembers supports, as every path through a site asks for the same. The list is shared.
func (f *Func) variablesOf(c cond.Cond) []cond.Var {
	if c <= cond.True {
		return nil
	}
	return Remember(&f.supports, c, func() []cond.Var { return f.Graph.Support(nil, c) })
}

// Tests reports whether a condition tests a value of some sort.
func (f *Func) Tests(c cond.Cond, sort func(term.Term) bool) bool {
	return slices.ContainsFunc(f.variablesOf(c), func(v cond.Var) bool { return sort(f.Tested(v)) })
}

// A Sieve is Tests for one sort of value. The conditions of a long function share most of their tests,
// so it remembers each part, and all of them together cost no more than one.
type Sieve struct {
	answers []int8 // by condition: 0 if not known, else -1 or 1
}

// Tests reports whether a condition of f tests a value of the sort, which must be the same at each call.
func (s *Sieve) Tests(f *Func, c cond.Cond, sort func(term.Term) bool) bool {
	if c <= cond.True {
		return false
	}
	if int(c) >= len(s.answers) {
		s.answers = append(s.answers, make([]int8, int(c)+1-len(s.answers))...)
	}
	if s.answers[c] == 0 {
		answer := int8(-1)
		if v, _, below, above := f.Space.Split(c); sort(f.Tested(v)) || s.Tests(f, below, sort) || s.Tests(f, above, sort) {
			answer = 1
		}
		s.answers[c] = answer
	}
	return s.answers[c] > 0
}

// TestsData reports whether a condition looks at anything but the arguments themselves.
func (f *Func) TestsData(c cond.Cond) bool {
	return f.data.Tests(f, c, func(x term.Term) bool { return !f.IsArgumentsOnly(x) })
}

// TestsArguments reports whether a condition looks at an argument itself.
func (f *Func) TestsArguments(c cond.Cond) bool { return f.arguments.Tests(f, c, f.IsArgumentsOnly) }

// Keeping gives what a condition says of the values of some sort.
func (f *Func) Keeping(c cond.Cond, sort func(term.Term) bool) cond.Cond {
	// The test may walk other conditions, which it cannot do in the middle of a walk of this one.
	dropped := slices.DeleteFunc(f.Support(nil, c), func(v cond.Var) bool { return sort(f.Tested(v)) })
	if len(dropped) == 0 {
		return c
	}
	return f.Exists(c, func(v cond.Var) bool { _, found := slices.BinarySearch(dropped, v); return found })
}

// ArgumentsDecide reports whether the arguments alone tell two sets of paths apart.
func (f *Func) ArgumentsDecide(a, b cond.Cond) bool {
	return f.Disjoint(f.Keeping(a, f.IsArgumentsOnly), f.Keeping(b, f.IsArgumentsOnly))
}

// NotNull gives the condition that a lock is not reached through a pointer that has proved to be null.
func (f *Func) NotNull(lock term.Term) cond.Cond {
	paths := cond.True
	for at := lock; at != term.None && !f.IsNumbered(at); at = f.HolderField(at) {
		if base := f.Base(at); f.IsTested(base) {
			paths = f.Minus(paths, f.In(base, 0, 0))
		}
	}
	return paths
}

// ComparesAddresses reports whether a value may be the comparison of two pointers.
func (f *Func) ComparesAddresses(x term.Term) bool {
	isAddress := func(operand term.Term) bool {
		n := f.Node(f.Holder(operand))
		isWord := n.Kind == term.Initial && int64(n.Op) == int64(f.Summary.Global.Module.PtrSize)
		return n.Kind == term.Global || n.Kind == term.Param || isWord
	}
	n := f.Node(x)
	return n.Kind == term.Compare && isAddress(n.A) && isAddress(n.B)
}

// IsApproximate reports whether a condition holds, if at all, only where the analysis has lost track.
func (f *Func) IsApproximate(c cond.Cond) bool { return c != cond.False && f.Certain(c) == cond.False }

// Satisfiable reports whether a condition can hold, whatever the analysis has lost track of.
func (f *Func) Satisfiable(c cond.Cond) bool {
	if c <= cond.True {
		return c == cond.True
	}
	return Remember(&f.feasible, c, func() bool {
		if f.Certain(c) == cond.False {
			return false
		}
		support := f.Support(nil, c)
		return !f.readsThroughNull(c, support) && !f.masksContradict(c, support)
	})
}

// readsThroughNull reports whether a condition needs a pointer to be null, and tests what it leads to.
func (f *Func) readsThroughNull(c cond.Cond, support []cond.Var) bool {
	return slices.ContainsFunc(support, func(v cond.Var) bool {
		pointer := f.Base(f.LoadedFrom(f.Tested(v)))
		if f.Kind(pointer) != term.Param || !f.IsTested(pointer) || !f.Implies(c, f.In(pointer, 0, 0)) {
			return false
		}
		agreed := f.Agreed(c)
		return agreed != f.Exists(agreed, func(other cond.Var) bool { return other == v })
	})
}

// masksContradict reports whether a condition pins a value to a few numbers, none of which has the bits
// that it also asks for. To a condition, x and x&4 are unrelated variables.
func (f *Func) masksContradict(c cond.Cond, support []cond.Var) bool {
	const numbersTried = 8
	for _, masked := range support {
		x := f.Node(f.Tested(masked))
		mask, isConst := f.Value(x.B)
		isMask := x.Kind == term.Binary && x.Op == ir.And && isConst
		if !isMask || !f.IsTested(x.A) || !slices.Contains(support, f.Var(x.A)) {
			continue
		}
		whole, left := f.Var(x.A), c
		for range numbersTried {
			number := f.Example(left)[whole]
			pinned := f.Range(whole, number, number)
			if !f.Disjoint(f.And(left, pinned), f.Range(masked, number&mask, number&mask)) {
				break
			}
			if left = f.Minus(left, pinned); left == cond.False {
				return true
			}
		}
	}
	return false
}

// Project gives what a condition asks of the function's caller, leaving out what is not certain.
func (f *Func) Project(c cond.Cond) cond.Cond {
	if c <= cond.True {
		return c
	}
	size := func(v cond.Var) int {
		switch x := f.Tested(v); {
		case !f.IsNameable(x):
			return math.MaxInt32
		case f.choosesPath(x):
			return 0
		default:
			return f.PathSize(x)
		}
	}
	return Remember(&f.projections, c, func() cond.Cond {
		asked := f.Certain(c)
		vars := slices.DeleteFunc(f.Support(nil, asked), func(v cond.Var) bool { return size(v) > limits.AskedTermSize })
		slices.SortStableFunc(vars, func(a, b cond.Var) int { return cmp.Or(size(a)-size(b), int(b-a)) })
		keeping := func(c cond.Cond, vars []cond.Var) cond.Cond {
			return f.Exists(c, func(v cond.Var) bool { return !slices.Contains(vars, v) })
		}
		if len(vars) <= limits.AskedVariables {
			return keeping(asked, vars)
		}
		// What every path demands is a cube, which stays cheap however many variables it has.
		return f.And(keeping(asked, vars[:limits.AskedVariables]), keeping(f.Agreed(asked), vars))
	})
}

// Demand is the part of Project that is cheap to bind, and refutes most.
func (f *Func) Demand(c cond.Cond) cond.Cond {
	if c <= cond.True {
		return c
	}
	return Remember(&f.demands, c, func() cond.Cond { return f.Keeping(f.Project(c), f.choosesPath) })
}

// choosesPath reports whether a value is an argument, or says where a pointer to a function leads.
func (f *Func) choosesPath(x term.Term) bool { return f.IsArgumentsOnly(x) || f.ComparesFunction(x) }

// ComparesFunction reports whether a value is the comparison of a pointer with a function.
func (f *Func) ComparesFunction(x term.Term) bool {
	n := f.Node(x)
	return n.Kind == term.Compare && (f.IsFunction(n.A) || f.IsFunction(n.B))
}

// IsMadeExact reports whether a path has come through a site of which the function's cubes had left something out.
func (f *Func) IsMadeExact() bool {
	for cube, exact := range f.exact {
		if exact != cube {
			return true
		}
	}
	return false
}

// Reaching gives the exact condition that a site runs and, if it calls through a pointer, calls a callee.
func (f *Func) Reaching(site int32, callee *Func) cond.Cond {
	at := &f.Sites[site]
	when := at.When
	if f.Summary.Cubes {
		when = Remember(&f.exact, at.When, func() cond.Cond { return f.Exact(at.When) })
	}
	if f.IsDirect(site) {
		return when
	}
	return f.And(when, f.Test(term.Equal, at.Target, f.Symbol(callee.Summary.Global.ID)))
}

// IsBranchedOn reports whether one of the function's own branches tests a value.
func (f *Func) IsBranchedOn(value term.Term) bool {
	if f.branchedOn == nil {
		f.branchedOn = map[term.Term]bool{}
		for _, arm := range f.Branches {
			for _, v := range f.Graph.Support(nil, arm.Test) {
				f.branchedOn[f.Tested(v)] = true
			}
		}
	}
	return f.branchedOn[value]
}

package cond

import (
	"math"
	"slices"
)

// A Cond is a condition of one Space. Equal conditions have equal handles.
type Cond int32

// The two conditions that every Space shares.
const (
	False Cond = iota
	True
)

// A Var is an integer that conditions test.
type Var int32

// noVar sorts below every variable, and labels False and True.
const noVar Var = -1

// A node is "if v < cut then below else above". Later variables lie nearer the top, so that adding
// a branch to a path condition costs one node. Along above, the cuts of one variable ascend; below
// never tests v again.
type node struct {
	cut          int64
	v            Var
	below, above Cond
	parent       Cond // the first node whose younger arm this is; see [Space.make]
}

// A Space holds the variables and conditions of one procedure. The zero value is ready for use.
type Space struct {
	nodes         []node
	vague         []bool  // by variable
	unique        []entry // open addressing over the nodes that are no parent; rebuilt on demand
	entries       int
	results       []result
	steps         int // left to the running operation
	allowance     int // left to the running attempt
	attempting    bool
	room          int  // steps that each operation may take beyond maxSteps
	frugal        bool // it is one of many that are kept, so its cache stays small
	cloned        int  // the nodes that it began with, if so
	spent, budget int
	widened       int
	visit         *marks
}

// Reset empties the space and keeps its storage.
func (s *Space) Reset() {
	s.nodes, s.vague, s.unique, s.results = s.nodes[:0], s.vague[:0], s.unique[:0], s.results[:0]
	s.widened, s.spent, s.budget, s.room, s.attempting = 0, 0, 0, 0, false
}

// Budget allows a number of steps from now on, after which only small operations stay exact.
// Without a budget there is no such limit.
func (s *Space) Budget(steps int) { s.budget = s.spent + steps }

// Expect says that one variable will be cut into so many ranges, as by a large switch. Operations may
// then take that much longer and stay exact.
func (s *Space) Expect(ranges int) { s.room = max(s.room, 4*ranges) }

// Exhausted reports whether the budget is used up.
func (s *Space) Exhausted() bool { return s.budget > 0 && s.spent > s.budget }

// Clone gives a copy that takes no more room than its conditions need.
func (s *Space) Clone() Space {
	return Space{nodes: slices.Clone(s.nodes), vague: slices.Clone(s.vague), widened: s.widened, room: s.room, frugal: true, cloned: len(s.nodes)}
}

// NewVar adds a variable. A vague one stands for something that the analysis lost track of, rather
// than for something that the program leaves open.
func (s *Space) NewVar(vague bool) Var {
	s.vague = append(s.vague, vague)
	return Var(len(s.vague) - 1)
}

// Vars counts the variables.
func (s *Space) Vars() Var { return Var(len(s.vague)) }

// Vague reports whether v is vague.
func (s *Space) Vague(v Var) bool { return s.vague[v] }

// Widened counts the results that were replaced by their bounds.
func (s *Space) Widened() int { return s.widened }

// Range gives the condition lo <= v <= hi.
func (s *Space) Range(v Var, lo, hi int64) Cond {
	if lo > hi {
		return False
	}
	c := True
	if hi < math.MaxInt64 {
		c = s.make(v, hi+1, True, False)
	}
	if lo > math.MinInt64 {
		c = s.make(v, lo, False, c)
	}
	return c
}

// Split gives the first test of a condition other than False and True: c is below where v < cut,
// and above elsewhere.
func (s *Space) Split(c Cond) (v Var, cut int64, below, above Cond) {
	n := s.nodes[c]
	return n.v, n.cut, n.below, n.above
}

// Branch gives the condition that is below where v < cut, and above elsewhere.
func (s *Space) Branch(v Var, cut int64, below, above Cond) Cond {
	if len(s.nodes) > 0 {
		if next := &s.nodes[above]; v > s.nodes[below].v && (v > next.v || v == next.v && cut < next.cut) {
			return s.make(v, cut, below, above)
		}
	}
	return s.If(s.Range(v, math.MinInt64, cut-1), below, above)
}

func cleared[T any](list []T, size int) []T {
	if cap(list) < size {
		return make([]T, size)
	}
	list = list[:size]
	clear(list)
	return list
}

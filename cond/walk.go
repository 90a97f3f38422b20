package cond

import (
	"math"
	"slices"
)

// Exists gives the condition that c holds for some values of the variables that drop selects.
func (s *Space) Exists(c Cond, drop func(Var) bool) Cond { return s.quantify(or, c, drop) }

// Certain gives the condition that c holds whatever the vague variables are.
func (s *Space) Certain(c Cond) Cond { return s.quantify(and, c, s.Vague) }

func (s *Space) quantify(op operator, c Cond, drop func(Var) bool) Cond {
	if c <= True {
		return c
	}
	s.beginWalk()
	defer s.endWalk()
	return s.eliminate(op, c, drop)
}

func (s *Space) eliminate(op operator, c Cond, drop func(Var) bool) Cond {
	if c <= True {
		return c
	}
	if done, ok := s.visit.get(c); ok {
		return done
	}
	n := s.nodes[c]
	out := s.eliminate(op, n.below, drop)
	switch {
	case !drop(n.v):
		above := s.eliminate(op, n.above, drop)
		if out == n.below && above == n.above {
			out = c
		} else {
			out = s.If(s.make(n.v, n.cut, True, False), out, above)
		}
	case op == or && out != True, op == and && out != False:
		out = s.combine(op, out, s.eliminate(op, n.above, drop))
	}
	s.visit.set(c, out)
	return out
}

// Support appends the variables that c depends on to those in list, and sorts the whole.
func (s *Space) Support(list []Var, c Cond) []Var {
	if c > True {
		s.beginWalk()
		defer s.endWalk()
		if len(s.visit.lastSeen) < len(s.vague) {
			s.visit.lastSeen = make([]uint32, 2*len(s.vague))
		}
		list = s.collect(list, c)
		slices.Sort(list)
	}
	return slices.Compact(list)
}

func (s *Space) collect(list []Var, c Cond) []Var {
	for c > True {
		if _, seen := s.visit.get(c); seen {
			break
		}
		s.visit.set(c, True)
		n := s.nodes[c]
		if s.visit.lastSeen[n.v] != s.visit.epoch {
			s.visit.lastSeen[n.v], list = s.visit.epoch, append(list, n.v)
		}
		list = s.collect(list, n.below)
		c = n.above
	}
	return list
}

// Larger reports whether the diagrams of some conditions together have more tests than a limit.
// Its cost is bounded by the limit.
func (s *Space) Larger(list []Cond, limit int) bool {
	s.beginWalk()
	defer s.endWalk()
	for _, c := range list {
		limit = s.spend(c, limit)
	}
	return limit < 0
}

func (s *Space) spend(c Cond, budget int) int {
	for ; c > True && budget >= 0; c = s.nodes[c].above {
		if _, seen := s.visit.get(c); seen {
			break
		}
		s.visit.set(c, True)
		budget = s.spend(s.nodes[c].below, budget-1)
	}
	return budget
}

// Holds reports whether c is true when each variable has the given value.
func (s *Space) Holds(c Cond, value func(Var) int64) bool {
	for c > True {
		if n := s.nodes[c]; value(n.v) < n.cut {
			c = n.below
		} else {
			c = n.above
		}
	}
	return c == True
}

// Example gives values that make a satisfiable condition true. Variables left out are zero.
func (s *Space) Example(c Cond) map[Var]int64 {
	values := map[Var]int64{}
	for _, t := range s.somePath(c) {
		values[t.v] = max(t.lo, min(t.hi, 0))
	}
	return values
}

// Thin gives a satisfiable part of a satisfiable condition, in which the variables that fix selects
// are held to one range each.
func (s *Space) Thin(c Cond, fix func(Var) bool) Cond {
	cube := True
	for _, t := range slices.Backward(s.somePath(c)) {
		if fix(t.v) {
			cube = s.And(cube, s.Range(t.v, t.lo, t.hi))
		}
	}
	s.steps = math.MaxInt32 // a conjunction with a cube is no larger than its operands together
	return s.apply(and, c, cube)
}

// A test holds a variable to a range.
type test struct {
	v      Var
	lo, hi int64
}

// somePath gives one cube of a satisfiable condition, with ranges as near to zero as can be.
func (s *Space) somePath(c Cond) []test {
	var path []test
	for c > True {
		v, lo := s.nodes[c].v, int64(math.MinInt64)
		var chosen test
		best, bestDistance := False, uint64(math.MaxUint64)
		for more := true; more; {
			n, hi, next := s.nodes[c], int64(math.MaxInt64), c
			if more = n.v == v; more {
				hi, next = n.cut-1, n.below
			}
			nearest := max(lo, min(hi, 0))
			if distance := uint64(max(nearest, -nearest)); next != False && distance < bestDistance {
				best, bestDistance, chosen = next, distance, test{v, lo, hi}
			}
			c, lo = n.above, n.cut
		}
		c, path = best, append(path, chosen)
	}
	return path
}

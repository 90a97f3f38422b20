package cond

// Disjoint reports whether two conditions cannot both hold. Unlike And, it makes no new condition.
// Past the budget of one operation it answers false.
func (s *Space) Disjoint(a, b Cond) bool { return s.yieldsFalse(and, a, b) }

// Implies reports whether b holds wherever a does. Past the budget of one operation it answers false.
func (s *Space) Implies(a, b Cond) bool { return s.yieldsFalse(minus, a, b) }

func (s *Space) yieldsFalse(op operator, a, b Cond) bool {
	if c, ok := trivial(op, a, b); ok {
		return c == False
	}
	if len(s.results) == 0 {
		s.index()
	}
	s.steps = maxSteps + s.room
	return s.refutes(op, a, b)
}

// refutes is apply, up to the first path that makes the result true. It shares apply's cache.
func (s *Space) refutes(op operator, a, b Cond) bool {
	if c, ok := trivial(op, a, b); ok {
		return c == False
	}
	if a == True { // and b is not
		return false
	}
	if op == and && a > b {
		a, b = b, a
	}
	slot := slotOf(op, a, b) & (len(s.results) - 1)
	if r := &s.results[slot]; r.a == a && r.b == b && r.op == op {
		return r.value == False
	}
	if s.steps--; s.steps < 0 {
		return false
	}
	x, y := &s.nodes[a], &s.nodes[b]
	top := x
	if y.v > x.v || y.v == x.v && y.cut < x.cut {
		top = y
	}
	aBelow, aAbove := x.arms(a, top)
	bBelow, bAbove := y.arms(b, top)
	if !inner(aAbove, bAbove) { // the arm that may settle it at once goes first
		aBelow, bBelow, aAbove, bAbove = aAbove, bAbove, aBelow, bBelow
	}
	if !s.refutes(op, aBelow, bBelow) || !s.refutes(op, aAbove, bAbove) {
		return false
	}
	s.results[slot] = result{a, b, False, op}
	return true
}

// slotOf puts the results for neighbouring nodes, which an operation meets in turn, side by side.
func slotOf(op operator, a, b Cond) int {
	return int(max(a, b)) + int((uint64(min(a, b))<<3|uint64(op))*0x9E3779B97F4A7C15>>40)
}

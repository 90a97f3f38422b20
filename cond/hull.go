package cond

import (
	"cmp"
	"math"
	"slices"
)

// Agreed gives the smallest cube that holds c: what all of its paths say of each single variable.
func (s *Space) Agreed(c Cond) Cond {
	if c <= True {
		return c
	}
	s.beginWalk()
	defer s.endWalk()
	steps := s.stepsOf(c)
	slices.SortFunc(steps, func(a, b step) int {
		if a.v != b.v {
			return int(b.v - a.v)
		}
		return cmp.Compare(a.lo, b.lo)
	})
	// From the top down: a variable that some path steps over is free.
	var bound [][]step
	for skippedTo := s.nodes[c].v; len(steps) > 0; {
		v, count := steps[0].v, 0
		isFree := skippedTo < v
		for ; count < len(steps) && steps[count].v == v; count++ {
			skippedTo = min(skippedTo, steps[count].to)
		}
		if !isFree {
			bound = append(bound, steps[:count])
		}
		steps = steps[count:]
	}
	cube := True
	for _, ranges := range slices.Backward(bound) {
		cube = s.within(ranges, cube)
	}
	return cube
}

// A step is a range of a variable from which some path goes on, with the next variable that it tests.
type step struct {
	test
	to Var
}

// stepsOf lists the steps of a diagram, and merges most of those with equal ranges.
// The list is valid until the next walk.
func (s *Space) stepsOf(root Cond) []step {
	walk := s.visit
	if len(walk.lastStep) < len(s.vague) {
		walk.lastStep = make([][2]int32, 2*len(s.vague))
	}
	steps := walk.steps[:0]
	add := func(next step) {
		// Most variables have two ranges: one that is open below, and another.
		last := &walk.lastStep[next.v][0]
		if next.lo > math.MinInt64 {
			last = &walk.lastStep[next.v][1]
		}
		if int(*last) < len(steps) && steps[*last].test == next.test {
			steps[*last].to = min(steps[*last].to, next.to)
		} else {
			*last, steps = int32(len(steps)), append(steps, next)
		}
	}
	for work := []Cond{root}; len(work) > 0; {
		c := work[len(work)-1]
		work = work[:len(work)-1]
		v, lo := s.nodes[c].v, int64(math.MinInt64)
		for more := true; more; {
			n, hi, next := &s.nodes[c], int64(math.MaxInt64), c
			if more = n.v == v; more {
				hi, next = n.cut-1, n.below
			}
			if next != False {
				add(step{test{v, lo, hi}, s.nodes[next].v})
			}
			if _, seen := walk.get(next); next > True && !seen {
				walk.set(next, True)
				work = append(work, next)
			}
			c, lo = n.above, n.cut
		}
	}
	walk.steps = steps
	return steps
}

// within gives the condition that a variable lies in one of some ranges, sorted by their lower ends, and that
// a condition on earlier variables holds. It overwrites the ranges.
func (s *Space) within(ranges []step, rest Cond) Cond {
	merged := ranges[:1]
	for _, r := range ranges[1:] {
		if last := &merged[len(merged)-1]; r.lo <= last.hi || r.lo-1 == last.hi {
			last.hi = max(last.hi, r.hi)
		} else {
			merged = append(merged, r)
		}
	}
	c := False
	for _, r := range slices.Backward(merged) {
		if r.hi < math.MaxInt64 {
			c = s.make(r.v, r.hi+1, rest, c)
		} else {
			c = rest
		}
		if r.lo > math.MinInt64 {
			c = s.make(r.v, r.lo, False, c)
		}
	}
	return c
}

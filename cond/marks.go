package cond

import "sync"

// marks remembers a result for each node during one walk, and forgets them all in constant time.
type marks struct {
	epoch    uint32
	slots    []mark
	lastSeen []uint32   // by variable: the epoch of the last walk that met it
	steps    []step     // room for [Space.stepsOf]
	lastStep [][2]int32 // by variable: where in steps it may have been met last
}

type mark struct {
	epoch uint32
	value Cond
}

// Spaces that are kept borrow their marks, which would otherwise add half to their size.
var spareMarks = sync.Pool{New: func() any { return new(marks) }}

func (s *Space) beginWalk() {
	if s.visit == nil {
		s.visit = spareMarks.Get().(*marks)
	}
	s.visit.epoch++
	if nodes := len(s.nodes); len(s.visit.slots) < nodes {
		s.visit.slots = make([]mark, nodes+nodes/2)
	}
}

func (s *Space) endWalk() {
	if s.frugal {
		spareMarks.Put(s.visit)
		s.visit = nil
	}
}

func (m *marks) get(c Cond) (Cond, bool) { return m.slots[c].value, m.slots[c].epoch == m.epoch }

func (m *marks) set(c, value Cond) { m.slots[c] = mark{m.epoch, value} }

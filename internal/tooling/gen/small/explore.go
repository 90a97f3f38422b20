package small

import (
	"maps"
	"slices"
)

// Truth is what can happen in a program, under any inputs and any schedule.
type Truth struct {
	// Lines are where it goes wrong: where a thread waits for ever for a lock, or for a thread
	// while it holds a lock; releases a lock that it does not hold; or takes one that it ends with.
	Lines []int
	// Local is true if some thread goes wrong with no help from another.
	Local bool
	// Cyclic is true if the order in which locks are asked for has a cycle, harmful or not.
	Cyclic bool
}

// Faulty reports whether the program can go wrong.
func (t Truth) Faulty() bool { return len(t.Lines) > 0 }

const (
	maxThreads = 4 // with main
	maxLocks   = 5
	maxStates  = 20000 // a program with more is thrown away
)

// An instruction is a statement with its calls inlined and its branches decided. Its verb is one
// of acquire, release, tryLock, start, join, loop and jump.
type instruction struct {
	verb   verb
	object int // a lock, or a thread
	shared bool
	target int // where a jump, a failed tryLock and a loop that ends go on
	line   int
}

const jump = join + 1

// A state is the whole machine at one moment.
type state [maxThreads]struct {
	started, done bool
	variant, pc   uint8
	reads, writes [maxLocks]uint8 // how many holds it has on each lock
}

type explorer struct {
	locks  []lockKind
	lineOf map[*statement]int
	code   [maxThreads][][]instruction // for each thread, the distinct forms that its inputs give it

	seen    map[state]bool
	pending []state
	faults  map[int]bool
	local   bool
	order   [maxLocks][maxLocks]bool
}

// explore visits every reachable state. It gives up if they are too many.
func (p *Program) explore() (Truth, bool) {
	e := &explorer{locks: p.locks, lineOf: p.whole().lineOf, seen: map[state]bool{}, faults: map[int]bool{}}
	e.code[0] = e.variants(p.main)
	visit(p.main.body, func(s *statement) {
		if s.verb == start {
			e.code[s.handle+1] = e.variants(s.callee)
		}
	})
	e.begin(state{}, 0)
	for len(e.pending) > 0 {
		if len(e.seen) > maxStates {
			return Truth{}, false
		}
		s := e.pending[len(e.pending)-1]
		e.pending = e.pending[:len(e.pending)-1]
		moved := false
		for t := range s {
			if s[t].started && !s[t].done && e.step(s, t) {
				moved = true
			}
		}
		if !moved {
			e.blame(s)
		}
	}
	return Truth{Lines: slices.Sorted(maps.Keys(e.faults)), Local: e.local, Cyclic: e.cyclic()}, true
}

func (e *explorer) variants(f *function) [][]instruction {
	var variants [][]instruction
	for input := range flagValues * sizeValues {
		code := e.lower(nil, f.body, parameter, input%flagValues, input/flagValues)
		if !slices.ContainsFunc(variants, func(other []instruction) bool { return slices.Equal(code, other) }) {
			variants = append(variants, code)
		}
	}
	return variants
}

func (e *explorer) lower(code []instruction, body []*statement, given, flags, size int) []instruction {
	for _, s := range body {
		in, at := instruction{verb: s.verb, object: s.lock, shared: s.shared, line: e.lineOf[s]}, len(code)
		if s.lock == parameter {
			in.object = given
		}
		switch s.verb {
		case acquire, release:
			code = append(code, in)
		case start, join:
			in.object = s.handle + 1
			code = append(code, in)
		case call:
			code = e.lower(code, s.callee.body, in.object, flags, size)
		case branch:
			arm := s.orElse
			if s.test.holds(flags, size) {
				arm = s.body
			}
			code = e.lower(code, arm, given, flags, size)
		case tryLock, loop:
			last := instruction{verb: jump, target: at}
			if s.verb == tryLock {
				last = instruction{verb: release, object: in.object, line: in.line}
			}
			code = append(e.lower(append(code, in), s.body, given, flags, size), last)
			code[at].target = len(code)
		}
	}
	return code
}

func (e *explorer) reach(s state) {
	if !e.seen[s] {
		e.seen[s] = true
		e.pending = append(e.pending, s)
	}
}

func (e *explorer) begin(s state, t int) {
	s[t].started = true
	for variant := range e.code[t] {
		s[t].variant = uint8(variant)
		e.reach(s)
	}
}

// step reaches every state that one move of thread t leads to, and reports whether it can move.
func (e *explorer) step(s state, t int) bool {
	me := &s[t]
	code := e.code[t][me.variant]
	if int(me.pc) == len(code) {
		for _, in := range code {
			if in.verb == acquire && s.holds(t, in.object) {
				e.faults[in.line], e.local = true, true
			}
		}
		me.done, me.variant, me.pc = true, 0, 0
		e.reach(s)
		return true
	}
	in := code[me.pc]
	me.pc++
	switch in.verb {
	case acquire, tryLock:
		for held := range e.locks {
			e.order[held][in.object] = e.order[held][in.object] || s.holds(t, held)
		}
		switch free := e.available(&s, t, in); {
		case free && in.shared:
			me.reads[in.object]++
		case free:
			me.writes[in.object]++
		case in.verb == tryLock:
			me.pc = uint8(in.target)
		default:
			return false
		}
	case release:
		switch {
		case me.writes[in.object] > 0:
			me.writes[in.object]--
		case me.reads[in.object] > 0:
			me.reads[in.object]--
		default:
			e.faults[in.line], e.local = true, true
		}
	case start:
		e.begin(s, in.object)
		return true
	case join:
		if !s[in.object].done {
			return false
		}
	case loop:
		e.reach(s)
		me.pc = uint8(in.target)
	case jump:
		me.pc = uint8(in.target)
	}
	e.reach(s)
	return true
}

func (s *state) holds(t, lock int) bool { return s[t].reads[lock]+s[t].writes[lock] > 0 }

func (e *explorer) available(s *state, t int, in instruction) bool {
	for other := range s {
		if other == t && e.locks[in.object] == recursiveMutex {
			continue
		}
		if s[other].writes[in.object] > 0 || !in.shared && s[other].reads[in.object] > 0 {
			return false
		}
	}
	return true
}

// blame records where the threads of a state that none can leave are waiting. Every loop may end,
// so a deadlock of some threads always leads to such a state.
func (e *explorer) blame(s state) {
	for t, thread := range s {
		if !thread.started || thread.done {
			continue
		}
		in := e.code[t][thread.variant][thread.pc]
		e.local = e.local || in.verb == acquire && s.holds(t, in.object)
		if in.verb == acquire || thread.reads != [maxLocks]uint8{} || thread.writes != [maxLocks]uint8{} {
			e.faults[in.line] = true
		}
	}
}

func (e *explorer) cyclic() bool {
	closure := e.order
	for via := range closure {
		for from := range closure {
			for to := range closure {
				closure[from][to] = closure[from][to] || closure[from][via] && closure[via][to]
			}
		}
	}
	for lock := range closure {
		if closure[lock][lock] {
			return true
		}
	}
	return false
}

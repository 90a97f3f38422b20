package waiting

import (
	"maps"
	"slices"
)

// An instruction is a statement, or one half of one. Those with a body go to a target when they skip it.
type instruction struct {
	verb           verb
	object, target int
	line           int
}

const (
	jump verb = repeated + 1 + iota
	awaitParties
)

// A state is the whole machine at one moment.
type state struct {
	started        [maxThreads]bool
	pc             [maxThreads]int
	held, flags    [maxObjects]bool
	posts          [maxObjects]int
	arrived, count int
	items          int
	closed         bool
}

func lower(code []instruction, body []*statement, lineOf map[*statement]int) []instruction {
	for _, s := range body {
		at := len(code)
		code = lower(append(code, instruction{verb: s.verb, object: s.object, line: lineOf[s]}), s.body, lineOf)
		switch s.verb {
		case arrive:
			code = append(code, instruction{verb: awaitParties, line: lineOf[s]})
		case drain, repeated:
			code = append(code, instruction{verb: jump, target: at})
		}
		code[at].target = len(code)
	}
	return code
}

// explore gives the lines of the threads in each state that none can leave. Every loop may end, so a knot of some
// threads always leads to such a state.
func (p *Program) explore() []int {
	lineOf := p.print().lineOf
	var code [][]instruction
	for _, body := range p.threads {
		code = append(code, lower(nil, body, lineOf))
	}
	first := state{started: [maxThreads]bool{true}, count: p.counts}
	seen, lines := map[state]bool{first: true}, map[int]bool{}
	for pending := []state{first}; len(pending) > 0; pending = pending[1:] {
		s, moves := pending[0], false
		var stuck []int
		for t := range code {
			if !s.started[t] || s.pc[t] == len(code[t]) {
				continue
			}
			stuck = append(stuck, code[t][s.pc[t]].line)
			for _, next := range p.step(s, t, code) {
				if moves = true; !seen[next] {
					seen[next], pending = true, append(pending, next)
				}
			}
		}
		for _, line := range stuck {
			lines[line] = lines[line] || !moves
		}
	}
	maps.DeleteFunc(lines, func(_ int, hangs bool) bool { return !hangs })
	return slices.Sorted(maps.Keys(lines))
}

// step gives the states that one move of a thread leads to.
func (p *Program) step(s state, t int, code [][]instruction) []state {
	in, goesOn := code[t][s.pc[t]], true
	skipped := s
	skipped.pc[t] = in.target
	s.pc[t]++
	switch in.verb {
	case lock:
		goesOn, s.held[in.object] = !s.held[in.object], true
	case unlock:
		s.held[in.object] = false
	case start:
		s.started[in.object] = true
	case join:
		goesOn = s.pc[in.object] == len(code[in.object])
	case setFlag:
		s.flags[in.object] = true
	case awaitFlag:
		goesOn = s.flags[in.object]
	case post:
		s.posts[in.object]++
	case awaitPost:
		s.posts[in.object]--
		goesOn = s.posts[in.object] >= 0
	case arrive:
		s.arrived++
	case awaitParties:
		goesOn = s.arrived == p.parties
	case countDown:
		s.count--
	case awaitZero:
		goesOn = s.count == 0
	case put:
		s.items++
		goesOn = s.items <= queueSize
	case putLast:
		goesOn, s.closed = s.items < queueSize, true
	case drain:
		if s.items == 0 && s.closed {
			return []state{skipped}
		}
		s.items--
		goesOn = s.items >= 0
	case maybe, repeated:
		return []state{s, skipped}
	case jump:
		return []state{skipped}
	}
	if !goesOn {
		return nil
	}
	return []state{s}
}

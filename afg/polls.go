package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// A poll is a read that expects another thread to write: an atomic or volatile one, or one under a lock.
//
// Where a poll decides whether a loop goes on, each round may read something new; and what a callee polls
// after such a loop may have been written meanwhile. An interface lists the polls that its result tells of,
// so that the accessors of C++ atomics count as the reads that they are.
type poll struct {
	address term.Term
	size    uint8
}

// notePoll keeps a poll for the interface, and reports whether another thread can reach its address.
func (b *Builder) notePoll(p poll) bool {
	if b.Kind(p.address) == term.Choice || b.isPrivate(p.address) {
		return false
	}
	if polls := &b.sharing.polls; len(*polls) < limits.NotedPolls && !slices.Contains(*polls, p) {
		*polls = append(*polls, p)
	}
	return true
}

// poll gives an address a new content, if another thread may have written it since it was last read.
func (b *Builder) poll(p poll) {
	if !b.notePoll(p) {
		return
	}
	s := &b.sharing
	stale := s.spun.time > s.lastAccess(p.address).time && b.flow.Dominates(s.spun.node, b.node)
	if loop := b.loopDecided(); loop != flow.NoLoop {
		if stale = len(b.loops[loop].starts) > 0; !stale {
			s.spun = s.now(b.node)
		}
	}
	s.touch(p.address, false)
	if !stale {
		return
	}
	// A flag that this thread has set, such as that of an initialiser, stays set.
	value := b.Under(b.Fetch(p.address, p.size), b.guard)
	k, isConst := b.Value(value)
	if isConst && k != 0 || b.Kind(value) == term.Choice || !isConst && b.assumes(steadyTest) && b.decidesGhosts(value, value+1) {
		return
	}
	b.write(p.address, assign{kind: reread, size: int32(p.size), value: b.FreshFrom(term.AnySign, p.address)})
}

// loopDecided gives the loop that the next branch may leave, or NoLoop.
func (b *Builder) loopDecided() int32 {
	block := b.flow.Nodes[b.node].Block
	loop := b.flow.LoopOf[block]
	for loop != flow.NoLoop && b.flow.LoopOf[block] == loop {
		arms := b.flow.Arms[block]
		if len(arms) > 1 && b.Body.Insts[b.Body.Blocks[block+1]-1].Op != ir.OpInvoke {
			if block == b.flow.Loops[loop].Header || b.exitArm(block) >= 0 {
				return loop
			}
			break
		}
		if len(arms) == 0 || arms[0] <= block {
			break
		}
		block = arms[0]
	}
	return flow.NoLoop
}

// repeatPolls makes the polls of a callee, before its result is read.
func (b *Builder) repeatPolls(callee *Interface) {
	for _, e := range callee.effects {
		if e.kind == reread {
			b.poll(poll{b.bind(callee).Term(e.address), uint8(e.size)})
		}
	}
}

// findPolls exports the polls on which the result depends.
func (e *exporter) findPolls() {
	first := len(e.effects)
	for _, p := range e.sharing.polls {
		if len(e.effects)-first == limits.Polls || e.result == term.None || !e.known(p.address) {
			continue
		}
		content := e.initial(p.address, p.size)
		for when, value := range e.Alts(e.result) {
			if e.Kind(content) == term.Initial && (e.Mentions(value, content) || e.IsTested(content) && e.dependsOn(when, content, content+1)) {
				e.effects = append(e.effects, effect{address: p.address, size: int32(p.size), when: cond.True, kind: reread})
				break
			}
		}
	}
}

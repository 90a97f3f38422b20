package record

import (
	"slices"
	"time"

	"deadlint/internal/runs/trace"
)

// A stage is how far a thread has come in a role.
type stage int

const (
	offStage      stage = iota
	beforeFirst         // held until every role has a thread
	afterFirst          // held until every role has its first lock
	beforeWriting       // a writer that is to come between two readers; held as long
	beforeSecond        // held until the ring would close
)

// minHoldShare bounds how far holds shrink: to this part of the first.
const minHoldShare = 50

// A steerer decides how long each stopped thread is held. It only ever delays a thread, as the
// kernel might, so every run that it brings about is one that the program could have had.
//
// The threads of a story pass three barriers together, one at each stage. Waiting before the first
// lock keeps a thread out of the way of those that need that lock to arrive. A hold also ends when no
// other thread can move, or when its time is up.
type steerer struct {
	board   *board
	stories []*trace.Story
	hold    time.Duration
	stackOf func(key uint64) []*trace.Place

	reached [][]bool                       // by story and role
	cues    map[uint64]map[int][]trace.Cue // by stack and story, where there are any
	since   map[notice]time.Time
	expired map[[2]int]int // by process and story, the holds whose time was up
}

func newSteerer(b *board, stories []*trace.Story, hold time.Duration, stackOf func(uint64) []*trace.Place) *steerer {
	s := &steerer{
		board: b, stories: stories, hold: hold, stackOf: stackOf,
		cues: map[uint64]map[int][]trace.Cue{}, since: map[notice]time.Time{}, expired: map[[2]int]int{},
	}
	for _, story := range stories {
		s.reached = append(s.reached, make([]bool, len(story.Roles)))
	}
	// An answer may have to wait for a large program's debug info to be read.
	const readingTime = time.Minute
	b.patience.Store(uint64((hold + readingTime) / time.Second))
	return s
}

func (s *steerer) cue(c claim, story, role int) trace.Cue {
	if cues := s.cuesOf(c.stack)[story]; cues != nil {
		return cues[role]
	}
	return 0
}

func (s *steerer) cuesOf(key uint64) map[int][]trace.Cue {
	byStory, ok := s.cues[key]
	if !ok {
		byStory = map[int][]trace.Cue{}
		stack := s.stackOf(key)
		for i, story := range s.stories {
			if cues := story.Cues(stack); slices.ContainsFunc(cues, func(c trace.Cue) bool { return c != 0 }) {
				byStory[i] = cues
			}
		}
		s.cues[key] = byStory
	}
	return byStory
}

func (s *steerer) holdsFirst(t *thread, story, role int) bool {
	return slices.ContainsFunc(t.held, func(c claim) bool { return s.cue(c, story, role)&trace.First != 0 })
}

// stageAt gives the stage of a role at which the call that a thread is in stands.
func (s *steerer) stageAt(t *thread, story, role int) stage {
	cue := s.cue(t.wanted, story, role)
	isReady := !s.stories[story].Roles[role].HasFirst() || s.holdsFirst(t, story, role)
	switch {
	case t.state == stoppedAfter && cue&trace.First != 0:
		return afterFirst
	case t.state == stoppedAfter:
		return offStage
	case cue&trace.Second != 0 && isReady, cue&trace.Elsewhere != 0 && len(t.held) > 0:
		return beforeSecond
	case cue&trace.First != 0:
		return beforeFirst
	}
	return offStage
}

// isCast reports whether each role of a story has a thread that has come as far as a stage.
func (s *steerer) isCast(threads []*thread, story int, least stage) bool {
	return s.stories[story].CanCast(len(threads), func(role, i int) bool {
		return threads[i].state != ended && (s.stageAt(threads[i], story, role) >= least || s.holdsFirst(threads[i], story, role))
	})
}

// A stop is a stopped thread, and the stage at which it stands in each story that it is part of.
type stop struct {
	*thread
	stages map[int]stage
}

func (p stop) mask() (stories uint64) {
	for story := range p.stages {
		stories |= 1 << (story % 64)
	}
	return stories
}

func (p stop) furthest() (furthest stage) {
	for _, at := range p.stages {
		furthest = max(furthest, at)
	}
	return furthest
}

// place finds a stopped thread's stages, and notes the roles that it has reached.
func (s *steerer) place(t *thread) stop {
	p := stop{t, map[int]stage{}}
	for i, story := range s.stories {
		at := offStage
		for role := range story.Roles {
			if here := s.stageAt(t, i, role); here != offStage {
				s.reached[i][role], at = true, max(at, here)
			}
		}
		if at == offStage && story.NeedsWriter && t.state == stoppedBefore && t.wanted.is(trace.WriteLock) {
			at = beforeWriting
		}
		// One thread needs no help, and a wait for an event is no lock to be held before.
		needsOthers := len(story.Roles) > 1 || story.NeedsWriter
		if at != offStage && needsOthers && !t.wanted.kind().IsEvent() {
			p.stages[i] = at
		}
	}
	return p
}

// step releases the threads that are to go on, and reports whether any is still held.
func (s *steerer) step(processes map[int][]*thread, now time.Time) (holding bool) {
	var alert uint64
	var released []stop
	for _, threads := range processes {
		var stops []stop
		for _, t := range threads {
			if t.isStopped() {
				stops = append(stops, s.place(t))
				if s.since[t.notice].IsZero() {
					s.since[t.notice] = now
				}
			}
		}
		going := s.choose(threads, stops, now)
		for _, p := range stops {
			if going[p.thread] {
				released = append(released, p)
			} else if holding = true; p.eager {
				alert |= p.mask()
			}
		}
	}
	s.board.alert.Store(alert)
	for _, p := range released {
		delete(s.since, p.notice)
		s.board.release(p.thread, p.mask())
	}
	return holding
}

// choose gives the stopped threads of one process that are to go on.
func (s *steerer) choose(threads []*thread, stops []stop, now time.Time) map[*thread]bool {
	going := map[*thread]bool{}
	if len(stops) == 0 {
		return going
	}
	graph := newWaitGraph(threads)
	// A thread that wants its own lock again may have a recursive one.
	isNewRing := func(w wait) bool { return w.from != w.to && !going[w.from] }
	for ring := graph.ring(threads, isNewRing); ring != nil; ring = graph.ring(threads, isNewRing) {
		for _, w := range ring {
			going[w.from] = true
		}
	}
	casts := s.castsOf(threads, stops)
	for _, p := range stops {
		if s.mayPass(p, casts, graph) {
			going[p.thread] = true
		}
	}
	// Only one at a time is late, since its move may be what the others wait for.
	if late := slices.IndexFunc(stops, func(p stop) bool { return p.eager && !going[p.thread] && s.isLate(p, now) }); late >= 0 {
		for story := range stops[late].stages {
			s.expired[[2]int{stops[late].pid, story}]++
		}
		going[stops[late].thread] = true
	}
	if !slices.ContainsFunc(stops, func(p stop) bool { return going[p.thread] }) && isStalled(threads, graph) {
		going[leastLoss(stops, graph)] = true
	}
	return going
}

// castsOf gives the stories that are being tried, each with the barrier that all its roles have come to.
func (s *steerer) castsOf(threads []*thread, stops []stop) map[int]stage {
	casts := map[int]stage{}
	for _, p := range stops {
		for story := range p.stages {
			if _, known := casts[story]; known || !p.eager {
				continue
			}
			casts[story] = offStage
			for _, barrier := range []stage{beforeFirst, afterFirst} {
				if s.isCast(threads, story, barrier) {
					casts[story] = barrier
				}
			}
		}
	}
	return casts
}

// mayPass reports whether a thread's barrier is open in one of its stories, or none of them is being tried.
func (s *steerer) mayPass(p stop, casts map[int]stage, graph waitGraph) bool {
	isAwaited := false
	for story, at := range p.stages {
		cast, isTried := casts[story]
		if !isTried {
			continue
		}
		isAwaited = true
		isOpen := at != beforeSecond && cast >= min(at, afterFirst)
		if isOpen || at == afterFirst && s.keepsFromFirst(p.thread, story, graph) {
			return true
		}
	}
	return !isAwaited
}

// keepsFromFirst reports whether a thread holds what another needs as its first lock.
func (s *steerer) keepsFromFirst(t *thread, story int, graph waitGraph) bool {
	for other, waits := range graph {
		isBlocked := other.state == waiting && slices.ContainsFunc(waits, func(w wait) bool { return w.to == t })
		for role := range s.stories[story].Roles {
			if isBlocked && s.stageAt(other, story, role) == beforeFirst {
				return true
			}
		}
	}
	return false
}

// isLate reports whether a hold's time is up. The more holds of a story have been in vain, the shorter it is.
func (s *steerer) isLate(p stop, now time.Time) bool {
	share := minHoldShare
	for story := range p.stages {
		share = min(share, 1+s.expired[[2]int{p.pid, story}])
	}
	return now.Sub(s.since[p.notice]) >= s.hold/time.Duration(share)
}

// isStalled reports whether no thread of a process can move before one is released.
func isStalled(threads []*thread, graph waitGraph) bool {
	live := liveOf(threads)
	return processStatus(live[0].pid).liveThreads() <= len(live) &&
		!slices.ContainsFunc(live, func(t *thread) bool { return !t.isStopped() && !graph.isStuck(t) })
}

// leastLoss picks the thread to release from a stall: one whose lock another waits for, or else the least advanced.
func leastLoss(stops []stop, graph waitGraph) *thread {
	for _, p := range stops {
		for other, waits := range graph {
			if other.state == waiting && slices.ContainsFunc(waits, func(w wait) bool { return w.to == p.thread && w.hold != nil }) {
				return p.thread
			}
		}
	}
	return slices.MinFunc(stops, func(a, b stop) int { return int(a.furthest() - b.furthest()) }).thread
}

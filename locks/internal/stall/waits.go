package stall

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

var (
	// UnknownParty is the reason of a wait that nothing in sight could end.
	UnknownParty = ledger.Unknown("unknown-waker", ledger.Reachable,
		"No thread is known that could end the wait: nothing is seen to signal it, or to store a thread in its handle.")
	// FreeParty is the reason of a wait that some thread can end.
	FreeParty = ledger.Proof("waker-is-free", ledger.Ungated,
		"The thread that is joined, or some thread that can send the signal, gets there without waiting for the waiter.")
	mayNotWait = ledger.Unknown("may-not-wait", ledger.Feasible,
		"The threads wait for each other only if none finds what it waits for already there, and nothing shows that.")
)

// A wait is what is known of one thread's wait for a signal.
type wait struct {
	path  *witness.Path
	class *ident.Class
	predicate

	rearms    bool // the waiter makes the predicate true before it waits, so earlier signals are spent
	consumes  bool // it takes what it has waited for
	recurs    bool // and comes back for more
	passed    int  // the signals that its earlier waits have taken
	isChanged bool // some party is seen to change the predicate

	isContested bool // other threads can take what the waiter has left for itself

	nextSignal report.Location // by which the operation that waits goes on to wake the other end of its queue
}

func (g *Graph) waitOf(path *witness.Path) *wait {
	w := &wait{path: path, class: path.Want.Class, predicate: g.predicateOf(path)}
	for level := range path.Body().Levels() {
		for _, c := range w.changesIn(level.Func) {
			if c.arms && !c.unsure && !level.Func.Disjoint(c.when, level.When) {
				w.rearms = w.rearms || c.before <= firstRound(level.Site).Index
				w.consumes = w.consumes || level == w.level && c.before > firstRound(level.Site).Index
			}
		}
	}
	// A loop whose first test is gone has just been given something to wait for.
	if first := firstRound(w.level.Site); len(w.variables) == 0 && first.Index > 0 && path.Operation().Mutex.Root != model.NoOperand {
		w.rearms = first.Repeats() && testsBefore(first) == cond.True
	}
	next, signalsNext := w.signalAfter()
	if w.consumes = w.consumes || w.isSemaphore() || len(w.variables) == 0 && signalsNext; w.consumes && signalsNext {
		w.nextSignal = next.Location()
	}
	w.recurs = w.consumes && w.comesBack()
	if (w.isSemaphore() || path.Operation().NeedsAll()) && !w.recurs {
		w.passed = w.earlierWaits()
	}
	return w
}

func (w *wait) isSemaphore() bool { return w.path.Leaf().Is(model.SemWait) }

// operation gives the level of the function that waits and then acts. The loop may be the C++ library's, in a callee.
func (w *wait) operation() *witness.Path {
	for level := range w.path.Body().Levels() {
		if level.Inner == w.level && w.level.Func.InPlatform() {
			return level
		}
	}
	return w.level
}

// signalAfter gives the signal that an operation sends once it has waited, as that of a queue does.
func (w *wait) signalAfter() (facts.Site, bool) {
	level, effect := w.operation(), w.path.Operation()
	if w.class.InStdlib() || w.isSemaphore() || effect.NeedsAll() {
		return facts.Site{}, false
	}
	for _, o := range level.Func.Occurrences {
		// A queue with a model waits and signals in one call.
		isPart := effect.Mutex.Root != model.NoOperand || level.Func.Sites[o.Site].Inst == level.At().Inst
		if o.Action == facts.Wakes && o.Site > level.Index && isPart {
			return level.Func.Site(o.Site), true
		}
	}
	return facts.Site{}, false
}

// comesBack reports whether the waiter may wait again, other than in the loop that tests its predicate.
func (w *wait) comesBack() bool {
	for level := range w.path.Body().Levels() {
		site := level.Site
		if level == w.level && w.path.Operation().Mutex.Root != model.NoOperand {
			isLater := func(s afg.Site) bool { return s.Inst != level.At().Inst }
			next := slices.IndexFunc(level.Func.Sites[level.Index:], isLater)
			return next > 0 && level.Func.Site(level.Index+int32(next)).Repeats() || isOutsider(w.path.Body().Func)
		}
		if site.Repeats() {
			return true
		}
	}
	return isOutsider(w.path.Body().Func)
}

func (w *wait) earlierWaits() (count int) {
	for level := range w.path.Body().Levels() {
		f, waits := level.Func, level.Func.Program.EventsOn(w.class, facts.Is(facts.Waits))
		for site := range level.Index {
			if len(f.RoutesAt(site, waits...)) > 0 && f.Implies(level.When, f.Sites[site].When) {
				count++
			}
		}
	}
	return count
}

// mustWait reports whether the waiter is sure to wait if no party has got to its signal.
func (k *knot) mustWait(w *wait) bool {
	switch {
	case w.isSemaphore():
		return k.StartsEmpty(w.class) && k.IsGivenCount(w.class)
	case w.path.Operation().Mutex.Root == model.NoOperand:
		return w.path.Operation().NeedsAll() || w.class.InStdlib()
	case w.class.InStdlib():
		return true
	}
	return w.rearms && len(w.variables) == 0 || w.isChanged && (w.rearms || w.blocksAtFirst() && !k.isReleasedInSilence(w, true))
}

// isReleasedInSilence reports whether some function makes the predicate false, and sends no signal.
func (k *knot) isReleasedInSilence(w *wait, evenAtSetUp bool) bool {
	signals := k.graph.signalsOf(w.class)
	return slices.ContainsFunc(k.Funcs, func(f *facts.Func) bool {
		if !evenAtSetUp && (f.CXX().IsConstructor() || f.Entry == facts.Main || slices.ContainsFunc(f.Occurrences, func(o facts.Occurrence) bool { return o.Initialises() })) {
			return false
		}
		changes := w.changesIn(f)
		i := slices.IndexFunc(changes, func(c change) bool { return c.releases && !c.arms })
		return i >= 0 && !slices.ContainsFunc(f.RoutesTo(signals...), func(r facts.Route) bool { return r.Site >= changes[i].before-1 }) &&
			!slices.ContainsFunc(f.Occurrences, func(o facts.Occurrence) bool { return o.Action == facts.Wakes && o.Class.Weak() })
	})
}

// awaitsSignal reports whether no party can end a thread's wait for a signal.
func (k *knot) awaitsSignal(waiter int) bool {
	w := k.graph.waitOf(k.Threads[waiter].Path)
	isBelieved := waiter == 0 && w.path.HasHold()
	if k.contradicts(waiter, w) {
		k.Note(witness.Contradiction, w.path.Naming().Site)
		return false
	}
	// One of an array of conditions serves many waits, and with no test in sight nothing says whose signal this one needs.
	if named := w.path.Naming(); len(w.variables) == 0 && w.path.Operation().Mutex.Root != model.NoOperand && named.Func.IsIndexed(named.Want.At) {
		k.Note(UnknownParty, named.Site)
		return false
	}
	if !isBelieved {
		w.recurs = false
	}
	passed := w.passed
	s := &survey{Trial: k.Trial, graph: k.graph, wait: w, stuckAt: k.stuckAt.ids, endings: map[visit][]ending{}}
	if w.isSemaphore() && len(k.graph.sendersOf(w.class)) > 1 {
		w.passed = 0
	}
	parties, at := s.parties(), w.path.Naming().Site
	switch {
	case len(parties) == 0:
		k.Note(UnknownParty, at)
		return false
	case w.path.Operation().IsTimed() && (!w.isChanged || k.isReleasedInSilence(w, false)): // it looks again without a signal
		k.Note(FreeParty, at)
		return false
	case k.needsMode(w), !isBelieved && waiter > 0 && asksIdentity(w.path):
		k.Note(mayNotWait, at)
		return false
	case !isBelieved && !k.mustWait(w) && !k.fillsQueue(w, s) && !k.servesOwnQueue(waiter, w, parties), w.isSemaphore() && !w.recurs && !k.StartsEmpty(w.class):
		k.Note(mayNotWait, at)
		return false
	}
	isCount := w.awaitsZero() && !w.consumes && !slices.ContainsFunc(parties, func(p party) bool { return !p.steps })
	gathers := w.isSemaphore() && passed > 0 && passed+1 >= len(parties) && len(parties) > 1
	if w.path.Operation().NeedsAll() || isCount || gathers {
		k.Threads[waiter].NeedsAll = true
		return k.someIsStuck(waiter, s, parties)
	}
	return k.allAreStuck(waiter, s, parties, isBelieved)
}

// needsMode reports whether only a special sort of object is waited for: one with a bit that no signaller clears.
func (k *knot) needsMode(w *wait) bool {
	if len(w.modes.variables) == 0 {
		return false
	}
	return !slices.ContainsFunc(k.Namings(k.graph.signalsOf(w.class)...), func(signal facts.Naming) bool { return len(w.modes.changesIn(signal.Func)) > 0 })
}

// contradicts reports whether an earlier thread of the knot waits for the opposite: a queue is not both full and empty.
func (k *knot) contradicts(waiter int, w *wait) bool {
	return slices.ContainsFunc(k.Threads[:waiter], func(t Thread) bool {
		if !t.Leaf().Is(model.Wait) {
			return false
		}
		other := k.graph.predicateOf(t.Path)
		isShared := func(v variable) bool {
			return slices.ContainsFunc(other.variables, func(o variable) bool { return ident.Compatible(v.class, o.class) })
		}
		return other.blocksAtFirst() != w.blocksAtFirst() && slices.ContainsFunc(w.variables, isShared)
	})
}

// fillsQueue reports whether a thread waits for room in a queue that it fills in a loop, with no turn at emptying it.
func (k *knot) fillsQueue(w *wait, s *survey) bool {
	return w.isChanged && w.consumes && len(w.variables) > 0 && !w.blocksAtFirst() && w.comesBack() && !isOutsider(w.path.Body().Func) && !s.sentBefore(w.path, false)
}

// servesOwnQueue reports whether the one thread at an end of a queue also waits at the other end, in its loop, where
// it has rivals. They can take the room that it has just made, or the item that it has just put.
func (k *knot) servesOwnQueue(waiter int, w *wait, parties []party) bool {
	isOwn := func(p party) bool { return p.runs(w.path) }
	if waiter != 0 || w.nextSignal.Line == 0 || !w.path.Started || !w.comesBack() || len(parties) != 1 || !isOwn(parties[0]) {
		return false
	}
	waits := k.EventsOn(w.class, func(a facts.Action) bool { return a == facts.Waits || a == facts.Polls })
	w.isContested = slices.ContainsFunc(k.Roots(), func(f *facts.Func) bool { return f != w.path.Body().Func && len(f.RoutesTo(waits...)) > 0 })
	return w.isContested
}

func (k *knot) someIsStuck(waiter int, s *survey, parties []party) bool {
	for _, p := range parties {
		// A thread that counts up for itself, as any client must, is a party only while it has.
		countsUp := p.changer != nil && slices.ContainsFunc(s.changesIn(p.changer), func(c change) bool { return c.arms })
		if s.awaitsZero() && (countsUp || isOutsider(p.root)) {
			p.obstacles = slices.DeleteFunc(slices.Clone(p.obstacles), func(o obstacle) bool { return !o.bracketed })
			p.blockable = len(p.obstacles) > 0
		}
		own := k.threadOf(p, waiter)
		switch {
		case own == waiter:
		case own >= 0 && !s.sentBefore(k.Threads[own].Path, false) && s.passed == 0 && !p.bracketed:
			k.link(waiter, own)
			return true
		case len(p.obstacles) == 0 && !k.isBlockable(p):
			k.Note(FreeParty, p.signal)
		case k.isStuck(waiter, s, p):
			return true
		}
	}
	return false
}

func (k *knot) allAreStuck(waiter int, s *survey, parties []party, isBelieved bool) bool {
	var others []party
	for _, p := range parties {
		own := k.threadOf(p, waiter)
		if own < 0 && isBelieved && s.class.InStdlib() && p.runs(s.path) { // a future is not made ready by the thread that waits for it
			own = waiter
		}
		switch {
		case own < 0 && isOutsider(p.root) && len(p.root.Callers) > 0 && p.blockable && !p.sure && !p.bracketed:
			continue // it is exported, but the threads that are seen to call it are what counts
		case own >= 0 && k.hasSent(s, own, waiter), own < 0 && isOutsider(p.root) && (!isBelieved || !p.sure && !p.bracketed):
		case own >= 0:
			k.link(waiter, own)
			continue
		case k.startsTooLate(waiter, p):
			continue
		case k.isBlockable(p):
			others = append(others, p)
			continue
		}
		k.Trail = nil // one free party settles it, whatever became of the others
		k.Note(FreeParty, p.signal)
		return false
	}
	if t := k.Threads[waiter]; len(others) == 0 && len(t.Awaits) == 0 && t.Unstarted.Func == nil {
		k.Note(UnknownParty, s.path.Naming().Site)
		return false
	} else if len(others) == 0 && slices.Equal(t.Awaits, []int{waiter}) {
		return waiter == 0 && k.awaitsItself(s, parties)
	}
	return k.othersAreStuck(waiter, s, others, isBelieved)
}

// othersAreStuck wants a story for each party. Where the first thread's own lock stands in the way of all, one will do.
func (k *knot) othersAreStuck(waiter int, s *survey, others []party, isBelieved bool) bool {
	told := len(others) == 0
	for _, p := range others {
		if own := k.threadOf(p, waiter); own > waiter && !k.hasSent(s, own, waiter) { // an earlier party has brought it in
			k.link(waiter, own)
			continue
		}
		needsStory := !p.sure || !isBelieved || !k.isDirect
		// A thread that has had its turn leaves the predicate false for good.
		mayHaveEnded := !isOutsider(p.root) && !s.rearms && !s.recurs && (s.isSemaphore() || s.isChanged && s.blocksAtFirst())
		// A story of two threads is the easier to read.
		if told && !needsStory && !mayHaveEnded {
			k.Threads[waiter].HasMore = true
			continue
		}
		before := k.Trail
		k.Trail = nil
		stuck := k.isStuck(waiter, s, p)
		isApart := slices.ContainsFunc(k.Trail, func(o inquiry.Objection) bool { return o.Need == ledger.Parallel })
		if k.Trail = before.With(k.Trail...); !stuck && (needsStory || mayHaveEnded && isApart) {
			return false
		}
		told = told || stuck
	}
	return told
}

// hasSent reports whether a thread of the knot is past its signal.
func (k *knot) hasSent(s *survey, own, waiter int) bool {
	path := k.Threads[own].Path
	if own != waiter {
		return s.sentBefore(path, false)
	}
	lasts := s.isSemaphore() && s.passed == 0 && !s.recurs || s.isChanged && !s.rearms && !s.consumes
	return lasts && s.sentBefore(path, true)
}

// awaitsItself reports whether a thread that is the only party to its own wait is sure to wait.
func (k *knot) awaitsItself(s *survey, parties []party) bool {
	at := s.path.Naming().Site
	isElsewhere := func(p party) bool { return p.byUser && !samePosition(p.user.Location(), at.Location()) }
	switch {
	case s.path.HasHold(): // the hold has no part in it
		k.Note(UnknownParty, at)
	case !k.isOneThread(s.path) || asksIdentity(s.path):
		k.Note(mayNotWait, at)
	case s.class.InStdlib() && !slices.ContainsFunc(parties, isElsewhere): // a deferred task, which the wait itself runs
		k.Note(UnknownParty, at)
	case s.class.InStdlib() && s.sentBefore(s.path, true), !s.class.InStdlib() && !s.rearms && !s.isContested && s.sentBefore(s.path, false):
		k.Note(FreeParty, parties[0].signal)
	case s.class.InStdlib() && !s.path.Started: // the main thread may run a deferred task, or have made the future ready
		k.Note(mayNotWait, at)
	default:
		k.Threads[0].Signal = parties[0].signal
		return true
	}
	return false
}

// isStuck reports whether a party can be added to the knot, at one of its obstacles.
func (k *knot) isStuck(waiter int, s *survey, p party) bool {
	for _, obstacle := range slices.SortedStableFunc(slices.Values(p.obstacles), k.cheapestFirst) {
		accepts := func(path *witness.Path) bool {
			if obstacle.queued {
				return Thread{Path: path}.TakesLock() && k.isOneThread(path)
			}
			return k.isAwaitedTask(s.wait, path)
		}
		if k.addAwaited(Thread{awaiter: waiter, isSought: obstacle.bracketed && !k.Threads[waiter].NeedsAll}, p.root, obstacle.way, accepts) {
			k.Threads[waiter].IsQueued = obstacle.queued
			return true
		}
	}
	return k.isQueuedBehind(waiter, PostsOf(p.root))
}

func (k *knot) cheapestFirst(a, b obstacle) int {
	best := func(o obstacle) facts.Route { return slices.MinFunc(o.way[len(o.way)-1], k.nearestFirst) }
	return k.nearestFirst(best(a), best(b))
}

func (k *knot) isBlockable(p party) bool {
	return p.blockable || len(k.tasksAhead(PostsOf(p.root))) > 0
}

// startsTooLate reports whether a party's thread is started only by the waiter, after its wait.
func (k *knot) startsTooLate(waiter int, p party) bool {
	own := k.Threads[waiter].Path
	if p.root.Entry != facts.Inner || !p.root.IsThreadBody() || !own.OnMain() {
		return false
	}
	for _, spawn := range p.root.Callers {
		var starts []*witness.Path
		for _, search := range k.pathsAlong(spawn.Func, way{{{Site: spawn.Index, Callee: p.root}}, k.graph.routesOf(p, own.Want.Class)}) {
			starts = slices.AppendSeq(starts, search.Paths)
		}
		if len(starts) == 0 || slices.ContainsFunc(starts, func(start *witness.Path) bool { return !pair.PrecedesStart(own, start) }) {
			return false
		}
	}
	k.Threads[waiter].Unstarted = p.root.Callers[0]
	return true
}

func (g *Graph) routesOf(p party, awaited *ident.Class) []facts.Route {
	senders := g.sendersOf(awaited)
	return senders[slices.IndexFunc(senders, func(s sender) bool { return s.Func == p.root })].routes
}

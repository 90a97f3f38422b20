package record

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"deadlint/internal/runs/trace"
)

const (
	watchInterval = 100 * time.Millisecond
	// Threads count as stuck once they have looked so for this long, without a move.
	settleTime = 200 * time.Millisecond
	// Some programs wait for an event by locking a mutex twice, for another thread to unlock.
	relockSettleTime = 5 * time.Second
)

// A jam is some threads that cannot go on.
type jam struct {
	threads []*thread
	waits   []wait // between them
	isRing  bool   // each waits for the next
	settle  time.Duration
}

func (j jam) key() string {
	notices := make([]notice, len(j.threads))
	for i, t := range j.threads {
		notices[i] = t.notice
	}
	return fmt.Sprint(notices)
}

// A watcher finds the deadlocks on the board.
type watcher struct {
	board    *board
	suspects map[string]time.Time // jams, and since when
	reported map[int]jam          // by the id of their deadlock
}

func newWatcher(b *board) *watcher { return &watcher{board: b, reported: map[int]jam{}} }

// resumed gives the ids of the deadlocks that have turned out to be none, and forgets those of ended processes.
func (w *watcher) resumed() (ids []int) {
	for _, id := range slices.Sorted(maps.Keys(w.reported)) {
		threads := w.reported[id].threads
		if slices.ContainsFunc(threads, func(t *thread) bool { return !w.board.stillShows(t) }) {
			ids = append(ids, id)
			delete(w.reported, id)
		} else if !exists(threads[0].pid) {
			delete(w.reported, id)
		}
	}
	return ids
}

// settled gives the new jams that have lasted long enough.
func (w *watcher) settled(processes map[int][]*thread, now time.Time) (jams []jam) {
	suspects := map[string]time.Time{}
	for _, pid := range slices.Sorted(maps.Keys(processes)) {
		for _, j := range w.jams(processes[pid]) {
			since, known := w.suspects[j.key()]
			if !known {
				since = now
			}
			if suspects[j.key()] = since; now.Sub(since) >= j.settle {
				jams = append(jams, j)
			}
		}
	}
	w.suspects = suspects
	return jams
}

// jams gives the rings of owned locks in one process, which no other thread can break. Anything
// else is a deadlock only if no other thread runs.
func (w *watcher) jams(threads []*thread) (jams []jam) {
	told := map[notice]bool{}
	for _, j := range w.reported {
		for _, t := range j.threads {
			told[t.notice] = t.pid == threads[0].pid
		}
	}
	graph := newWaitGraph(threads)
	isFirm := func(e wait) bool {
		isOwned := !e.from.wanted.is(trace.Semaphore) && !w.board.isOwnerless(e.from.wanted.object)
		return isOwned && e.from.state == waiting && !told[e.from.notice]
	}
	mayBeAll := !slices.ContainsFunc(threads, func(t *thread) bool { return told[t.notice] })
	if mayBeAll && graph.allAreStuck(threads) && !mayBeWokenFromOutside(threads) {
		return []jam{graph.explain(threads)}
	}
	for ring := graph.ring(threads, isFirm); ring != nil; ring = graph.ring(threads, isFirm) {
		j := ringJam(ring)
		for _, t := range j.threads {
			told[t.notice] = true
		}
		if len(ring) == 1 {
			j.settle = relockSettleTime
		}
		if !slices.ContainsFunc(j.threads, func(t *thread) bool { return !graph.isStuck(t) }) {
			jams = append(jams, j)
		}
	}
	return jams
}

func ringJam(ring []wait) jam {
	j := jam{waits: ring, isRing: true, settle: settleTime}
	for _, w := range ring {
		j.threads = append(j.threads, w.from)
	}
	return j
}

func liveOf(threads []*thread) []*thread {
	return slices.DeleteFunc(slices.Clone(threads), func(t *thread) bool { return t.state == ended })
}

func (g waitGraph) allAreStuck(threads []*thread) bool {
	live := liveOf(threads)
	return len(live) > 0 && processStatus(live[0].pid).liveThreads() == len(live) &&
		!slices.ContainsFunc(live, func(t *thread) bool { return !g.isStuck(t) })
}

func waitsForLock(t *thread) bool {
	return t.state == waiting && !t.wanted.is(trace.Semaphore) && !t.wanted.kind().IsEvent()
}

// mayBeWokenFromOutside reports whether another process or a signal may be what the threads wait for.
// A handler may post a semaphore, wake a futex, or end a program that is merely idle.
func mayBeWokenFromOutside(threads []*thread) bool {
	pid := threads[0].pid
	waitsForPost := slices.ContainsFunc(threads, func(t *thread) bool { return t.wanted.is(trace.Semaphore, trace.Futex) })
	if processStatus(pid).catchesSignals && (waitsForPost || !slices.ContainsFunc(threads, waitsForLock)) {
		return true
	}
	mappings := mappingsOf(pid)
	return mappings == nil || slices.ContainsFunc(mappings, func(m mapping) bool {
		isInside := func(address uint64) bool { return m.start <= address && address < m.end }
		return m.shared && slices.ContainsFunc(threads, func(t *thread) bool { return isInside(t.wanted.object) || isInside(t.condition) })
	})
}

// explain picks from a process whose threads are all stuck those that show why: a ring, or else
// the holders of locks and those that wait for them, or else one thread for each stack.
func (g waitGraph) explain(threads []*thread) jam {
	if ring := g.ring(threads, func(wait) bool { return true }); ring != nil {
		return ringJam(ring)
	}
	j := jam{settle: settleTime}
	add := func(t *thread) {
		isAlike := func(other *thread) bool { return other.wanted == t.wanted && slices.Equal(other.held, t.held) }
		if !slices.ContainsFunc(j.threads, isAlike) {
			j.threads = append(j.threads, t)
		}
	}
	for _, t := range threads {
		for _, w := range g[t] {
			if w.hold != nil {
				j.waits = append(j.waits, w)
				add(w.to)
				add(t)
			}
		}
	}
	if j.threads == nil {
		for _, t := range liveOf(threads) {
			add(t)
		}
	}
	return j
}

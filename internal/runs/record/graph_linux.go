package record

import (
	"slices"

	"deadlint/internal/runs/trace"
)

// A wait is an edge of the wait-for graph: one thread cannot go on before another does.
type wait struct {
	from, to *thread
	hold     *claim // what `to` holds; nil for a join, or for a reader behind a writer
}

// A waitGraph has the waits of one process. A thread that is stopped before a lock counts as waiting for it.
type waitGraph map[*thread][]wait

func newWaitGraph(threads []*thread) waitGraph {
	holds, writers, handles := map[uint64][]wait{}, map[uint64][]*thread{}, map[uint64]*thread{}
	for _, t := range threads {
		for i, hold := range t.held {
			if !t.hasGivenUp(i) {
				holds[hold.object] = append(holds[hold.object], wait{to: t, hold: &t.held[i]})
			}
		}
		if t.state == waiting && t.wanted.is(trace.WriteLock) {
			writers[t.wanted.object] = append(writers[t.wanted.object], t)
		}
		if t.state != ended {
			handles[t.handle] = t
		}
	}
	graph := waitGraph{}
	for _, t := range threads {
		object := t.wanted.object
		mustGetIt := t.wanted.bounded == 0 || t.wanted.is(trace.Condition)
		switch {
		case t.state != waiting && t.state != stoppedBefore, !mustGetIt:
		case t.wanted.is(trace.Join):
			if joined := handles[object]; joined != nil {
				graph[t] = []wait{{from: t, to: joined}}
			}
		default:
			for _, w := range holds[object] {
				if w.from = t; w.blocks() {
					graph[t] = append(graph[t], w)
				}
			}
			if t.wanted.is(trace.ReadLock) && graph[t] == nil {
				for _, writer := range writers[object] {
					graph[t] = append(graph[t], wait{from: t, to: writer})
				}
			}
		}
	}
	return graph
}

// hasGivenUp reports whether a hold is the one that a wait on a condition has released.
func (t *thread) hasGivenUp(hold int) bool {
	isMutex := func(c claim) bool { return c.object == t.wanted.object }
	return t.state == waiting && t.wanted.is(trace.Condition) && isMutex(t.held[hold]) && !slices.ContainsFunc(t.held[hold+1:], isMutex)
}

func (w wait) blocks() bool {
	if w.from == w.to && w.from.wanted.is(trace.Condition, trace.Semaphore) {
		return false // it waits for an event
	}
	return !w.from.wanted.is(trace.ReadLock) || !w.hold.is(trace.ReadLock)
}

// ring gives a cycle of waits that all count, or nil.
func (g waitGraph) ring(threads []*thread, counts func(wait) bool) []wait {
	var path []wait
	visited := map[*thread]bool{}
	var visit func(t *thread) []wait
	visit = func(t *thread) []wait {
		if start := slices.IndexFunc(path, func(w wait) bool { return w.from == t }); start >= 0 {
			return path[start:]
		}
		if visited[t] {
			return nil
		}
		visited[t] = true
		for _, w := range g[t] {
			if !counts(w) {
				continue
			}
			path = append(path, w)
			if ring := visit(w.to); ring != nil {
				return ring
			}
			path = path[:len(path)-1]
		}
		return nil
	}
	for _, t := range threads {
		if ring := visit(t); ring != nil {
			return ring
		}
	}
	return nil
}

// isStuck reports whether a thread waits, with no end of its own.
func (g waitGraph) isStuck(t *thread) bool {
	if t.state != waiting {
		return false
	}
	// With no holder, these run their routine or are about to get their lock.
	needsHolder := t.wanted.is(trace.Spinlock, trace.Once, trace.Guard) || t.wanted.bounded != 0
	if needsHolder && g[t] == nil {
		return false
	}
	if t.wanted.is(trace.Spinlock) {
		return exists(t.pid)
	}
	return isAsleep(t)
}

// Package asyncsafe finds the locks that are taken where only async-signal-safe calls may be made: in the handler of
// a signal or an interrupt (signal.go), and in the child of a fork (fork.go, atfork.go).
//
// In both places a hold can be there that nothing will ever end. So a story needs no cycle, only two paths to one
// lock: that of the handler or the child, and that of a thread which is caught with it.
package asyncsafe

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
)

// A Story is a thread that takes a lock which another was caught with.
type Story struct {
	Origin        facts.Site // that installs the handler, or forks
	Taker, Holder *witness.Path
	Forking       *witness.Path // if the fork is in sight
	Assumed       inquiry.Objections
}

// An inquest is about one class of acquisitions.
type inquest struct {
	*process.Process
	id facts.EventID
}

// Lock gives the class.
func (q inquest) Lock() *ident.Class { return q.Events[q.id].Class }

// holders begins a search for the threads that take the lock.
func (q inquest) holders(t judge.Trial) *witness.Search {
	return t.PathsTo(q.EventsOn(q.Lock(), facts.Action.Acquires)...)
}

// locksAmong picks the events that take a lock with a name, each once.
func locksAmong(p *process.Process, ids []facts.EventID) []facts.EventID {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	return slices.DeleteFunc(ids, func(id facts.EventID) bool {
		e := p.Events[id]
		return !e.Acquires() || e.Class.Bare || e.Family == layer.Once || !p.IsLock(e.Class, e.Family)
	})
}

// pathsIn gives a few of the paths on which a function takes the lock.
func (q inquest) pathsIn(t judge.Trial, f *facts.Func) (found []*witness.Path) {
	for _, route := range f.RoutesTo(q.id) {
		if len(found) < limits.Waiters.Max {
			t.Descend(f, route, cond.True, func(p *witness.Path) bool {
				found = append(found, p)
				return len(found) < limits.Waiters.Max
			})
		}
	}
	return found
}

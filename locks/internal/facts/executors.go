package facts

import (
	"math"
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// An executor is a pool, an event loop or a work queue. To post a task is to start a thread, and the executor is
// one more handle of that thread: a join of the executor waits for every task. Unlike other handles, an executor
// is named by its address, as a lock is.

// The families of the joins of an executor. No ghost cell has them.
const (
	Drained uint8 = math.MaxUint8 - iota // the caller waits for other threads to run the tasks
	Run                                  // the caller runs them itself
)

func familyOfJoin(e *model.Effect) uint8 {
	switch {
	case !e.Drains():
		return layer.Mutex
	case e.Inside:
		return Run
	}
	return Drained
}

// JoinsHandle reports whether an event waits for the one thread or task whose token it is given.
func (e EventClass) JoinsHandle() bool { return e.Action == Joins && e.Family < Run }

// Executor gives the executor that a site posts a task to, if it does.
func (s Site) Executor() (ident.Lock, bool) {
	at := s.At()
	if at.Effect == nil || !at.Effect.Posts() || len(at.Args) == 0 {
		return ident.Lock{}, false
	}
	address := s.Func.Under(at.Args[len(at.Args)-1], at.When)
	if address == term.None || s.Func.IsChoice(address) {
		return ident.Lock{}, false
	}
	return ident.Lock{At: address, Class: s.Func.ClassOf(address), Family: Drained}, true
}

// bindExecutor restates a callee's executor at a call.
func (f *Func) bindExecutor(executor ident.Lock, call Site, binder *graph.Binder) ident.Lock {
	if executor.Class == nil {
		return executor
	}
	if executor.At = f.Under(binder.Lock(executor.At), call.At().When); executor.At == term.None || f.IsChoice(executor.At) {
		executor.At = f.Fresh()
		return executor
	}
	executor.Class = ident.Refine(executor.Class, f.ClassOf(executor.At))
	return executor
}

// executorHandle gives the executor of a task, unless a callee has already said all that is known of it.
func (f *Func) executorHandle(start Start) (handle, bool) {
	h := handle{class: start.Executor.Class, start: start, isExecutor: true}
	if !start.IsTask() || start.executorSettled {
		return h, false
	}
	h.lent = f.Bindable(start.Executor.At)
	return h, true
}

// IsTask reports whether a start hands its routine to an executor.
func (s Start) IsTask() bool { return s.Executor.Class != nil }

// Tasks lists the starts that post to an executor, each in the function that knows most of it.
func (p *Program) Tasks() []Start { return p.tasks }

// HasOneThread reports whether every executor of a class is made with one thread.
func (p *Program) HasOneThread(executor *ident.Class) bool { return p.isBinary(executor) }

// StartsEmpty reports whether no semaphore of a class is seen to begin with a count above zero.
func (p *Program) StartsEmpty(of *ident.Class) bool {
	return !slices.ContainsFunc(p.settings[of.Base()], func(s setting) bool {
		return s.action == SetsCount && s.value != 0 && ident.Compatible(s.class, of)
	})
}

// LoopSites lists the operations by which a thread may run the tasks of an executor.
func (p *Program) LoopSites(executor *ident.Class) (sites []Site) {
	for _, f := range p.Funcs {
		for _, o := range f.Occurrences {
			if o.Family == Run && o.Callee == nil && (o.Class.Weak() || ident.Compatible(o.Class, executor)) {
				sites = append(sites, f.Site(o.Site))
			}
		}
	}
	return sites
}

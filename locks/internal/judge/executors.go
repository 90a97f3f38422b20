package judge

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

var oneExecutor = ledger.Proof("one-executor", ledger.Parallel,
	"Both sides are tasks of one executor that runs a task at a time, or one is a task of a loop that only the other's thread runs.")

// A crew says which threads run a loop's tasks.
type crew uint8

const (
	anyThreads crew = iota // several, or none in sight
	oneThread
	mainThread
)

func (j *Judge) sameExecutor(p pair.Pair) inquiry.Objection {
	x, aIsTask := pair.ExecutorOf(p.A)
	y, bIsTask := pair.ExecutorOf(p.B)
	switch {
	case aIsTask && bIsTask:
		// Tasks that meet at one lock, on executors of one class, are taken to be on the same, as with gates.
		identity := pair.Identify(x, y, p.OneRun)
		if identity == pair.Different || !j.IsSerial(p.A.LastStart().Site, x.Lock.Class) {
			return inquiry.Objection{}
		}
		if identity == pair.Same {
			return inquiry.At(oneExecutor, p.A.Starter().Site)
		}
		return inquiry.If(!x.Lock.Class.Bare && !areSeparate(x, y), oneGate, p.A.Starter().Site)
	case aIsTask && p.B.OnMain():
		return inquiry.If(j.RunsOnMain(x.Lock.Class), oneExecutor, p.A.Starter().Site)
	case bIsTask && p.A.OnMain():
		return inquiry.If(j.RunsOnMain(y.Lock.Class), oneExecutor, p.B.Starter().Site)
	}
	return inquiry.Objection{}
}

// otherExecutor finds a wait for the tasks of one executor, and a task of another.
func otherExecutor(b Blocked) inquiry.Objection {
	executor, isTask := pair.ExecutorOf(b.B)
	if !isTask || b.A.Want.Family != facts.Drained {
		return inquiry.Objection{}
	}
	awaited := pair.Wanted(b.A)
	switch pair.Identify(awaited, executor, b.OneRun) {
	case pair.Different:
		return inquiry.At(DistinctLocks, b.A.Naming().Site)
	case pair.MayBeSame:
		return inquiry.If(areSeparate(awaited, executor), separateGlobals, b.A.Naming().Site)
	}
	return inquiry.Objection{}
}

// IsSerial reports whether the executor of a class, which a site posts to, runs one task at a time.
func (j *Judge) IsSerial(post facts.Site, executor *ident.Class) bool {
	return post.At().Effect.Mode == model.Exclusive || j.HasOneThread(executor) || j.crewOf(executor) != anyThreads
}

// RunsOnMain reports whether only the main thread runs the tasks of an executor.
func (j *Judge) RunsOnMain(executor *ident.Class) bool { return j.crewOf(executor) == mainThread }

func (j *Judge) crewOf(executor *ident.Class) crew {
	return graph.Remember(&j.crews, executor, func() crew {
		runners := j.runnersOf(executor)
		differs := func(p *witness.Path) bool { return !sameThread(p, runners[0]) }
		switch {
		case len(runners) == 0 || slices.ContainsFunc(runners, differs):
			return anyThreads
		case runners[0].OnMain():
			return mainThread
		}
		return oneThread
	})
}

// runnersOf gives the whole paths on which a thread runs the tasks of an executor.
func (j *Judge) runnersOf(executor *ident.Class) (runners []*witness.Path) {
	for _, site := range j.LoopSites(executor) {
		search := j.NewSearch(limits.SearchSteps, nil)
		search.Descend(site.Func, facts.Route{Site: site.Index}, cond.True, func(p *witness.Path) bool {
			search.Add(p)
			return true
		})
		for p := range search.Paths {
			if ident.Compatible(p.Want.Class, executor) {
				runners = append(runners, p)
			}
		}
	}
	return runners
}

// sameThread reports whether two paths are the main thread's, or those of a thread that one call starts once.
func sameThread(a, b *witness.Path) bool {
	if a.OnMain() || b.OnMain() || !a.Started || !b.Started {
		return a.OnMain() && b.OnMain()
	}
	for ; a.Started && b.Started; a, b = a.Inner, b.Inner {
		if a.Site != b.Site || a.Repeats() {
			return false
		}
	}
	return a.Started == b.Started
}

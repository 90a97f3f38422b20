package rule

import (
	"fmt"
	"iter"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/stall"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// LoopUnderLock proposes each call that runs an executor's tasks on its own thread, under a lock.
var LoopUnderLock = Rule{ID: doubleLock, Propose: proposeLoops}

func proposeLoops(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, e := range pass.Edges {
			if e.Family != facts.Run || !e.IsNamed() || !e.HoldsLock() {
				continue
			}
			examine := func(t judge.Trial) *Finding { return examineLoop(t, e) }
			if !yield(Candidate{Locks: []string{pass.NameOf(e.From)}, Sites: []facts.Site{e.First().Site}, Examine: examine}) {
				return
			}
		}
	}
}

func examineLoop(t judge.Trial, e *facts.Edge) *Finding {
	tasks := t.NewSearch(limits.SearchSteps, nil)
	for _, start := range t.StartsOf(e.Class) {
		spawn := start.Spawn()
		for _, body := range spawn.Func.Callees[spawn.Index] {
			var found takers
			t.DescendAlong(start.Calls[0].Func, append(facts.Way(start.Calls, body), stall.RoutesToLock(body, e.From)), found.add)
			for _, p := range found {
				tasks.Add(p)
			}
		}
	}
	if tasks.Path(0) == nil {
		t.Note(stall.FreeParty, e.First().Site)
		return nil
	}
	loops := t.Judge().PathsOf(e)
	for loop := range loops.Paths {
		for task := range tasks.Paths {
			switch {
			case task.Kinds().May(model.Recursive) || !pair.Excludes(loop, task):
				t.Note(judge.Recursive, task.Naming().Site)
			case !takesHoldOf(task, loop):
				t.Note(twoNames, task.Naming().Site)
			default:
				return tellLoop(loop, task)
			}
		}
	}
	t.Adopt(loops.Trail...)
	return nil
}

// takesHoldOf reports whether a task takes the very lock that its loop is run under: by one path, or as
// the lock of the object that has the executor.
func takesHoldOf(task, loop *witness.Path) bool {
	if pair.Identify(pair.Wanted(task), pair.Held(loop), task.Func == loop.Func) == pair.Same {
		return true
	}
	executor, ok := task.Executor()
	ownsBoth := func(p *witness.Path, a, b term.Term) bool {
		return p.Func.Root(a) == p.Func.Root(b) && p.Func.Bindable(a)
	}
	return ok && ident.Compatible(task.Want.Class, loop.Hold.Class) &&
		ownsBoth(task, task.Want.At, executor.At) && ownsBoth(loop, loop.Hold.At, loop.Want.At)
}

func tellLoop(loop, task *witness.Path) *Finding {
	name := loop.Func.Program.NameOf(loop.Hold.Class)
	thread := explain.Blocked(loop, "runs the callbacks that are due")
	last := &thread.Steps[len(thread.Steps)-1]
	last.Kind = report.Call
	depth, steps := last.Depth+1, explain.Blocked(task, "waits for "+explain.Wanted(task)+", which it holds").Steps
	steps[0].Kind, steps[0].Text = report.Call, "calls the one that was registered here"
	for _, step := range steps {
		step.Depth += depth
		thread.Steps = append(thread.Steps, step)
	}
	holder := loop.Holder()
	return &Finding{
		Finding: report.Finding{
			Rule: doubleLock, Message: fmt.Sprintf("%s is taken again by the thread that holds it", explain.Quoted(name)),
			Location: explain.Blame(task), Locks: []string{name}, Threads: []report.Thread{thread},
			Identity: identity(doubleLock, name, holder.Func.Name()),
		},
		Paths:  []*witness.Path{loop},
		Causes: []Cause{{Kind: retakeAt, At: holder.Place()}},
	}
}

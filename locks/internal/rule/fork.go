package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/locks/internal/asyncsafe"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const forkLock = "fork-lock"

// ForkLock proposes each class of locks that the child of a fork may take.
var ForkLock = Rule{ID: forkLock, Propose: proposeForks}

func proposeForks(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		p := process.Of(pass.Program)
		for _, c := range asyncsafe.ChildLocks(p) {
			examine := func(t judge.Trial) *Finding { return tellChild(c.Examine(t)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(c.Lock())}, Sites: c.Fork.Calls[:1], Examine: examine}) {
				return
			}
		}
		for _, u := range asyncsafe.UnpreparedLocks(p) {
			examine := func(t judge.Trial) *Finding { return tellUnprepared(u, u.Examine(t)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(u.Lock())}, Sites: []facts.Site{u.Install}, Examine: examine}) {
				return
			}
		}
	}
}

func tellChild(story *asyncsafe.Story) *Finding {
	if story == nil {
		return nil
	}
	found := tellForked(story, "goes on as the child of a fork")
	found.Message = fmt.Sprintf("the child of a fork takes %s, which another thread may have held at the fork", explain.Quoted(found.Locks[0]))
	found.Location, found.Paths = story.Taker.Location(), append(found.Paths, story.Forking)
	return found
}

func tellUnprepared(u asyncsafe.Unprepared, story *asyncsafe.Story) *Finding {
	if story == nil {
		return nil
	}
	step, format := "runs in the child of each fork", "a fork handler takes %s in the child, and none takes it before the fork"
	if u.InChild == nil {
		step, format = "is called in the child of a fork that these handlers have prepared", "the fork handlers leave out %s, which the child may need"
	}
	found := tellForked(story, step)
	found.Message, found.Location = fmt.Sprintf(format, explain.Quoted(found.Locks[0])), explain.Blame(story.Taker)
	return found
}

func tellForked(story *asyncsafe.Story, beginning string) *Finding {
	child, holder, origin := story.Taker, story.Holder, story.Origin
	name := child.Func.Program.NameOf(child.Want.Class)
	waiting := explain.Blocked(child, "waits for "+explain.Wanted(child)+", which no thread of the child can release")
	waiting.Steps = slices.Insert(waiting.Steps, 0, report.Step{Kind: report.Start, Text: beginning, Location: origin.Location()})
	return &Finding{
		Finding: report.Finding{
			Rule: forkLock, Locks: []string{name}, Identity: identity(forkLock, name, origin.Func.Name()),
			Threads: []report.Thread{waiting, explain.Taking(holder, "acquires "+explain.Wanted(holder)+", and may hold it at the fork")},
		},
		Paths: []*witness.Path{child, holder}, Assumed: story.Assumed,
		Causes: []Cause{{Kind: "the fork", At: origin.Place()}},
	}
}

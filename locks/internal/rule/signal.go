package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/internal/program/model"
	"deadlint/locks/internal/asyncsafe"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const signalLock = "signal-lock"

// SignalLock proposes each class of locks that the handler of a signal or of an interrupt may take.
var SignalLock = Rule{ID: signalLock, Propose: proposeHandlers}

func proposeHandlers(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		for _, in := range asyncsafe.Interruptions(process.Of(pass.Program)) {
			examine := func(t judge.Trial) *Finding { return tellInterruption(in, in.Examine(t)) }
			if !yield(Candidate{Locks: []string{pass.NameOf(in.Lock())}, Sites: in.Handler.Installs[0].Calls[:1], Examine: examine}) {
				return
			}
		}
	}
}

func tellInterruption(in asyncsafe.Interruption, story *asyncsafe.Story) *Finding {
	if story == nil {
		return nil
	}
	taker, holder := story.Taker, story.Holder
	name, kind := in.NameOf(taker.Want.Class), [...]string{"signal", "soft interrupt", "hard interrupt"}[in.Handler.Level]
	handling := explain.Blocked(taker, "waits for "+explain.Wanted(taker)+", which the code that it has interrupted holds")
	installed := report.Step{Kind: report.Start, Text: "is installed as the handler of a " + kind, Location: story.Origin.Location()}
	handling.Steps = slices.Insert(handling.Steps, 0, installed)
	holding := explain.Taking(holder, "acquires "+explain.Wanted(holder)+", and the "+kind+" can still arrive")
	found := &Finding{
		Finding: report.Finding{
			Rule: signalLock, Location: explain.Blame(taker), Locks: []string{name}, Threads: []report.Thread{handling, holding},
			Message:  fmt.Sprintf("the %s handler %s takes %s, which the code that it interrupts may hold", kind, explain.Quoted(in.Handler.Name()), explain.Quoted(name)),
			Identity: identity(signalLock, name, in.Handler.Name()),
		},
		Paths: []*witness.Path{taker, holder}, Assumed: story.Assumed,
		Causes: []Cause{{Kind: "the lock of a handler", Lock: taker.Want.Class.Base()}},
	}
	if in.Handler.Level == model.NoInterrupt { // one call that is not safe in a handler may take many locks
		found.Causes = append(found.Causes, Cause{Kind: "the call in a handler", At: taker.Place()})
	} else { // a kernel's handler is meant to lock
		found.Location = explain.Blame(holder)
		slices.Reverse(found.Threads)
		slices.Reverse(found.Paths)
	}
	return found
}

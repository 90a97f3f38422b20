package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

const signalLock = "signal-lock"

// SignalLock proposes each class of locks that the handler of a signal or of an interrupt may take.
var SignalLock = Rule{ID: signalLock, Propose: proposeHandlers}

var (
	notInterrupted = ledger.Proof("not-interrupted", ledger.Parallel,
		"The handler cannot run while the lock is held: its signal is blocked, it is not yet installed, or a flag makes it put its work off.")
	inChild = ledger.Unknown("in-child", ledger.Parallel,
		"The handler forks, and only the child takes the lock. What a child inherits is left to the rule fork-lock.")
	unknownContext = ledger.Unknown("unknown-context", ledger.Parallel,
		"The lock is taken in a callback, and nothing shows whether the kernel calls that with interrupts on.")
)

// An interruption is one class of locks in one handler.
type interruption struct {
	*process.Process
	handlers []*process.Handler
	handler  *process.Handler
	forks    []process.Fork
	id       facts.EventID
}

func proposeHandlers(pass *Pass) iter.Seq[Candidate] {
	return func(yield func(Candidate) bool) {
		p := process.Of(pass.Program)
		handlers, forks := p.Handlers(), p.Forks()
		for _, h := range handlers {
			for _, id := range h.AllEvents() {
				if e := pass.Events[id]; !takesLock(pass, e) || e.Family == layer.Once {
					continue
				}
				in := interruption{Process: p, handlers: handlers, handler: h, forks: forks, id: id}
				if !yield(Candidate{Locks: []string{pass.NameOf(pass.Events[id].Class)}, Sites: h.Installs[0].Calls[:1], Examine: in.examine}) {
					return
				}
			}
		}
	}
}

func takesLock(pass *Pass, e facts.EventClass) bool {
	return e.Acquires() && !e.Class.Bare && pass.IsLock(e.Class, e.Family)
}

func (in interruption) examine(t judge.Trial) *Finding {
	var found takers
	for _, route := range in.handler.RoutesTo(in.id) {
		if len(found) < limits.Waiters.Max {
			t.Descend(in.handler.Func, route, cond.True, found.add)
		}
	}
	found = slices.DeleteFunc(found, func(p *witness.Path) bool { return !t.Survives(in.leavesProcess(p), nil) })
	if len(found) == 0 {
		return nil
	}
	if found[0].Kinds().May(model.Recursive) {
		t.Note(judge.Recursive, found[0].Naming().Site)
		return nil
	}
	holders := t.PathsTo(t.EventsOn(t.Events[in.id].Class, facts.Action.Acquires)...)
	for holder := range holders.Paths {
		for _, install := range in.handler.Installs {
			if !t.Survives(in.keepsOut(t, install, holder), nil) {
				continue
			}
			for _, taker := range found {
				var assumed inquiry.Objections
				if !install.Takes(taker) {
					t.Note(witness.Contradiction, taker.Site)
				} else if process.Defers(taker, holder) {
					t.Note(notInterrupted, taker.Site)
				} else if t.Survives(inquiry.If(taker.Price > witness.MaxHandlerPrice, ledger.FewGuesses, taker.Site), &assumed) && t.NeedsHold(taker, holder, &assumed) {
					return in.tell(install, taker, holder, assumed)
				}
			}
		}
	}
	t.Adopt(holders.Trail...)
	return nil
}

// leavesProcess objects to a path that goes on in the child of a fork.
func (in interruption) leavesProcess(p *witness.Path) inquiry.Objection {
	for level := range p.Levels() {
		if slices.ContainsFunc(in.forks, func(fork process.Fork) bool { return slices.Contains(fork.Sites, level.Site) }) {
			return inquiry.At(inChild, level.Site)
		}
	}
	return inquiry.Objection{}
}

// keepsOut says why a handler cannot interrupt a whole path that ends in taking its lock, if it cannot.
func (in interruption) keepsOut(t judge.Trial, install process.Install, holder *witness.Path) inquiry.Objection {
	inKernel, at := in.handler.Level != model.NoInterrupt, holder.Naming().Site
	if in.Blocked(holder, inKernel)&install.Signals != 0 {
		return inquiry.At(notInterrupted, at)
	}
	if inKernel {
		return inquiry.If(holder.Body().Func == in.handler.Func || !process.MaySleep(holder), unknownContext, at)
	}
	// Which signals a handler lets in is not followed.
	if slices.ContainsFunc(in.handlers, func(h *process.Handler) bool { return h.Func == holder.Func }) {
		return inquiry.At(notInterrupted, at)
	}
	installed := false
	for installing := range t.PathsAlong(install.Calls[0].Func, facts.Way(install.Calls, nil)).Paths {
		if installed = !pair.Precedes(holder, installing); installed {
			break
		}
	}
	return inquiry.If(!installed, notInterrupted, at)
}

func (in interruption) tell(install process.Install, taker, holder *witness.Path, assumed inquiry.Objections) *Finding {
	name, kind := in.NameOf(taker.Want.Class), [...]string{"signal", "soft interrupt", "hard interrupt"}[in.handler.Level]
	handling := explain.Blocked(taker, "waits for "+explain.Wanted(taker)+", which the code that it has interrupted holds")
	installed := report.Step{Kind: report.Start, Text: "is installed as the handler of a " + kind, Location: install.Calls[0].Location()}
	handling.Steps = slices.Insert(handling.Steps, 0, installed)
	holding := explain.Taking(holder, "acquires "+explain.Wanted(holder)+", and the "+kind+" can still arrive")
	found := &Finding{
		Finding: report.Finding{
			Rule: signalLock, Location: explain.Blame(taker), Locks: []string{name}, Threads: []report.Thread{handling, holding},
			Message:  fmt.Sprintf("the %s handler %s takes %s, which the code that it interrupts may hold", kind, explain.Quoted(in.handler.Name()), explain.Quoted(name)),
			Identity: identity(signalLock, name, in.handler.Name()),
		},
		Paths: []*witness.Path{taker, holder}, Assumed: assumed,
		Causes: []Cause{{Kind: "the lock of a handler", Lock: taker.Want.Class.Base()}},
	}
	if in.handler.Level == model.NoInterrupt { // one call that is not safe in a handler may take many locks
		found.Causes = append(found.Causes, Cause{Kind: "the call in a handler", At: taker.Place()})
	} else { // a kernel's handler is meant to lock
		found.Location = explain.Blame(holder)
		slices.Reverse(found.Threads)
		slices.Reverse(found.Paths)
	}
	return found
}

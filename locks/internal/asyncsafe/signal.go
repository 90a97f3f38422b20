package asyncsafe

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/process"
	"deadlint/locks/internal/witness"
)

var (
	notInterrupted = ledger.Proof("not-interrupted", ledger.Parallel,
		"The handler cannot run while the lock is held: its signal is blocked, it is not yet installed, or a flag makes it put its work off.")
	inChild = ledger.Unknown("in-child", ledger.Parallel,
		"The handler forks, and only the child takes the lock. What a child inherits is left to the rule fork-lock.")
	unknownContext = ledger.Unknown("unknown-context", ledger.Parallel,
		"The lock is taken in a callback, or where the mask is not followed, and nothing shows that the interrupt or signal is let in there.")
)

// An Interruption is one class of locks in one handler.
type Interruption struct {
	inquest
	Handler  *process.Handler
	handlers []*process.Handler
	forks    []process.Fork
}

// Interruptions lists the locks that handlers may take.
func Interruptions(p *process.Process) (list []Interruption) {
	handlers, forks := p.Handlers(), p.Forks()
	for _, h := range handlers {
		for _, id := range locksAmong(p, h.AllEvents()) {
			list = append(list, Interruption{inquest: inquest{p, id}, Handler: h, handlers: handlers, forks: forks})
		}
	}
	return list
}

// Examine gives the story of the handler and of the code that it interrupts, if there is one.
func (in Interruption) Examine(t judge.Trial) *Story {
	found := slices.DeleteFunc(in.pathsIn(t, in.Handler.Func), func(p *witness.Path) bool { return !t.Survives(in.leavesProcess(p), nil) })
	if len(found) == 0 {
		return nil
	}
	if found[0].Kinds().May(model.Recursive) {
		t.Note(judge.Recursive, found[0].Naming().Site)
		return nil
	}
	holders := in.holders(t)
	for holder := range holders.Paths {
		for _, install := range in.Handler.Installs {
			if !t.Survives(in.keepsOut(t, install, holder), nil) {
				continue
			}
			for _, taker := range found {
				var assumed inquiry.Objections
				if !install.Takes(taker) {
					t.Note(witness.Contradiction, taker.Site)
				} else if process.Defers(taker, holder) {
					t.Note(notInterrupted, taker.Site)
				} else if t.NeedsHold(taker, holder, &assumed) {
					return &Story{Origin: install.Calls[0], Taker: taker, Holder: holder, Assumed: assumed}
				}
			}
		}
	}
	t.Adopt(holders.Trail...)
	return nil
}

// leavesProcess objects to a path that goes on in the child of a fork.
func (in Interruption) leavesProcess(p *witness.Path) inquiry.Objection {
	for level := range p.Levels() {
		if slices.ContainsFunc(in.forks, func(fork process.Fork) bool { return slices.Contains(fork.Sites, level.Site) }) {
			return inquiry.At(inChild, level.Site)
		}
	}
	return inquiry.Objection{}
}

// keepsOut says why a handler cannot interrupt a whole path that ends in taking its lock, if it cannot.
func (in Interruption) keepsOut(t judge.Trial, install process.Install, holder *witness.Path) inquiry.Objection {
	inKernel, at := in.Handler.Level != model.NoInterrupt, holder.Naming().Site
	if in.Blocked(holder, inKernel)&install.Signals != 0 {
		return inquiry.At(notInterrupted, at)
	}
	if inKernel {
		// Soft interrupts may not be switched back on in a hard one, nor while those are off.
		isKnown := process.MaySleep(holder) || holder.Operation().Interrupt() == model.SoftInterrupt
		return inquiry.If(holder.Body().Func == in.Handler.Func || !isKnown, unknownContext, at)
	}
	// Which signals a handler lets in is not followed.
	if slices.ContainsFunc(in.handlers, func(h *process.Handler) bool { return h.Func == holder.Func }) {
		return inquiry.At(notInterrupted, at)
	}
	installed := false
	for installing := range t.PathsAlong(install.Calls[0].Func, facts.Way(install.Calls, nil)).Paths {
		// A program that installs its handler with the signal blocked lets it in at places of its choice. The mask
		// is not known where a caller is out of sight, and a child sets up its own handlers.
		isFollowed := holder.Func.Entry == facts.Main && in.leavesProcess(holder).Reason == nil
		if !isFollowed && installing.Func.Entry == facts.Main && in.Blocked(installing, false)&install.Signals != 0 {
			return inquiry.At(unknownContext, at)
		}
		if installed = !pair.Precedes(holder, installing); installed {
			break
		}
	}
	return inquiry.If(!installed, notInterrupted, at)
}

package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/layer"
	"deadlint/locks/internal/witness"
)

// The proofs that a thread does not stay at a wait, or does not wait there for this thread.
var (
	timesOut = ledger.Proof("times-out", ledger.Feasible,
		"The wait lies in a function that gives up after some time.")
	avoidsDeadlock = ledger.Proof("backs-off", ledger.Feasible,
		"The locks are taken together, as by std::lock, which gives up the others rather than wait under them.")
	stuckBefore = ledger.Proof("hangs-earlier", ledger.Reachable,
		"On its way to the wait the thread takes its own lock again, so it hangs there, in a double lock.")
	handleIsLocal = ledger.Proof("other-handle", ledger.SameLock,
		"The thread's handle stays in a local variable of a function that the joiner does not run.")
)

// timedWait finds a wait inside an inlined function whose model says that it gives up.
func timedWait(p *witness.Path) inquiry.Objection {
	if effect := p.Operation(); !p.TakesHold() || effect.Op == model.Acquire && layer.PartOfWait(effect) {
		return inquiry.Objection{} // no timeout covers taking the mutex back
	}
	objection := givesUp(p)
	if objection.Reason != nil && p.Operation().IsTimed() && isRetriedForEver(p) {
		return inquiry.Objection{}
	}
	return objection
}

func givesUp(p *witness.Path) inquiry.Objection {
	if p.Operation().IsTimed() {
		return inquiry.At(timesOut, p.Naming().Site)
	}
	for level := range p.Levels() {
		for _, frame := range level.Func.Summary.Frames(level.At().Loc) {
			if m := level.Func.Summaries.Models.Function(frame.Symbol); m != nil && len(m.Effects) == 1 && m.Effects[0].Blocking >= model.Timed {
				return inquiry.At(timesOut, level.Site)
			}
		}
	}
	return inquiry.Objection{}
}

// Stays reports whether a whole path that holds nothing may wait for ever.
func (t Trial) Stays(p *witness.Path) bool {
	effect := p.Operation()
	return effect.Op == model.Acquire && layer.PartOfWait(effect) || t.Survives(givesUp(p), nil)
}

func backsOff(p *witness.Path) inquiry.Objection {
	return inquiry.If(layer.BacksOff(p.Operation()), avoidsDeadlock, p.Site)
}

func hangsEarlier(p *witness.Path) inquiry.Objection {
	if !p.TakesHold() || p.Hold.Mode != model.Exclusive || p.Func.Program.KindsOfClass(p.Hold.Class).May(model.Recursive) {
		return inquiry.Objection{}
	}
	var outer []*witness.Path
	for level := p; level.Inner != nil; level = level.Inner {
		outer = append(outer, level)
		in := level.Inner
		for _, change := range in.Func.Changes {
			if !surelyTakes(in, change) {
				continue
			}
			lock := in.Func.LockIn(change.Cell)
			for _, caller := range slices.Backward(outer) {
				lock = caller.Func.Under(caller.BindLock(caller.Inner.Func, lock), caller.At().When)
			}
			if lock == p.Hold.At {
				return inquiry.At(stuckBefore, in.Func.Site(change.Site))
			}
		}
	}
	return inquiry.Objection{}
}

// surelyTakes reports whether a change takes a lock anew, on every path by which a level comes to its site.
func surelyTakes(level *witness.Path, change afg.Change) bool {
	use := balance.Use{Func: level.Func, Cell: change.Cell}
	return !change.Pop && change.Site < level.Index && !use.IsOfWait(change) && use.Implies(level.When, change.When) && use.IsTakenFirst()
}

func otherHandle(b Blocked) inquiry.Objection {
	if !b.Joined.Local {
		return inquiry.Objection{}
	}
	keeper := b.Joined.Calls[0]
	for level := range b.A.Levels() {
		if level.Func == keeper.Func {
			return inquiry.Objection{}
		}
	}
	return inquiry.At(handleIsLocal, keeper)
}

package judge

import (
	"deadlint/afg"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
)

// A Leak is an exit that keeps a lock, with the calls that took it.
type Leak struct {
	balance.Keep
	Acquisition facts.Chain
	Table       *balance.Table
	Throw       *graph.Throw // the exception that takes the path past the release, if one does
	// ReleasedAtJump is set if the program has a handler of long jumps that releases every lock.
	ReleasedAtJump bool
}

var (
	unnamedLock = ledger.Unknown("unnamed-lock", ledger.SameLock,
		"The lock has neither a name nor a path, so it may change under any number of other names.")
	notUsers = ledger.Proof("platform-code", ledger.Mistaken,
		"The operation lies in a system header, and no code of the user's calls it there.")
	lockIsGone = ledger.Proof("lock-dies", ledger.Shared,
		"Nobody can want the lock afterwards: the process ends, or the lock lies in a local or in an object that is never published.")
	callerKnows = ledger.Proof("handed-to-caller", ledger.Mistaken,
		"The result, or a flag, tells callers that the lock is held, and a caller releases it. Those that do not are examined by themselves.")
	isMeant = ledger.Assumption("kept-on-purpose", ledger.Mistaken,
		"A function means to keep a lock if its result or a flag says so, no caller ignores that and some code could release it, if some caller releases it, or at a long jump whose handler releases every lock.")
	isRobust = ledger.Proof("robust-mutex", ledger.Feasible,
		"The mutex is robust: when its owner's thread ends, the next thread gets it, and is told so.")
)

func (l Leak) objection(applies bool, reason *ledger.Reason) inquiry.Objection {
	if !applies {
		return inquiry.Objection{}
	}
	return inquiry.Objection{Reason: reason, Func: l.Func, Loc: l.Exit.Loc}
}

// isReturn reports whether the exit goes back to a caller in the ordinary way.
func (l Leak) isReturn() bool { return l.Exit.Kind == afg.Return && !l.IsThreadBody() }

func unknownBalance(l Leak) inquiry.Objection {
	if l.Doubt.Reason != nil {
		return l.Doubt
	}
	if reason := l.Table.Unknown[l.Use]; reason != nil {
		return inquiry.At(reason, l.Acquisition[0].Site)
	}
	for _, change := range l.Changes() { // a doubtful hold on top of this one takes the release that was meant for it
		if !change.Pop && change.Site > l.Acquisition[0].Index && !l.Disjoint(change.When, l.When) {
			if objection := l.Table.Distrust(l.Site(change.Site).Acquisition(l.Cell)); objection.Reason != nil {
				return objection
			}
		}
	}
	return l.Table.Distrust(l.Acquisition)
}

func elusiveLock(l Leak) inquiry.Objection { return l.objection(l.IsElusive(l.Lock()), unnamedLock) }

func inPlatformHeader(l Leak) inquiry.Objection {
	return l.objection(!l.Acquisition[0].IsUsers(), notUsers)
}

func lockDies(l Leak) inquiry.Objection {
	at := l.Lock().At
	origin := l.OriginOf(at)
	isUnpublished := origin == graph.InHeap && !l.Publishes(l.Holder(at), -1, l.When)
	endsProcess := l.Entry == facts.Main && (l.Exit.Kind != afg.Quit || !l.Spawns)
	return l.objection(endsProcess || origin == graph.InStack || isUnpublished, lockIsGone)
}

func robustMutex(l Leak) inquiry.Objection {
	return l.objection(l.EndsThread() && l.Program.KindsOfClass(l.Lock().Class).May(model.Robust), isRobust)
}

func validKey(l Leak) inquiry.Objection {
	return l.objection(l.Throw != nil && l.RejectsOwnKey(*l.Throw, l.Lock().At), ledger.ValidKeys)
}

func handedToCaller(l Leak) inquiry.Objection {
	if !l.isReturn() || l.LooksReleased {
		return inquiry.Objection{}
	}
	release, ok := l.ReleasedByCaller()
	return inquiry.If(ok, callerKnows, release)
}

func keptOnPurpose(l Leak) inquiry.Objection {
	switch {
	case l.Exit.Kind == afg.Jump:
		return l.objection(l.ReleasedAtJump, isMeant)
	case l.isReturn() && !l.LooksReleased:
		return l.objection(l.Ignored.Func == nil && !l.Unreleasable, isMeant)
	case l.Exit.Kind == afg.Return:
		release, ok := l.ReleasedByCaller()
		return inquiry.If(ok, isMeant, release)
	}
	return inquiry.Objection{}
}

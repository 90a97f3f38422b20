package judge

import (
	"slices"

	"deadlint/internal/solver/term"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

// An Unlock is a release of a lock that seems not to be held, with a whole path to it.
type Unlock struct {
	balance.Use
	Release facts.Chain
	Path    *witness.Path
	// Optional is set if the tests around the acquisition or the release seem to exist to skip it.
	Optional bool
}

// UnknownHold gives the reason why it is not known whether a function holds a lock, if there is one.
func UnknownHold(u balance.Use, at facts.Site) inquiry.Objection {
	switch {
	case u.IsElusive(u.Lock()):
		return inquiry.At(unnamedLock, at)
	case u.Program.IsCounted(u.Lock().Class):
		return inquiry.At(Recursive, at)
	}
	return inquiry.If(u.HasAlias(func(s term.Shape) bool { return s.Pushes > 0 || s.Lost }), balance.AliasedHold, at)
}

func heldUnderAlias(u Unlock) inquiry.Objection {
	p := u.Path
	return inquiry.If(slices.ContainsFunc(p.Gates, func(gate ident.Lock) bool { return p.Func.MayAlias(gate, p.Want) }), balance.AliasedHold, p.Site)
}

// heldByCoroutine finds a release that a resumed coroutine makes. It took the lock before it suspended, on an
// earlier call that may be out of this caller's sight.
func heldByCoroutine(u Unlock) inquiry.Objection {
	isResumed := func(change facts.Change) bool { return change.Func.IsResumed() }
	return inquiry.If(slices.ContainsFunc(u.Release[1:], isResumed) || u.Release[0].InInlinedResume(), balance.AliasedHold, u.Release[0].Site)
}

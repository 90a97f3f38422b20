package facts

import (
	"slices"

	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/ident"
)

var noLockThere = ledger.Proof("no-lock-there", ledger.SameLock,
	"The operation would be on a function or a string literal, which some caller passes where others pass an object.")

// A Cut is a site where edges were left out, before any rule could make a candidate of them.
type Cut struct {
	Site
	Reason *ledger.Reason
	Lock   *ident.Class
}

func (s Site) cut(reason *ledger.Reason, lock *ident.Class) {
	isSame := func(old Cut) bool { return old.Reason == reason && old.Place() == s.Place() }
	if !slices.ContainsFunc(s.Func.Cuts, isSame) {
		s.Func.Cuts = append(s.Func.Cuts, Cut{s, reason, lock})
	}
}

// findsNoLock reports whether a site acts on something that can be no lock, and if so records the cut.
func (s Site) findsNoLock(object term.Term) bool {
	if !s.Func.IsInCodeOrText(object) {
		return false
	}
	s.cut(noLockThere, s.Func.ClassOf(object))
	return true
}

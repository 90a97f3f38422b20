// Package audit checks the analysis's own reading of a program's locks.
//
// Silence is worth nothing if the locks were not seen, and findings are worth nothing if they were misread.
// So this package looks for lock-like code that was not understood (gaps.go), and for locks on which most
// uses seem wrong (floods.go). Each is one [report.Gap], and no finding is told of such a lock. It also
// lists what was understood, and how (inventory.go).
package audit

import (
	"deadlint/afg"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
	"deadlint/report"
	"deadlint/summary"
)

// Misread is the reason of a candidate on a lock that a gap is about.
var Misread = ledger.Unknown("misread-lock", ledger.Feasible,
	"Half of the lock's operations are not understood, or most of its uses look wrong. A warning says which.")

// An Audit is what was seen of one program's locks, and what was not.
type Audit struct {
	*facts.Program
	Gaps []report.Gap

	// Counts of the lock-like sites, of those on a named lock, and of atomics that may be locks and did not prove to be.
	Sites, Resolved, UnseenAtomics int
	SeesLocks                      bool

	uses      []use
	misread   map[string]bool // by the base of the class
	isCounted func(*summary.Function) bool
}

// A use is an instruction that takes or releases a lock.
type use struct {
	facts.Site
	change    afg.Change
	lock      ident.Lock
	inWrapper bool // the function's callers say which lock it is
}

// New audits a program. Counts, if it is set, says whose sites are counted.
func New(p *facts.Program, counts func(*summary.Function) bool) (*Audit, error) {
	a := &Audit{Program: p, misread: map[string]bool{}}
	a.isCounted = func(f *summary.Function) bool { return !f.Imported && (counts == nil || counts(f)) }
	for _, f := range p.Funcs {
		a.findUses(f)
	}
	return a, a.findGaps()
}

// findUses counts each operation at the call of its outermost wrapper.
func (a *Audit) findUses(f *facts.Func) {
	isCounted, seen := a.isCounted(f.Summary), map[int32]bool{}
	for _, change := range f.Changes {
		u := use{Site: f.Site(change.Site), change: change, lock: f.LockOf(change.Cell)}
		if seen[u.At().Inst] {
			continue
		}
		seen[u.At().Inst] = true
		u.inWrapper = !f.Summary.Imported && u.lock.Class.Bare && f.Bindable(u.lock.At) && (isCalled(f) || u.lock.Family != layer.Mutex)
		isLock := a.IsLock(u.lock.Class, u.lock.Family)
		if isLock && isCounted {
			a.uses = append(a.uses, u)
		}
		switch a.SeesLocks = a.SeesLocks || isLock && !u.inWrapper; {
		case !isCounted || u.inWrapper:
		case isLock && u.lock.Class.Bare:
			a.Sites++
		case isLock:
			a.Sites++
			a.Resolved++
		case u.lock.Family == layer.Atomic && !change.Pop:
			a.UnseenAtomics++
		}
	}
}

// isCalled reports whether some function calls another, rather than starting it as a thread.
func isCalled(f *facts.Func) bool {
	for _, caller := range f.Callers {
		if caller.IsCall() {
			return true
		}
	}
	return false
}

// Misreads reports whether a gap is about a class of locks.
func (a *Audit) Misreads(of *ident.Class) bool { return of != nil && a.misread[of.Base()] }

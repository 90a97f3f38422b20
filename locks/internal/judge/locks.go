package judge

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// The proofs that follow from which lock it is, and of what kind.
var (
	// DistinctLocks is the proof that two names are two locks.
	DistinctLocks = ledger.Proof("distinct-locks", ledger.SameLock,
		"The locks are of one class, but are different globals, allocations, elements or thread-local variables.")
	// Recursive is the reason why a lock may be taken under itself.
	Recursive = ledger.Proof("recursive-lock", ledger.Feasible,
		"The lock's type, or some initialisation of its class, makes it recursive.")
	unknownKind = ledger.Unknown("unknown-kind", ledger.Feasible,
		"The lock may be recursive: the attributes that it is made with, or the place where it is made, could not be traced.")
	sharedHolds = ledger.Proof("shared-holds", ledger.Feasible,
		"Both holds are for reading, and no writer can come between them.")
	oneLock = ledger.Proof("one-lock", ledger.SameLock,
		"The thread already holds the lock that it takes, so it orders no two locks. If the lock is not recursive, that is a double lock.")
	errorExpected = ledger.Proof("error-expected", ledger.Mistaken,
		"The mutex checks errors, and the code tests for the error of a lock that it already holds.")
	typeDiffers = ledger.Proof("other-type", ledger.SameLock,
		"A call through a pointer leads to code for another type of object, which merely has a lock at the same offset.")
)

func distinctLocks(m Meeting) inquiry.Objection {
	return inquiry.If(m.Identity == pair.Different || m.Wanted.Lock.Family != m.Held.Lock.Family, DistinctLocks, m.A.Naming().Site)
}

func modesShare(m Meeting) inquiry.Objection {
	return inquiry.If(!pair.Excludes(m.B, m.A), sharedHolds, m.A.Naming().Site)
}

func readersShare(p *witness.Path) inquiry.Objection {
	return inquiry.If(!pair.Excludes(p, p), sharedHolds, p.Naming().Site)
}

func recursiveLock(p *witness.Path) inquiry.Objection {
	kinds := p.Kinds()
	upgrades := p.Hold.Mode == model.Shared && p.Want.Mode == model.Exclusive // it waits for all readers, itself too
	return inquiry.If(kinds.May(model.Recursive) && !upgrades, WhyRecursive(kinds), p.Naming().Site)
}

// WhyRecursive gives the reason why a lock of some kinds may be taken under itself.
func WhyRecursive(kinds facts.Kinds) *ledger.Reason {
	if kinds.IsUnknown() {
		return unknownKind
	}
	return Recursive
}

func sameLock(p *witness.Path) inquiry.Objection {
	isWanted := func(held ident.Lock) bool { return held.At == p.Want.At }
	return inquiry.If(isWanted(p.Hold) || slices.ContainsFunc(p.Gates, isWanted) || pair.ThroughOwner(p), oneLock, p.Site)
}

func expectsError(p *witness.Path) inquiry.Objection {
	for level := range p.Holder().Levels() {
		if level.Func.Summary.ExpectsDeadlock && p.Kinds().May(model.ErrorCheck) {
			return inquiry.At(errorExpected, level.Site)
		}
	}
	return inquiry.Objection{}
}

func otherType(p *witness.Path) inquiry.Objection {
	isField := func(of *ident.Class) bool { return of.Typed && !of.Pointed }
	held := p.Holder().Hold.Class
	for level := p.Holder(); level != nil && level.Indirect > 0; level = level.Inner {
		if wanted := level.Inner.Want.Class; isField(held) && isField(wanted) && !ident.Compatible(held, wanted) {
			return inquiry.If(p.Hold.At == p.Want.At, typeDiffers, level.Site)
		}
	}
	return inquiry.Objection{}
}

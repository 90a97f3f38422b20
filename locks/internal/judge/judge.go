// Package judge holds what can speak against a story: each proof and each assumption is a file, and a line
// in one of the lists below.
//
// A refuter is shown one sort of subject, and gives an objection or none. It never decides by itself what
// follows; the inquiry does, by the kind of the reason. In each list the proofs come first, so that a
// candidate is not called possible when it can be refuted.
package judge

import (
	"iter"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/statics"
	"deadlint/locks/internal/witness"
)

type list[T any] = []inquiry.Refuter[T]

// A Judge applies the refuters, in the mode of its finder.
type Judge struct {
	*witness.Finder
	overlap *pair.Overlap
	flags   *statics.Flags

	searches   map[*facts.Edge]*witness.Search
	plainWaits map[facts.Site][]facts.EventID
	crews      map[*ident.Class]crew
	subclasses map[subclassKey]subclass

	waits    list[*witness.Path] // each level of a path from a hold to a wait of any kind
	orders   list[*witness.Path] // the same, where it waits for another lock
	retakes  list[*witness.Path] // a whole path that waits for its own hold
	meetings list[Meeting]       // one thread waits for the lock that another holds
	pairs    list[pair.Pair]     // two threads are at the ends of their paths at once
	blocked  list[Blocked]       // a thread waits for one that needs its lock
	leaks    list[Leak]
	unlocks  list[Unlock]
}

// New gives the strict judge of a program.
func New(program *facts.Program) *Judge {
	j := &Judge{flags: &statics.Flags{Program: program.Summaries}}
	j.Finder = witness.NewFinder(program, balance.Settle(program), witness.Refuters{
		Step:  list[*witness.Path]{alreadyInitialised, j.referenceHeld},
		Hold:  list[*witness.Path]{holdNeedsNullMember, aliasReleases},
		Entry: list[*witness.Path]{initialisedByMain},
	})
	j.overlap = pair.NewOverlap(j.Finder)
	j.waits = list[*witness.Path]{timedWait, hangsEarlier}
	j.orders = list[*witness.Path]{timedWait, backsOff, sameLock, hangsEarlier, retakenUnderAlias}
	j.retakes = list[*witness.Path]{recursiveLock, readersShare, expectsError, otherType, dyingObject, elementOfContainer, memberOfUnion, j.needsClearFlag}
	j.meetings = list[Meeting]{distinctLocks, modesShare, gateInSameObject, acquisitionHistory, firstInOnly, privateObject, separateObjects, j.otherSubclass, orderedByKey, consistentRoles}
	j.pairs = list[pair.Pair]{commonGate, j.apart, j.sameExecutor, gateOfOwner, j.handedOver}
	j.blocked = list[Blocked]{otherHandle, otherExecutor, libraryCleanUp, reapedThread, postOnItsWay}
	j.leaks = list[Leak]{unknownBalance, elusiveLock, inPlatformHeader, lockDies, robustMutex, handedToCaller, keptOnPurpose, optionalRelease, validKey, leakNeedsNullMember}
	j.unlocks = list[Unlock]{heldUnderAlias, heldByCoroutine, optionalLock}
	return j
}

// Lenient gives a judge of the same program that lets assumptions stand against a story, and names them.
func (j *Judge) Lenient() *Judge {
	lenient := *j
	lenient.Finder, lenient.searches, lenient.plainWaits = j.Finder.Lenient(), nil, nil
	return &lenient
}

// A Trial is the examination of one candidate.
type Trial struct {
	witness.Seeker
	judge *Judge
}

// Trial begins an examination.
func (j *Judge) Trial() Trial { return Trial{Seeker: j.Seeker(), judge: j} }

// Judge gives the judge that holds the trial.
func (t Trial) Judge() *Judge { return t.judge }

// PathsOf gives the search for all the whole paths of an edge.
func (j *Judge) PathsOf(e *facts.Edge) *witness.Search {
	return graph.Remember(&j.searches, e, func() *witness.Search { return j.PathsFrom(e, e.Instances, limits.SearchSteps) })
}

// PathsFrom begins a search for the whole paths of some of an edge's instances.
func (j *Judge) PathsFrom(e *facts.Edge, instances iter.Seq[facts.Instance], budget limits.Budget) *witness.Search {
	refuters := j.waits
	if e.Acquires() {
		refuters = j.orders
	}
	search := j.NewSearch(budget, func(s *witness.Search, p *witness.Path) bool {
		return inquiry.Passes(s.Inquiry, refuters, p, &p.Assumed)
	})
	for in := range instances {
		search.AddInstance(in)
	}
	return search
}

// Orders reports whether a path takes one lock under another, as far as the path alone can tell.
func (t Trial) Orders(p *witness.Path) bool {
	return inquiry.Passes(t.Inquiry, t.judge.orders, p, &p.Assumed)
}

// BlocksItself reports whether a whole path that waits for its own hold is stuck there.
func (t Trial) BlocksItself(p *witness.Path, assumed *inquiry.Objections) bool {
	return inquiry.Passes(t.Inquiry, t.judge.retakes, p, assumed)
}

// Leaks reports whether an exit keeps a lock by mistake.
func (t Trial) Leaks(l Leak, assumed *inquiry.Objections) bool {
	return inquiry.Passes(t.Inquiry, t.judge.leaks, l, assumed)
}

// IsBadUnlock reports whether a release of a lock that seems not to be held is a mistake.
func (t Trial) IsBadUnlock(u Unlock, assumed *inquiry.Objections) bool {
	return inquiry.Passes(t.Inquiry, t.judge.unlocks, u, assumed)
}

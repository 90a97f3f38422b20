// Package pair sets the paths of two threads side by side.
//
// Each path speaks in the terms of the function where it begins, so two paths have no terms in common,
// unless they begin in one run of one function, as those of main and of a thread that it starts do. The
// package answers what can be asked of two such paths: whether two locks are one (identity.go), how the
// objects of their locks are related (relations.go), and whether they can run at once (overlap.go).
package pair

import (
	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/witness"
)

// A Pair is the paths of two threads, and one way in which they may begin.
type Pair struct {
	A, B *witness.Path
	// OneRun is set if they begin in one run of one function, so that its terms mean the same in both.
	OneRun bool
}

// Of lists the ways in which two whole paths may begin. There are none if both are the main thread's.
func Of(a, b *witness.Path) []Pair {
	apart, together := Pair{A: a, B: b}, Pair{A: a, B: b, OneRun: true}
	switch {
	case a.Func != b.Func && a.OnMain() && b.OnMain():
		return nil
	case a.Func != b.Func:
		return []Pair{apart}
	case a.Func.Entry == facts.Main:
		return []Pair{together}
	}
	return []Pair{apart, together}
}

// Swapped gives the pair with its sides exchanged.
func (p Pair) Swapped() Pair { return Pair{A: p.B, B: p.A, OneRun: p.OneRun} }

// Excludes reports whether one path's hold keeps another, or itself, from getting the lock that it waits for.
// Readers do not exclude each other, unless the lock makes them queue behind a writer, and there is one.
func Excludes(holder, waiter *witness.Path) bool {
	if holder.Hold.Mode == model.Exclusive || waiter.Want.Mode == model.Exclusive {
		return true
	}
	program, lock := waiter.Func.Program, waiter.Want.Class
	if len(program.EventsOn(lock, facts.Is(facts.Takes))) == 0 || !waiter.Kinds().May(model.WriterFirst) {
		return false
	}
	// The main thread cannot be a reader and the writer at once.
	return !holder.OnMain() && !waiter.OnMain() || program.IsTakenOffMain(lock)
}

package judge

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

// An assignment chooses a path for each thread of a chain, such that each waits for the next one's hold.
type assignment struct {
	Trial
	searches []*witness.Search
	closed   bool // the last thread waits for the first
	steps    int

	best        []*witness.Path
	bestAssumed inquiry.Objections
	bestRank    int
}

// Assign gives paths that fit, or nil. A strict trial takes the first that do, and a lenient one goes on
// to look for paths with fewer assumptions against them.
func (t Trial) Assign(searches []*witness.Search, closed bool) ([]*witness.Path, inquiry.Objections) {
	a := assignment{Trial: t, searches: searches, closed: closed, steps: limits.Assignments.Max + len(searches)}
	a.extend(nil, nil)
	return a.best, a.bestAssumed
}

// extend chooses the further paths, and reports whether the search is over.
func (a *assignment) extend(chosen []*witness.Path, assumed inquiry.Objections) (over bool) {
	i := len(chosen)
	if i == len(a.searches) {
		return a.finish(chosen, assumed)
	}
	for p := range a.searches[i].Paths {
		if a.steps--; a.steps < 0 {
			a.Note(limits.Assignments.Reason, p.Holder().Site)
			return true
		}
		fits, own := true, assumed.With(p.Assumed...)
		for j := 0; j < i && fits; j++ {
			link := Link{Forward: j == i-1, Backward: a.closed && j == 0 && i == len(a.searches)-1}
			fits = a.Fit(chosen[j], p, link, &own)
		}
		if fits && a.extend(append(chosen, p), own) {
			return true
		}
	}
	return false
}

// finish judges the threads as a whole.
func (a *assignment) finish(chosen []*witness.Path, assumed inquiry.Objections) (over bool) {
	total, onObjects := 0, 0
	for _, p := range chosen {
		if total += p.Price; !p.Want.Class.Single || !p.Hold.Class.Single {
			onObjects += p.Price
		}
	}
	site := chosen[0].Holder().Site
	tooDear := onObjects > witness.MaxPairPrice || total > witness.MaxRingPrice
	if a.closed && !a.Survives(Sorted(chosen...), &assumed) || !a.Survives(inquiry.If(tooDear, ledger.FewGuesses, site), &assumed) {
		return false
	}
	for i := 0; a.closed && i < len(chosen); i++ {
		waiter, holder := chosen[i], chosen[(i+1)%len(chosen)]
		if !a.Survives(Roles(waiter, holder), &assumed) || !a.Survives(Callbacks(holder, waiter), &assumed) {
			return false
		}
	}
	if rank := total + witness.PriceOfAssumption*len(assumed); a.best == nil || rank < a.bestRank {
		a.best, a.bestAssumed, a.bestRank = slices.Clone(chosen), assumed, rank
	}
	return len(a.bestAssumed) <= 1 || !a.closed
}

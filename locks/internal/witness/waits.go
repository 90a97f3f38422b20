package witness

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/locks/internal/facts"
)

// withFreeWaits takes back the guess at each wait. The test on its way is its predicate, which package stall reads.
func (p *prices) withFreeWaits(program *facts.Program) *prices {
	program.Each(func(f *facts.Func) {
		for index := range int32(len(f.Sites)) {
			if price := p.of(f.Site(index)); price.guesses > 0 && awaitsCondition(f.Site(index)) {
				price.guesses, price.inner = 0, price.inner-price.guesses
			}
		}
	})
	return p
}

// awaitsCondition reports whether a site is a wait for a signal, or calls a wrapper of one.
func awaitsCondition(site facts.Site) bool {
	waits := func(o facts.Occurrence) bool {
		return (o.Action == facts.Waits || o.Action == facts.Polls) && !o.IsSemaphore()
	}
	isNamed := func(o facts.Occurrence) bool { return waits(o) && !o.Class.Bare }
	return site.Is(model.Wait) || slices.ContainsFunc(site.Func.OccurrencesAt(site.Index), func(o facts.Occurrence) bool {
		return waits(o) && o.Callee != nil && !o.Class.InStdlib() && (o.Callee.InPlatform() || !slices.ContainsFunc(o.Callee.Occurrences, isNamed))
	})
}

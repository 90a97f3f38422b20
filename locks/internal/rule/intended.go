package rule

import (
	"fmt"
	"iter"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// IntendedOrder proposes each order that goes against the one in the configuration.
var IntendedOrder = Rule{ID: lockOrder, Propose: proposeUnintended}

func proposeUnintended(pass *Pass) iter.Seq[Candidate] {
	after := map[string][]string{}
	for _, chain := range pass.LockOrder {
		for i := 1; i < len(chain); i++ {
			after[chain[i-1]] = append(after[chain[i-1]], chain[i])
		}
	}
	precedes := func(outer, inner string) bool {
		seen := map[string]bool{}
		for queue := slices.Clone(after[outer]); len(queue) > 0; queue = queue[1:] {
			if !seen[queue[0]] {
				seen[queue[0]], queue = true, append(queue, after[queue[0]]...)
			}
		}
		return seen[inner]
	}
	return func(yield func(Candidate) bool) {
		for _, e := range pass.Edges {
			if len(after) == 0 || !e.Acquires() || !precedes(pass.NameOf(e.Class), pass.NameOf(e.From)) {
				continue
			}
			if !yield(cycleCandidate(pass, func(t judge.Trial) *Finding { return examineUnintended(t, e) }, e)) {
				return
			}
		}
	}
}

func examineUnintended(t judge.Trial, e *facts.Edge) *Finding {
	search := t.Judge().PathsOf(e)
	first := search.Path(0)
	if first == nil {
		t.Adopt(search.Trail...)
		return nil
	}
	from, to := t.NameOf(e.From), t.NameOf(e.Class)
	tell := func(p *witness.Path) report.Finding {
		return report.Finding{
			Rule: lockOrder, Location: explain.Blame(p), Locks: []string{from, to}, Identity: identity(lockOrder, "intended", from, to),
			Message: fmt.Sprintf("%s is taken under %s, against the order in the configuration", explain.Quoted(to), explain.Quoted(from)),
			Threads: []report.Thread{explain.Waiting(p)},
		}
	}
	found := &Finding{Finding: tell(first), Paths: []*witness.Path{first}, Follows: []Cause{orderCause(e)}}
	instances := []report.Finding{found.Finding}
	for _, place := range byOutermostPlace(e) {
		p := t.Judge().PathsFrom(e, slices.Values(place), limits.PlaceSteps).Path(0)
		if p != nil && len(instances) < limits.Instances && placeOf(p) != placeOf(first) {
			instances = append(instances, tell(p))
		}
	}
	if found.Related = otherPlaces(t.Judge(), e, first); len(instances) > 1 {
		found.Instances = instances
	}
	return found
}

package rule

import (
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// addWriter adds to the story of a double read lock a thread that can come between the two reads.
func addWriter(j *judge.Judge, found *Finding) {
	reader := found.Paths[0]
	if reader.Hold.Mode != model.Shared || reader.Want.Mode != model.Shared {
		return
	}
	t := j.Trial()
	search := t.NewSearch(limits.SearchSteps, nil)
	for _, id := range t.EventsOn(reader.Want.Class, facts.Is(facts.Takes)) {
		for _, f := range t.Funcs {
			for _, o := range f.Occurrences {
				if o.ID == id {
					t.Descend(f, o.Route(), cond.True, func(p *witness.Path) bool {
						search.Add(p)
						return false
					})
				}
			}
		}
	}
	for writer := range search.Paths {
		if len(pair.Of(reader, writer)) > 0 {
			text := "comes between the two reads, and waits for " + explain.Wanted(writer) + " to write"
			found.Threads = append(found.Threads, explain.Blocked(writer, text))
			return
		}
	}
}

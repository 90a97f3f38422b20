package pair

import (
	"slices"

	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

// Stopped objects if one path has joined the thread of another, which some other call has started:
//
//	void stop(struct server *s) { pthread_join(s->thread, 0); lock(&s->b); lock(&s->a); }
//
// The handle must be a global, or belong to the object whose locks the path takes. Else it is one thread of many.
func (o *Overlap) Stopped(joiner, thread *witness.Path) inquiry.Objection {
	if !thread.Started {
		return inquiry.Objection{}
	}
	for level := range joiner.Body().Levels() {
		for index := level.Index - 1; index >= 0; index-- {
			site := level.Func.Site(index)
			if level.Func.Disjoint(site.At().When, level.When) {
				continue
			}
			if site.MayStart() {
				break
			}
			stops := func(join facts.Occurrence) bool {
				return join.JoinsHandle() && isOwnHandle(level, join.Object) && keepsOnly(site, join, thread) && o.surelyJoins(level.Func, join.Route())
			}
			if slices.ContainsFunc(level.Func.OccurrencesAt(index), stops) && precedes(site, level) {
				return inquiry.At(joinsAll, site)
			}
		}
	}
	return inquiry.Objection{}
}

func isOwnHandle(level *witness.Path, handle term.Term) bool {
	f := level.Func
	field := f.LoadedFrom(handle)
	if field == term.None || f.IsIndexed(field) || f.HasUnknown(field) {
		return false
	}
	root := f.Root(field)
	return f.IsGlobal(root) || root == f.Root(level.Want.At) || level.HasHold() && root == f.Root(level.Hold.At)
}

// keepsOnly reports whether the handle of a join is where a path's thread is kept, and no thread of another start is.
func keepsOnly(site facts.Site, join facts.Occurrence, thread *witness.Path) bool {
	starts := site.Func.Program.StartsOf(join.Class)
	isOther := func(start facts.Start) bool {
		for level := range thread.Levels() {
			if level.Started && level.Place() == start.Calls[0].Place() {
				return level.Repeats()
			}
		}
		return true
	}
	return len(starts) > 0 && !slices.ContainsFunc(starts, isOther)
}

// precedes reports whether a level comes to its site only past a join, or past a test of memory such as "is it running?".
func precedes(join facts.Site, level *witness.Path) bool {
	f := level.Func
	return f.Implies(level.When, join.At().When) || !f.TestsArguments(f.Given(join.At().When, level.When))
}

// Package why answers `deadlint query why`: what became of each candidate on one or two locks or, if there
// was none, where the chain stops that leads from a lock to a finding.
package why

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"deadlint/internal/base/spelling"
	"deadlint/internal/verdict/ledger"
	"deadlint/report"
)

// A Question is about one lock, or two.
type Question struct {
	asked []string
	known []string                // the names of all locks
	locks map[string]*ledger.Lock // those that are asked about, by their full names
}

// New reads LOCK or LOCK,LOCK. A comma within the arguments of a template is part of a name.
func New(subject string) (*Question, error) {
	q := &Question{locks: map[string]*ledger.Lock{}}
	depth, start := 0, 0
	for i, c := range subject + "," {
		switch {
		case c == '<' || c == '(':
			depth++
		case (c == '>' || c == ')') && depth > 0:
			depth--
		case c == ',' && (depth == 0 || i == len(subject)):
			q.asked, start = append(q.asked, strings.Trim(subject[start:i], " `")), i+1
		}
	}
	if len(q.asked) > 2 || slices.Contains(q.asked, "") {
		return nil, fmt.Errorf("query why takes one lock, or two with a comma between them, not %q", subject)
	}
	return q, nil
}

// matches reports whether a name is the one asked for, perhaps after a file or a namespace.
func matches(asked, name string) bool { return name == asked || strings.HasSuffix(name, ":"+asked) }

// Concerns reports whether a candidate is on the locks in question.
func (q *Question) Concerns(locks []string) bool {
	return !slices.ContainsFunc(q.asked, func(asked string) bool {
		return !slices.ContainsFunc(locks, func(name string) bool { return matches(asked, name) })
	})
}

// Look takes note of the locks of one program.
func (q *Question) Look(names []string, describe func(string) ledger.Lock) {
	q.known = append(q.known, names...)
	for _, name := range names {
		if !slices.ContainsFunc(q.asked, func(asked string) bool { return matches(asked, name) }) {
			continue
		}
		lock := describe(name)
		if old := q.locks[name]; old == nil {
			q.locks[name] = &lock
		} else {
			maps.Copy(old.Before, lock.Before)
			old.Taken, old.Gaps = union(old.Taken, lock.Taken), union(old.Gaps, lock.Gaps)
		}
	}
}

func union[T comparable](list, more []T) []T {
	for _, item := range more {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// An Answer has the candidates on the locks, and the links of the chain that are missing.
type Answer struct {
	Locks      []string
	Candidates []ledger.Entry // by verdict
	Stops      []Stop
}

// A Stop is a fact that explains why there is no cycle.
type Stop struct {
	Name string
	Text string
	At   report.Location
}

// Answer gives the answer, once every program has been checked.
func (q *Question) Answer(l *ledger.Ledger) *Answer {
	a := &Answer{Locks: q.asked}
	for _, e := range l.Entries {
		if q.Concerns(e.Locks) {
			a.Candidates = append(a.Candidates, e)
		}
	}
	slices.SortStableFunc(a.Candidates, func(x, y ledger.Entry) int { return cmp.Compare(x.Verdict(), y.Verdict()) })
	for _, asked := range q.asked {
		if len(q.named(asked)) == 0 {
			a.Stops = append(a.Stops, q.notSeen(asked))
		}
	}
	if len(a.Candidates) > 0 || len(a.Stops) > 0 {
		return a
	}
	for i, asked := range q.asked {
		for _, name := range q.named(asked) {
			a.Stops = append(a.Stops, q.ordersFrom(name, slices.Delete(slices.Clone(q.asked), i, i+1))...)
		}
	}
	return a
}

func (q *Question) named(asked string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(q.locks)), func(name string) bool { return !matches(asked, name) })
}

func (q *Question) notSeen(asked string) Stop {
	text := fmt.Sprintf("no lock is named `%s`", asked)
	field := asked[strings.LastIndexAny(asked, ".>")+1:]
	sameField := slices.DeleteFunc(slices.Clone(q.known), func(name string) bool { return !strings.HasSuffix(name, "."+field) })
	switch {
	case len(sameField) > 0:
		text += fmt.Sprintf("; a field is named after its type, as in `%s`", spelling.Nearest(asked, sameField))
	case len(q.known) > 0:
		text += fmt.Sprintf("; the nearest is `%s`", spelling.Nearest(asked, q.known))
	default:
		text += ", and no other lock was seen either"
	}
	return Stop{Name: "lock-not-seen", Text: text}
}

// ordersFrom tells whether the other lock, or else any, is taken under one. If not, it adds what was not seen there.
func (q *Question) ordersFrom(held string, other []string) (stops []Stop) {
	lock := q.locks[held]
	for _, name := range slices.Sorted(maps.Keys(lock.Before)) {
		if len(other) == 0 || matches(other[0], name) {
			stops = append(stops, Stop{Name: "order-made", Text: fmt.Sprintf("`%s` may be taken under `%s`", name, held), At: lock.Before[name]})
		}
	}
	if len(other) > 0 && len(stops) > 0 {
		return stops
	}
	missing := Stop{Name: "order-never-made", Text: fmt.Sprintf("no order leads back to `%s`", held)}
	if len(other) > 0 {
		missing.Text = fmt.Sprintf("`%s` is never seen to be waited for under `%s`", other[0], held)
	}
	if len(lock.Taken) > 0 {
		missing.At = lock.Taken[0]
	}
	stops = append(stops, missing)
	for _, gap := range lock.Gaps {
		stops = append(stops, Stop{Name: gap.Name, Text: fmt.Sprintf("under `%s`: %s", held, gap.Says), At: gap.At})
	}
	return stops
}

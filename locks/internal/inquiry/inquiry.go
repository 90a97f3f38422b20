// Package inquiry keeps what speaks against one candidate while it is examined.
//
// Nothing drops a path in silence: whatever does so leaves an [Objection] on the inquiry's trail. If no
// story stands in the end, the trail gives the verdict. A strict inquiry lets an assumption drop a path.
// A lenient one goes on, and the path carries the assumption with it; that finds the possible stories.
package inquiry

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
)

// An Objection is a reason that applies at some place. The zero value is none.
type Objection struct {
	*ledger.Reason
	Func *facts.Func
	Loc  ir.Loc
}

// At gives the objection that a reason makes at a site.
func At(reason *ledger.Reason, site facts.Site) Objection {
	return Objection{Reason: reason, Func: site.Func, Loc: site.At().Loc}
}

// Ground gives the objection as the ledger keeps it.
func (o Objection) Ground() ledger.Ground {
	return ledger.Ground{Reason: o.Reason, At: o.Func.UserLocation(o.Loc)}
}

// Objections has the first objection of each reason, in the order in which they were made.
// A list is never changed, so paths can share one.
type Objections []Objection

// With gives the list with some more objections.
func (list Objections) With(more ...Objection) Objections {
	for _, o := range more {
		if !slices.ContainsFunc(list, func(old Objection) bool { return old.Reason == o.Reason }) {
			list = append(slices.Clip(list), o)
		}
	}
	return list
}

// Decisive orders the objections to a candidate that has no story, with the one that decides it first.
// A proof against some paths says nothing of those that were assumed away or never seen, so it comes last.
func (list Objections) Decisive() Objections {
	order := []ledger.Kind{ledger.KindAssumption, ledger.KindBudget, ledger.KindUnknown, ledger.KindProof}
	return slices.SortedStableFunc(slices.Values(list), func(a, b Objection) int {
		return slices.Index(order, a.Kind) - slices.Index(order, b.Kind)
	})
}

// A Mode says what assumptions do.
type Mode struct {
	Switches ledger.Switches
	Lenient  bool
}

// Enforces reports whether an assumption drops the paths that it speaks against.
func (m Mode) Enforces(assumption *ledger.Reason) bool {
	return !m.Lenient && m.Switches.On(assumption)
}

// An Inquiry is the examination of one candidate, or of a part that several share.
type Inquiry struct {
	Mode
	Trail Objections
}

// Note records why something was dropped.
func (q *Inquiry) Note(reason *ledger.Reason, at facts.Site) { q.Adopt(At(reason, at)) }

// Adopt records objections that were made elsewhere.
func (q *Inquiry) Adopt(objections ...Objection) { q.Trail = q.Trail.With(objections...) }

// Survives reports whether something goes on in spite of an objection, if there is one. In a lenient
// inquiry, an assumption is added to those that the survivor rests against.
func (q *Inquiry) Survives(o Objection, assumed *Objections) bool {
	switch {
	case o.Reason == nil:
	case o.Kind != ledger.KindAssumption || q.Enforces(o.Reason):
		q.Adopt(o)
		return false
	case q.Switches.On(o.Reason):
		*assumed = assumed.With(o)
	}
	return true
}

// A Refuter argues against one sort of subject. It gives the zero Objection if it has nothing to say.
type Refuter[T any] func(T) Objection

// Passes reports whether a subject survives every refuter of a list. Proofs should come first in it.
func Passes[T any](q *Inquiry, refuters []Refuter[T], subject T, assumed *Objections) bool {
	for _, refute := range refuters {
		if !q.Survives(refute(subject), assumed) {
			return false
		}
	}
	return true
}

// If gives the objection that a reason makes at a site, if it applies.
func If(applies bool, reason *ledger.Reason, site facts.Site) Objection {
	if !applies {
		return Objection{}
	}
	return At(reason, site)
}

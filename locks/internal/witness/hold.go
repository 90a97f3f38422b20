package witness

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
)

// Several rules, and each caller that a section is lifted to, ask for the same witnesses.
type (
	witnessKey struct {
		facts.Site
		cell  term.Term
		route facts.Route
	}
	witnesses struct {
		paths []*Path
		trail inquiry.Objections
	}
)

// Witnesses gives the paths of an instance, as far out as its section was lifted.
func (s Seeker) Witnesses(in facts.Instance) []*Path {
	known := graph.Remember(&s.witnessed, witnessKey{Site: in.Site, cell: in.Cell, route: in.Route}, func() witnesses {
		own := s.Seeker()
		return witnesses{paths: own.ownWitnesses(in), trail: own.Trail}
	})
	s.Adopt(known.trail...)
	paths := known.paths
	for _, caller := range in.Via {
		var next []*Path
		for _, p := range paths {
			next = append(next, s.extend(p, caller, caller.Reaches(p.Func))...)
		}
		paths = next
	}
	return paths
}

// ownWitnesses gives the paths of an instance in its own function.
func (s Seeker) ownWitnesses(in facts.Instance) (found []*Path) {
	const enough = 4 // that differ in their locks or conditions
	if objection := s.testCubes(in); objection.Reason != nil {
		s.Adopt(objection)
		return nil
	}
	attempts := 0
	s.Holding(in, func(p *Path) bool {
		if p != nil && !slices.ContainsFunc(found, p.subsumedBy) {
			found = append(found, p)
		}
		if attempts++; p != nil && p.isUnbeatable() || len(found) == enough {
			return false
		}
		if attempts == limits.Witnesses.Max && len(found) == 0 {
			s.Note(limits.Witnesses.Reason, in.Site)
		}
		return attempts < limits.Witnesses.Max
	})
	return found
}

// isUnbeatable reports whether no other path from the same site could ask less.
func (p *Path) isUnbeatable() bool {
	isPlain := len(p.FirstCalls)+len(p.Gates)+len(p.Assumed) == 0
	return isPlain && p.Want.Class.Single && p.Func.Project(p.When) == p.Func.Project(p.At().When)
}

// Holding yields each path down from an instance as one about its hold, or nil if the hold does not last.
func (s Seeker) Holding(in facts.Instance, yield func(*Path) bool) {
	s.Descend(in.Func, in.Route, in.Func.HeldAt(in.Index, in.Cell), func(p *Path) bool { return yield(s.withHold(p, in.Cell)) })
}

func (s Seeker) withHold(p *Path, cell term.Term) *Path {
	f, lock := p.Func, p.Func.LockOf(cell)
	i := slices.IndexFunc(p.Gates, lock.Is)
	if i < 0 || p.Inner != nil && !p.ownsGate(lock.At) {
		s.Adopt(p.whyNotHeld(cell))
		return nil
	}
	for when, stack := range f.Alts(f.StackBefore(p.Index, cell)) {
		taken, ok := f.TakenAt(stack)
		held := *p
		if held.When = f.And(f.And(p.When, when), f.NotNull(lock.At)); !ok || !s.isFeasible(&held) {
			continue
		}
		held.Hold, held.Gates, held.Taken = p.Gates[i], slices.Delete(slices.Clone(p.Gates), i, i+1), f.Site(taken)
		chain := held.Taken.Acquisition(cell)
		held.Price += s.priceOfHold(&held, chain)
		held.noteOrder()
		if s.Survives(s.Balance.DistrustAt(chain, p.Index, held.When), nil) && inquiry.Passes(s.Inquiry, s.refuters.Hold, &held, &held.Assumed) && s.withinPrice(&held) {
			return &held
		}
	}
	return nil
}

// whyNotHeld tells a hold that has ended from one whose state was lost.
func (p *Path) whyNotHeld(cell term.Term) inquiry.Objection {
	for level := range p.Levels() {
		f := level.Func
		for _, loss := range f.Losses() {
			if loss.Site >= 0 && loss.Site < level.Index && (level == p && loss.Cell == cell || level != p && level.drops(loss.Cell)) {
				return inquiry.At(loss.Reason, f.Site(loss.Site))
			}
		}
	}
	for _, stack := range p.Func.Alts(p.Func.Under(p.Func.StackBefore(p.Index, cell), p.When)) {
		if shape := p.Func.Shape(stack); shape.Lost && shape.Pushes == 0 {
			return inquiry.At(lostHold, p.Site)
		}
	}
	return inquiry.At(released, p.Site)
}

func (p *Path) drops(cell term.Term) bool {
	return cell != term.None && slices.ContainsFunc(p.Dropped, p.Func.LockOf(cell).Is)
}

// ownsGate reports whether a hold of the level's own function outlasts what its callees give up.
func (p *Path) ownsGate(lock term.Term) bool {
	count := func(list []ident.Lock, address func(term.Term) term.Term) (total int) {
		for _, gate := range list {
			if address(gate.At) == lock {
				total++
			}
		}
		return total
	}
	return count(p.Gates, func(at term.Term) term.Term { return at }) > count(p.Inner.Gates, p.bind)
}

// WhereTaken gives the site at which the path takes a lock that it holds, or the call that leads to it.
func (p *Path) WhereTaken(lock ident.Lock) facts.Site {
	for level := range p.Levels() {
		f := level.Func
		for _, change := range slices.Backward(f.Changes) {
			isEarlier := !change.Pop && change.Site < level.Index && !f.Disjoint(change.When, level.When)
			if own := f.LockOf(change.Cell); isEarlier && (level == p && own.Is(lock) || level != p && ident.Compatible(own.Class, lock.Class)) {
				return f.Site(change.Site)
			}
		}
	}
	return p.Site
}

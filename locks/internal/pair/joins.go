package pair

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

// joinBefore gives the join by which the thread of a has ended when b, of the same function, begins to
// matter; or, with no b, when the function returns. Each thread on the way to a's own must be joined.
func (o *Overlap) joinBefore(a, b *witness.Path) (join inquiry.Objection) {
	var levels []*witness.Path
	for level := a; level.Started; level = level.Inner {
		if levels = append(levels, level); !level.Is(model.Spawn) {
			continue
		}
		own := o.joinOfStart(levels, a, b)
		if own.Reason == nil {
			return own
		}
		join, levels = weakest(own, join), nil
	}
	return join
}

// joinOfStart looks for the join of the thread that the last of some levels starts, from that level outwards.
func (o *Overlap) joinOfStart(levels []*witness.Path, a, b *witness.Path) inquiry.Objection {
	spawn := levels[len(levels)-1].Site
	token, isTask := spawn.At().Extra, cxx.IsAsync(a.Starter().Called())
	for i, level := range slices.Backward(levels) {
		f := level.Func
		if i < len(levels)-1 {
			token = level.Bind(level.Inner.Func, token)
		}
		later := stretch{Func: f, from: level.Index + 1, end: int32(len(f.Sites)), when: level.When, start: level.Site}
		isLast := level == a && b != nil
		if isLast {
			later.end, later.when, later.surely = b.Index, f.And(level.When, b.When), true
		}
		join := o.joinIn(later, spawn, func(value term.Term) Identity { return identifyToken(f, value, token) })
		if join.Reason == nil && isTask {
			join = later.awaitsFuture()
		}
		if join.Reason == nil && isLast {
			join = o.joinOnTheWay(b, token, spawn)
		}
		if join.Reason != nil {
			return join
		}
	}
	return inquiry.Objection{}
}

func identifyToken(f *facts.Func, value, token term.Term) Identity {
	switch {
	case value == token:
		return Same
	case f.IsToken(value):
		return Different
	}
	return MayBeSame
}

// A stretch is some sites of a function, on the paths under a condition.
type stretch struct {
	*facts.Func
	from, end int32
	when      cond.Cond
	surely    bool       // a join must lie on all those paths
	start     facts.Site // of the thread, if it is in this function
}

// isPartOfStart reports whether a site belongs to the call of the C++ library that starts the thread. A container that
// grows destroys its old elements, but they are empty by then.
func (s stretch) isPartOfStart(site facts.Site) bool {
	return s.start.Func != nil && site.InPlatform() && (!site.HasUserFrame() || site.Location() == s.start.Location())
}

// awaitsFuture looks for a site of the user's code that waits for a future.
func (s stretch) awaitsFuture() inquiry.Objection {
	isFuture := func(e facts.EventClass) bool { return e.Action == facts.Waits && e.Class.InStdlib() }
	for site := s.from; site < s.end; site++ {
		found := slices.ContainsFunc(s.OccurrencesAt(site), func(o facts.Occurrence) bool { return isFuture(o.EventClass) })
		for _, callee := range s.Called(site) {
			for id := range callee.ClosedEvents() {
				found = found || isFuture(s.Program.Events[id])
			}
		}
		if found && !s.Disjoint(s.when, s.Sites[site].When) && s.Site(site).IsUsers() {
			return inquiry.At(joinsAll, s.Site(site))
		}
	}
	return inquiry.Objection{}
}

// joinOnTheWay looks for a join in the functions that a path calls, before it goes on from each.
func (o *Overlap) joinOnTheWay(p *witness.Path, token term.Term, spawn facts.Site) inquiry.Objection {
	var outer []*witness.Path
	identify := func(value term.Term) Identity {
		for _, level := range slices.Backward(outer) {
			value = level.Func.Under(level.Bind(level.Inner.Func, value), level.When)
		}
		return identifyToken(p.Func, value, token)
	}
	for level := p; level.Inner != nil; level = level.Inner {
		outer = append(outer, level)
		in := level.Inner
		if join := o.joinIn(stretch{Func: in.Func, end: in.Index, when: in.When, surely: true}, spawn, identify); join.Reason != nil {
			return join
		}
	}
	return inquiry.Objection{}
}

// joinIn looks for the join of a thread in a stretch. It is told whether a joined value is that thread's token.
func (o *Overlap) joinIn(s stretch, spawn facts.Site, identify func(term.Term) Identity) inquiry.Objection {
	mayHoldIt := func(join facts.EventClass) bool {
		starts := s.Program.StartsOf(join.Class)
		return len(starts) == 0 && join.JoinsHandle() || slices.ContainsFunc(starts, func(start facts.Start) bool { return start.Spawn().Place() == spawn.Place() })
	}
	left := s.when
	for index := s.from; index < s.end; index++ {
		site := s.Site(index)
		if s.Disjoint(site.At().When, s.when) || s.isPartOfStart(site) {
			continue
		}
		for _, join := range s.OccurrencesAt(index) {
			if join.Action != facts.Joins {
				continue
			}
			switch identity := identify(join.Object); {
			case identity == Different, !o.surelyJoins(s.Func, join.Route()):
			case identity == Same:
				if left = s.Minus(left, site.At().When); left == cond.False {
					return inquiry.At(afterJoin, site)
				} else if !s.surely || site.Repeats() {
					return inquiry.At(joinsAll, site)
				}
			case mayHoldIt(join.EventClass):
				return inquiry.At(joinsAll, site)
			}
		}
		for _, route := range s.RoutesAt(index, s.Program.JoinIDs...) {
			// A function of the user's that starts threads too is likelier to join its own.
			if !route.IsClosed() || route.Callee.Spawns && !route.Callee.InPlatform() {
				continue
			}
			if mayHoldIt(s.Program.Events[route.ID]) && o.surelyJoins(s.Func, route) {
				return inquiry.At(joinsAll, site)
			}
		}
	}
	return inquiry.Objection{}
}

const priceOfSureJoin = 2

type joinKey struct {
	f     *facts.Func
	route facts.Route
}

// surelyJoins reports whether a call gets to its join by no chance, and past no more tests than "is it running?"
// in the caller and in the function that joins.
func (o *Overlap) surelyJoins(f *facts.Func, join facts.Route) bool {
	return graph.Remember(&o.sureJoins, joinKey{f: f, route: join}, func() (sure bool) {
		o.finder.Seeker().Descend(f, join, cond.True, func(p *witness.Path) bool {
			sure = p.Price <= priceOfSureJoin &&
				!slices.ContainsFunc(slices.Collect(p.Levels()), func(level *witness.Path) bool { return IsByChance(level.Site) })
			return !sure
		})
		return sure
	})
}

// IsByChance reports whether the platform's code makes a call only on what nothing predicts, such as the
// count of a shared pointer.
func IsByChance(site facts.Site) bool {
	f, dispatches := site.Func, site.IsCall() && !site.IsDirect()
	return site.InPlatform() && f.Tests(f.Given(site.At().When, f.Returns()), func(x term.Term) bool {
		return dispatches && !f.IsArgumentsOnly(x) || f.HasUnknown(x) && f.InPlatform()
	})
}

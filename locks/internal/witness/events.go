package witness

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
)

// PathsTo begins a search for the whole paths to some classes of events, whatever is held on them.
func (f *Finder) PathsTo(ids ...facts.EventID) *Search {
	search := f.NewSearch(limits.SearchSteps, nil)
	for _, naming := range f.Namings(ids...) {
		search.push(lead{site: naming.Site(naming.Route.Site), route: &naming.Route})
		search.steps++
	}
	return search
}

// firstPaths gives a few of the paths of a route.
func (s Seeker) firstPaths(f *facts.Func, route facts.Route) (found []*Path) {
	s.Descend(f, route, cond.True, func(p *Path) bool {
		found = append(found, p)
		return len(found) < limits.Visits
	})
	return found
}

// PathsAlong begins a search for the whole paths that end in a way.
func (f *Finder) PathsAlong(from *facts.Func, way [][]facts.Route) *Search {
	search, count := f.NewSearch(limits.SearchSteps, nil), 0
	search.DescendAlong(from, way, func(p *Path) bool {
		search.Add(p)
		count++
		return count < limits.Waiters.Max
	})
	return search
}

// Having gives a path that ends in an acquisition as one that is about the hold which it has then.
func (p *Path) Having() *Path {
	having := *p
	if having.Hold = p.Want; p.Inner != nil {
		having.Inner = p.Inner.Having()
	}
	return &having
}

// AboutGate gives a whole path as one that is about one of its gates, in place of its hold.
func (p *Path) AboutGate(i int) *Path {
	about := *p
	about.Hold, about.Gates = p.Gates[i], slices.Clone(p.Gates)
	about.Gates[i] = p.Hold
	return &about
}

// JoinedHandle gives the class of the handle, or of the executor, that a path ends in joining.
func (p *Path) JoinedHandle() *ident.Class {
	if p.Operation().Drains() {
		return p.Want.Class
	}
	var inherited *ident.Class
	if p.Inner != nil {
		inherited = p.Inner.JoinedHandle()
	}
	return p.Func.HandleClass(p.Want.At, inherited)
}

// PriceOfWhole gives what a whole path must guess, all the way from where its thread begins.
func (f *Finder) PriceOfWhole(p *Path) (price int) {
	var callers []pointsto.Site
	for level := p.Body(); level.Inner != nil; level = level.Inner {
		step, _ := f.priceOfStep(level.Site, level.Inner.Func, callers[:min(len(callers), limits.CallContext)])
		price, callers = price+step, slices.Insert(callers, 0, level.Instruction())
	}
	return price
}

// JoinsAsOwner reports whether a path, called from a function, comes to a join by dropping a reference that was got
// from a weak pointer. Other threads drop theirs meanwhile, so it may be the last, whatever the count was.
func (p *Path) JoinsAsOwner(caller *facts.Func) bool {
	if !p.Leaf().Is(model.Join) {
		return false
	}
	disposes, locks := false, caller.LocksWeakPointer()
	for level := range p.Levels() {
		disposes = disposes || cxx.RunsForLastOwner(level.Func.Summary.Global.Name)
		locks = locks || !disposes && level.Func.LocksWeakPointer()
	}
	return disposes && locks
}

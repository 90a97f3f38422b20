package pair

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/witness"
)

// A Relation says how the owner of a path's second lock is reached from that of its first.
type Relation struct {
	Field    string // the base of its class; empty if neither is one step from the other
	Backward bool   // it is the first that is reached from the second
}

// Relate gives the relation of a path's two locks, at the outermost level that shows one.
func Relate(whole *witness.Path) Relation {
	for p := whole; p != nil && p.HasHold(); p = p.Inner {
		hold, want := p.Owners()
		if field, ok := linkBetween(p.Func, hold, want, p.Want); ok {
			return Relation{Field: field}
		}
		if field, ok := linkBetween(p.Func, want, hold, p.Hold); ok {
			return Relation{Field: field, Backward: true}
		}
	}
	return Relation{}
}

func linkBetween(f *facts.Func, from, to term.Term, lock ident.Lock) (string, bool) {
	link := f.LoadedFrom(to)
	if link == term.None || f.Holder(link) != from || !leadsTo(f, link, lock) {
		return "", false
	}
	return f.FieldAt(link).Base(), true
}

// leadsTo reports whether the field at an address is declared to point to the owner of a lock, rather
// than into it as the link of an intrusive list does.
func leadsTo(f *facts.Func, link term.Term, lock ident.Lock) bool {
	t, isPointer := f.PointeeAt(link)
	if !isPointer || lock.Class.Bare {
		return false
	}
	offset := f.Offset(lock.At)
	return lock.Class.Pointed || offset >= 0 && (t == nil || t.Size == 0 || offset < t.Size)
}

// Opposed reports whether there is evidence that two paths take two locks of one class in opposite
// orders: links that are inverse, a ring over an array, or a function that passes both orders.
func Opposed(a, b *witness.Path) bool {
	if p, q := Relate(a), Relate(b); p.Field != "" && q.Field != "" {
		if p.Backward != q.Backward {
			return p.Field == q.Field
		}
		return a.Func.Program.Links().AreInverse(p.Field, q.Field)
	}
	oneWay := func(a, b *witness.Path) bool {
		// Sorting two arguments says that they may come in either order, so one of those goes against any fixed one.
		sorts := a.Order.Compares && (!b.Order.Compares || a.Order.Conflicts(b.Order))
		return descendsAgainst(a, b) || sorts && (takesArguments(b) || takesArguments(a) && Relate(b).Field != "")
	}
	x, _ := Swap(a, b)
	return x != nil || swapSiblings(a, b) || oneWay(a, b) || oneWay(b, a) || GoRound(a, b) || passSwappedNumbers(a, b)
}

// swapSiblings reports whether two paths reach their locks by the same two pointer fields of one object, in opposite
// orders: p->in then p->out, against p->out then p->in.
func swapSiblings(a, b *witness.Path) bool {
	siblings := func(whole *witness.Path) (first, second string) {
		for p := whole; p != nil && p.HasHold(); p = p.Inner {
			f := p.Func
			hold, want := p.Owners()
			x, y := f.LoadedFrom(hold), f.LoadedFrom(want)
			if x != term.None && y != term.None && f.Base(x) == f.Base(y) && f.FieldAt(x).Owner != "" {
				first, second = f.FieldAt(x).Name, f.FieldAt(y).Name
			}
		}
		return first, second
	}
	first, second := siblings(a)
	otherFirst, otherSecond := siblings(b)
	return first != second && first == otherSecond && second == otherFirst
}

// passSwappedNumbers reports whether two paths pass one function the same two numbers, as the indices of its
// two locks, in opposite orders.
func passSwappedNumbers(a, b *witness.Path) bool {
	indices := func(whole *witness.Path) (f *facts.Func, held, wanted int64) {
		for call := whole; call.Inner != nil && call.Inner.HasHold(); call = call.Inner {
			p := call.Inner
			x, y := p.Func.Distinguishing(p.Hold.At, p.Want.At)
			if p.Func.Kind(x) != term.Param || p.Func.Kind(y) != term.Param {
				continue
			}
			held, isNumber := call.Func.Value(call.Bind(p.Func, x))
			if wanted, alsoNumber := call.Func.Value(call.Bind(p.Func, y)); isNumber && alsoNumber && held != wanted {
				return p.Func, held, wanted
			}
		}
		return nil, 0, 0
	}
	f, held, wanted := indices(a)
	g, otherHeld, otherWanted := indices(b)
	return f != nil && f == g && held == otherWanted && wanted == otherHeld
}

// Swap gives levels of two paths that lie in one function, and at which each holds what the other waits for.
func Swap(a, b *witness.Path) (x, y *witness.Path) {
	for x := a; x != nil && x.HasHold(); x = x.Inner {
		for y := b; y != nil && y.HasHold(); y = y.Inner {
			swapped := x.Func == y.Func && x.Hold.At == y.Want.At && x.Want.At == y.Hold.At
			if swapped && x.Func.Node(x.Hold.At).Traits&term.HasObject == 0 {
				return x, y
			}
		}
	}
	return nil, nil
}

// descendsAgainst reports whether a goes from an object to one in its container, and b along the link back.
func descendsAgainst(a, b *witness.Path) bool {
	back := Relate(b)
	if back.Field == "" || back.Backward || !b.Func.Program.Links().LeadsToCollector(back.Field) {
		return false
	}
	p := a.Holder()
	owner, member := p.Owners()
	first := firstStep(p.Func, owner, member)
	return first != term.None && p.Func.InContainer(first)
}

// firstStep gives the address of the field by which the way from one object to another leaves the first.
func firstStep(f *facts.Func, from, to term.Term) term.Term {
	link := f.LoadedFrom(to)
	for link != term.None && f.Holder(link) != from {
		link = f.HolderField(link)
	}
	return link
}

// StepsRound reports whether a path takes element i of an array and a neighbour such as (i+1) % n, whatever i is.
func StepsRound(p *witness.Path) bool { return direction(p) != 0 }

// GoRound reports whether two paths step round an array in the same direction.
func GoRound(a, b *witness.Path) bool { return StepsRound(a) && direction(a) == direction(b) }

// direction gives the step from the index that a path holds to the one that it waits for, or 0.
func direction(whole *witness.Path) int64 {
	for p := whole; p != nil && p.HasHold(); p = p.Inner {
		held, wanted := p.Func.Distinguishing(p.Hold.At, p.Want.At)
		if step, ok := stepTo(p, held, wanted); ok {
			return step
		} else if step, ok := stepTo(p, wanted, held); ok {
			return -step
		}
	}
	return 0
}

// stepTo reports whether one index is another's neighbour in a ring. The step is 0 if the path treats some indices apart.
func stepTo(p *witness.Path, index, next term.Term) (step int64, ok bool) {
	f, x := p.Func, p.Func.Node(next)
	if wraps := x.Kind == term.Binary && (x.Op == ir.URem || x.Op == ir.SRem || x.Op == ir.And); !wraps {
		return 0, false
	}
	sum, step := f.Split(x.A)
	addsCount := f.Node(sum).Kind == term.Binary && f.Node(sum).Op == ir.Add && f.Mentions(sum, index) && f.Mentions(sum, x.B) // (i + n - 1) % n
	if sum != index && !addsCount || step == 0 {
		return 0, false
	}
	singlesOut := func(v cond.Var) bool {
		isLock := f.Tested(v) == f.Base(p.Hold.At) || f.Tested(v) == f.Base(p.Want.At) // which is not null
		return f.Mentions(f.Tested(v), index) && !isLock && !onlyBounds(p, v, index, x.B)
	}
	if slices.ContainsFunc(f.Support(nil, p.When), singlesOut) {
		return 0, true
	}
	return step, true
}

// onlyBounds reports whether a path's tests of a variable do no more than keep an index below a count.
func onlyBounds(p *witness.Path, v cond.Var, index, count term.Term) bool {
	f := p.Func
	if x := f.Node(f.Tested(v)); x.Kind == term.Compare {
		return x.A == index && x.B == count || x.A == count && x.B == index
	}
	end, known := f.Value(count)
	allowed := f.Exists(p.When, func(other cond.Var) bool { return other != v })
	// The first round of a loop has a path of its own.
	return known && f.Tested(v) == index && (end < 2 || f.Implies(f.Range(v, 1, end-1), allowed))
}

// takesArguments reports whether an entry locks two of its arguments, in the order given.
func takesArguments(p *witness.Path) bool { return p.Func.Entry == facts.Exported && LocksArguments(p) }

// LocksArguments reports whether a path's two locks belong to two of its function's arguments.
func LocksArguments(p *witness.Path) bool {
	hold, want := p.Owners()
	return hold != want && p.Func.Kind(hold) == term.Param && p.Func.Kind(want) == term.Param
}

// Crossed reports whether two paths take two different locks of one type of object, and not both on one object.
func Crossed(a, b *witness.Path) bool {
	held, wanted := a.Hold.Class, a.Want.Class
	if held.Owner == "" || held.Owner != wanted.Owner || held.Base() == wanted.Base() {
		return false
	}
	hold, want := a.Owners()
	if hold != want && ident.InDifferentTypes(held, wanted) { // the types that they are part of tell the two roles apart
		return false
	}
	first, second := b.Owners()
	if first == second || a.Func.IsGlobal(hold) {
		return false
	}
	// A caller that is free to pass any two objects may pass those that the other path finds linked.
	if Relate(a).Field != "" && takesArguments(b) || Relate(b).Field != "" && takesArguments(a) {
		return false
	}
	return hold != want || Relate(b).Field != "" || LocksArguments(b) || ident.InDifferentTypes(b.Hold.Class, b.Want.Class) && followsLinks(b)
}

// followsLinks reports whether a path comes to the owner of its second lock by pointers from that of its first.
func followsLinks(whole *witness.Path) bool {
	p := whole.Holder()
	hold, want := p.Owners()
	return firstStep(p.Func, hold, want) != term.None
}

// ThroughOwner reports whether a path waits for its own hold by way of a member's link to its owner, as in
// lock(&o->mu); lock(&o->first->owner->mu).
func ThroughOwner(whole *witness.Path) bool {
	if throughOwnLink(whole) {
		return true
	}
	p := whole.Holder()
	f, origin := p.Func, p.Func.OriginOf(p.Want.At)
	if !p.HasHold() || p.Hold.Class.Weak() || !ident.Compatible(p.Hold.Class, p.Want.Class) || f.Offset(p.Hold.At) != f.Offset(p.Want.At) {
		return false
	}
	if origin != graph.InLoaded && origin != graph.InUnknown {
		return false
	}
	back, owner, member := linkToWanted(p), f.Holder(p.Hold.At), f.Holder(f.Node(f.Holder(p.Want.At)).A)
	if back == nil || member == owner {
		return false
	}
	links, isSameType := f.Program.Links(), back.Owner == p.Hold.Class.Owner
	collected := !isSameType && (links.LeadsToCollector(back.Base()) || followsWayBack(p) || links.LeadsToCollector(f.AnyPointerTo(owner)))
	if root := f.Root(p.Want.At); root != f.Root(owner) {
		return collected && keeps(p, owner, root)
	}
	if origin == graph.InUnknown || f.HasUnknown(member) {
		return collected && (f.Root(owner) == owner || calleeStartsAt(p, owner))
	}
	// The way to the member must begin with the inverse of the link that leads back.
	first := firstStep(f, owner, member)
	if first == term.None || isSameType && first != f.LoadedFrom(member) {
		return false
	}
	return collected || links.AreInverse(f.FieldAt(first).Base(), back.Base())
}

// throughOwnLink reports whether a path finds the lock that it holds by a pointer which the lock's object keeps to itself.
func throughOwnLink(p *witness.Path) bool {
	f := p.Func
	link := f.LoadedFrom(f.Base(p.Want.At))
	if !p.HasHold() || link == term.None || f.Base(link) != f.Base(p.Hold.At) || p.Hold.Class.Weak() || !ident.Compatible(p.Hold.Class, p.Want.Class) {
		return false
	}
	// A list that is empty points to itself too, but then nothing is locked behind it.
	if pointee, _ := f.PointeeAt(link); pointee != nil && pointee.Name == f.FieldAt(link).Owner {
		return false
	}
	return f.Program.Links().LeadsToItself(f.Func, link, f.Offset(p.Hold.At)-f.Offset(p.Want.At)-f.Offset(link))
}

// calleeStartsAt reports whether a path's callee finds the wanted lock by way of an object that it is passed.
func calleeStartsAt(p *witness.Path, object term.Term) bool {
	if p.Inner == nil {
		return false
	}
	callee := p.Inner.Func
	root := callee.Root(p.Inner.Want.At)
	return callee.Kind(root) == term.Param && p.Func.Under(p.Bind(callee, root), p.When) == object
}

// linkToWanted gives the field that the pointer to the wanted lock's owner was read from, at the innermost
// level that knows.
func linkToWanted(p *witness.Path) (field *ident.Class) {
	for level := range p.Levels() {
		if link := level.Func.HolderField(level.Want.At); link != term.None {
			if at := level.Func.FieldAt(link); !at.Bare && at.Owner != "" && leadsTo(level.Func, link, level.Want) {
				field = at
			}
		}
	}
	return field
}

// followsWayBack reports whether a path comes to the wanted lock's owner by two fields that lead from a member to its collector.
func followsWayBack(p *witness.Path) bool {
	for level := range p.Levels() {
		f := level.Func
		if link := f.HolderField(level.Want.At); link != term.None && f.Program.Links().LeadsToCollector(f.WayThrough(link)) {
			return true
		}
	}
	return false
}

// keeps reports whether the path's function has given an owner some new storage, as a growing vector does.
func keeps(p *witness.Path, owner, storage term.Term) bool {
	f := p.Func
	if !f.OriginOf(storage).IsNew() {
		return false
	}
	for store := range f.Stores(p.Index) {
		for _, value := range f.Alts(store.Value) {
			if f.Holder(value) == storage && store.Address != term.None && f.Holder(store.Address) == owner {
				return true
			}
		}
	}
	return false
}

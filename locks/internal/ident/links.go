package ident

import (
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// Links holds the inverse pointers that the program's stores make. After
//
//	parent->child = c; c->parent = parent;
//
// n->child->parent is n. Fields are given by the bases of their classes.
type Links struct {
	inverse   map[[2]string]bool
	collected map[string]bool
	own       map[ownLink]bool
}

// An ownLink is a field that is given the address of the object around it, as by s->timer.arg = s, or by a
// lambda that captures this and is kept in a member.
type ownLink struct {
	field    string // its name, which a container's insides share with the member that they lie in
	distance int64  // from the field to where it points
}

// LeadsToItself reports whether the pointer at an address is known to be set to a place at some distance from there.
func (l *Links) LeadsToItself(f *Func, address term.Term, distance int64) bool {
	return l.own[ownLink{field: f.FieldAt(address).Name, distance: distance}]
}

func (f *Func) ownLinks() (links []ownLink) {
	for store := range f.Stores(-1) {
		if store.Address == term.None || f.OriginOf(store.Address) == graph.InStack || f.Base(store.Value) != f.Base(store.Address) {
			continue
		}
		if field := f.FieldAt(store.Address); field.Owner != "" && !cxx.NameInStdlib(field.Name) {
			links = append(links, ownLink{field: field.Name, distance: f.Offset(store.Value) - f.Offset(store.Address)})
		}
	}
	return links
}

// AreInverse reports whether one field leads back to the object whose other field was followed.
func (l *Links) AreInverse(a, b string) bool { return l.inverse[[2]string{a, b}] }

// LeadsToCollector reports whether a field, or a way through two, leads back to an object that keeps the field's own in a container.
func (l *Links) LeadsToCollector(field string) bool { return l.collected[field] }

// Links gives the program's inverse pointers.
func (n *Names) Links() *Links {
	n.linksOnce.Do(func() {
		n.links = &Links{inverse: map[[2]string]bool{}, collected: map[string]bool{}, own: map[ownLink]bool{}}
		for _, f := range n.funcs {
			n.links.add(f)
		}
	})
	return n.links
}

func (l *Links) add(f *Func) {
	for _, link := range f.ownLinks() {
		l.own[link] = true
	}
	for _, way := range f.linksToCollector() {
		l.collected[way] = true
	}
	for _, site := range f.Sites {
		if site.Effect != nil && site.Effect.Op == model.Store && site.Object != term.None {
			l.note(f, site.Object, site.Extra)
		}
	}
}

// AnyPointerTo stands for any field that points to the type of the object from which an address is
// reached. It is "" if that type is not known.
func (f *Func) AnyPointerTo(address term.Term) string {
	for _, t := range f.TypesAt(f.Root(address)) {
		if t.Kind == ir.SourceStruct {
			return "*" + t.Name
		}
	}
	if t := f.typeAsPassed(f.Root(address)); t != nil {
		return "*" + t.Name
	}
	return ""
}

// typeAsPassed gives the type that a callee declares for an object, which a smart pointer may leave without one.
func (f *Func) typeAsPassed(object term.Term) *ir.SourceType {
	for _, site := range f.Sites {
		position, callee := slices.Index(site.Args, object), f.GlobalAt(site.Target)
		if object == term.None || position < 0 || callee == nil || site.Effect != nil {
			continue
		}
		decl := f.Summaries.Functions[callee.ID].Decl()
		if decl == nil || len(decl.Params) != len(site.Args) || decl.Params[position] == nil {
			continue
		}
		if t := decl.Params[position].Elem(); t != nil && t.Kind == ir.SourceStruct && !cxx.NameInStdlib(t.Name) {
			return t
		}
	}
	return nil
}

// note records the address of a field that leads back, and the one at which the owner keeps its object.
func (l *Links) note(f *Func, link, kept term.Term) {
	field, isNew := f.FieldAt(link), f.OriginOf(link).IsNew()
	back := field.Base()
	collects := f.collects(kept, isNew)
	if field.Owner == "" || field.InStdlib() { // only the constructor knew the member's type
		if !f.IsCXX() {
			return
		}
		back = f.AnyPointerTo(f.Holder(kept))
		collects = collects || field.Owner != "" || isNew && f.Summary.Decl() != nil
	}
	if back == "" {
		return
	}
	l.collected[back] = l.collected[back] || collects
	for kept != term.None {
		forward := f.FieldAt(kept).Base()
		l.inverse[[2]string{back, forward}], l.inverse[[2]string{forward, back}] = true, true
		if !f.IsIndexed(kept) {
			break
		}
		kept = f.HolderField(kept) // an array of members is reached through one more pointer
	}
}

// collects reports whether the address at which an owner keeps an object lies in a container.
func (f *Func) collects(kept term.Term, isNew bool) bool {
	switch isMethod := f.CXX().IsMethod; {
	case isNew && (kept == term.None || f.OriginOf(kept) == graph.InUnknown), isMethod && f.Kind(kept) == term.Unknown:
		return true
	case isNew && isMethod && f.FieldAt(kept).Bare:
		return true
	}
	return f.OriginOf(kept) == graph.InLoaded && f.InContainer(f.HolderField(kept))
}

// linksToCollector finds where a function puts an object into one that it has reached from there:
//
//	h = b->pier->harbour; h->queue = b;
//
// It gives the last two fields on the way, which then lead back from every object in the queue.
func (f *Func) linksToCollector() (ways []string) {
	stores := slices.Collect(f.Stores(-1))
	for _, store := range stores {
		link, member := f.HolderField(store.Address), f.Holder(store.Value)
		if link == term.None || f.Kind(member) != term.Param && f.OriginOf(member) != graph.InHeap {
			continue
		}
		if f.Root(link) == member {
			ways = append(ways, f.WayThrough(link))
			continue
		}
		for _, first := range stores {
			if first.Address != term.None && f.Holder(first.Address) == member && first.Value == f.Holder(link) {
				ways = append(ways, f.way(first.Address, link))
			}
		}
	}
	return ways
}

// WayThrough names the pointer field at an address, together with the one that its object was found by, if any.
func (f *Func) WayThrough(link term.Term) string {
	if before := f.HolderField(link); before != term.None {
		return f.way(before, link)
	}
	return f.FieldAt(link).Base()
}

func (f *Func) way(first, second term.Term) string {
	return f.FieldAt(first).Base() + ">" + f.FieldAt(second).Base()
}

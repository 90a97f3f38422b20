package ident

import (
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// A placement says that an object of a type lies at an offset from some base.
type placement struct {
	offset   int64
	t        *ir.SourceType // nil behind a void pointer
	variable string
	pointer  bool // the variable points to the object, rather than being it
}

// isOpaqueObject reports whether the placement is a method's own object, of a class that debug info only declares.
// Compilers leave out the members of a class whose constructor is emitted elsewhere.
func (p placement) isOpaqueObject() bool {
	return p.variable == "this" && p.t.Kind == ir.SourceStruct && len(p.t.Members()) == 0 && !isStandard(p.t)
}

func (p placement) covers(offset int64) bool {
	return p.t != nil && offset >= p.offset && (offset-p.offset < max(p.t.Size, 1) || p.t.Size == 0 && p.isOpaqueObject())
}

// placements gives what is known of the objects at a base address.
func (f *Func) placements(base term.Term) []placement {
	if known, ok := f.placed[base]; ok {
		return known
	}
	var list []placement
	switch x := f.Node(base); {
	case x.Kind == term.Global && x.K >= 0:
		global := &f.Summaries.Functions[x.K]
		if decl := global.Decl(); decl != nil {
			list = append(list, placement{0, decl.Type, global.Name(), false})
		}
	case x.Kind == term.Binary && x.Op == ir.Add && !f.isVirtualBase(x):
		list = append(list, f.placements(x.A)...)
	}
	for _, hint := range f.hintsAt(base) {
		name, t := f.Summaries.Hinted(f.Summary, hint)
		_, offset := f.Split(hint.Address)
		list = append(list, placement{offset, t, name, hint.Kind == afg.PointerVariable})
	}
	if x := f.Node(base); x.Kind == term.Initial {
		if field := f.locate(x.A, toPointer); field.found {
			list = append(list, placement{t: field.leaf.Elem()})
		}
	}
	if f.placed == nil {
		f.placed = map[term.Term][]placement{}
	}
	if f.placed[base] = list; f.Kind(base) == term.Object && !slices.ContainsFunc(list, func(p placement) bool { return p.t != nil }) {
		f.placed[base] = append(list, f.placedByField(base)...)
	}
	return f.placed[base]
}

// placedByField types a new object by the field that its address is stored in.
func (f *Func) placedByField(object term.Term) []placement {
	for store := range f.Stores(-1) {
		if store.Value == object && store.Address != term.None {
			if field := f.locate(store.Address, toPointer); field.found && field.leaf.Elem() != nil && !isStandard(field.from.t) {
				return []placement{{t: field.leaf.Elem()}}
			}
		}
	}
	return nil
}

// isVirtualBase reports whether a sum adds an offset that is read from before the start of a table of methods.
func (f *Func) isVirtualBase(sum term.Node) bool {
	table, slot := f.Split(f.Node(sum.B).A)
	return f.Kind(sum.B) == term.Initial && slot < 0 && f.Kind(table) == term.Initial
}

func (f *Func) hintsAt(base term.Term) []afg.Hint {
	if f.hints == nil {
		f.hints = map[term.Term][]afg.Hint{}
		for _, hint := range f.Hints {
			at := f.Base(hint.Address)
			if known := f.hints[at]; len(known) < limits.TypeHints && !slices.Contains(known, hint) {
				f.hints[at] = append(known, hint)
			}
		}
	}
	return f.hints[base]
}

// A goal is what a descent through a type looks for.
type goal uint8

const (
	toLock goal = iota
	toPointer
)

// A route leads from a placed object down to one of its parts.
type route struct {
	from    placement
	fields  []field
	wrapper string // the first type on the way that is a lock, or a mere wrapper of one
	inside  int64  // the offset within that wrapper
	kind    model.Kind
	leaf    *ir.SourceType
	found   bool // it ends at what was looked for
}

// A field is a member of a struct or, with no owner, an element of an array.
type field struct {
	owner  *ir.SourceType
	name   string
	offset int64 // or the element's index
}

// locate gives the best route to an address: one that finds its goal, from the outermost object.
func (f *Func) locate(address term.Term, to goal) route {
	base, offset := f.Split(address)
	var best route
	score := func(r route) int {
		if r.found && to == toPointer && r.leaf.Elem() == nil && isStandard(r.from.t) { // raw storage, as in a std::function
			return 500
		} else if r.found && to == toLock && r.from.variable == "" && strings.HasPrefix(r.from.t.Name, "(unnamed") { // a part of a wrapper, perhaps
			return 999
		} else if r.found {
			return 1000 + len(r.fields)
		}
		return len(r.fields)
	}
	for _, p := range f.placements(base) {
		if !p.covers(offset) {
			continue
		}
		r := f.names.descend(route{from: p}, p.t, offset-p.offset, to)
		if best.from.t == nil || score(r) > score(best) {
			best = r
		}
	}
	for _, p := range f.placements(base) {
		if len(best.fields) == 0 && p.covers(offset) && p.isOpaqueObject() && !f.names.IsLockType(p.t) {
			best.fields = []field{{owner: p.t, offset: offset - p.offset - best.inside}}
		}
	}
	if best.from.t == nil && to == toLock {
		return f.locateAround(base, offset)
	}
	return best
}

// InUnion reports whether an address lies in a union of the user's, so that its type may be another member's.
func (f *Func) InUnion(address term.Term) bool {
	return slices.ContainsFunc(f.locate(address, toPointer).fields, func(in field) bool {
		return in.owner != nil && in.owner.Kind == ir.SourceUnion && !isStandard(in.owner)
	})
}

// A container is a type that code reaches from one of its members, as container_of does.
type container struct {
	t      *ir.SourceType
	offset int64 // of the member
}

// findContainers learns containers from the variables that point before the start of something.
func (n *Names) findContainers() {
	n.containers = map[string][]container{}
	for _, f := range n.funcs {
		for _, hint := range f.Hints {
			_, offset := f.Split(hint.Address)
			if offset >= 0 || hint.Kind != afg.PointerVariable {
				continue
			}
			_, t := n.summaries.Hinted(f.Summary, hint)
			if t == nil {
				continue
			}
			for _, m := range t.Members() {
				known := n.containers[m.Type.Name]
				if m.Offset == -offset && !slices.ContainsFunc(known, func(old container) bool { return old.t.Name == t.Name && old.offset == m.Offset }) {
					n.containers[m.Type.Name] = append(known, container{t, m.Offset})
				}
			}
		}
	}
}

// locateAround finds a lock outside the object at a base, if just one of its containers has a lock there.
func (f *Func) locateAround(base term.Term, offset int64) route {
	for _, p := range f.placements(base) {
		if p.t == nil || p.t.Kind != ir.SourceStruct {
			continue
		}
		var found []route
		for _, around := range f.names.containers[p.t.Name] {
			if inside := offset - p.offset + around.offset; inside >= 0 && inside < around.t.Size {
				if r := f.names.descend(route{from: placement{t: around.t}}, around.t, inside, toLock); r.found && r.inside == 0 {
					found = append(found, r)
				}
			}
		}
		if len(found) == 1 {
			return found[0]
		}
	}
	return route{}
}

func (n *Names) descend(r route, t *ir.SourceType, offset int64, to goal) route {
	r.leaf = t
	switch t.Kind {
	case ir.SourceArray:
		if elem := t.Elem(); elem != nil && elem.Size > 0 {
			if r.wrapper == "" {
				r.fields = append(r.fields[:len(r.fields):len(r.fields)], field{offset: offset / elem.Size})
			}
			return n.descend(r, elem, offset%elem.Size, to)
		}
	case ir.SourceStruct, ir.SourceUnion:
		known := n.typeModel(t)
		if r.wrapper == "" && to == toPointer && !known.Lock && known.Wrapper && !isStandard(t) {
			// Only its name makes it a wrapper, and a link to some other object speaks against that.
			if link := n.descendMembers(r, t, offset, to); link.found && n.isOwner(link.leaf.Elem()) {
				return link
			}
		}
		if r.wrapper == "" && (known.Lock || known.Wrapper) {
			r.wrapper, r.inside, r.found = t.Name, offset, to == toLock
		}
		if known.LockMember != "" && offset == 0 && to == toLock && r.wrapper == "" {
			r.fields = append(r.fields[:len(r.fields):len(r.fields)], field{owner: t, name: known.LockMember})
			return r
		}
		if known.Kind != model.KindUnstated && offset == 0 {
			r.kind = known.Kind
		}
		return n.descendMembers(r, t, offset, to)
	case ir.SourcePointer:
		r.found = r.found || to == toPointer && offset == 0
	}
	return r
}

func (n *Names) descendMembers(r route, t *ir.SourceType, offset int64, to goal) route {
	best, entered := r, false
	for _, m := range t.Members() {
		if offset < m.Offset || offset-m.Offset >= m.Type.Size && (m.Type.Kind != ir.SourceArray || m.Type.Size > 0) {
			continue
		}
		inner := r
		if r.wrapper == "" {
			inner.fields = append(r.fields[:len(r.fields):len(r.fields)], field{t, m.Name, m.Offset})
		}
		if inner = n.descend(inner, m.Type, offset-m.Offset, to); inner.found {
			return inner
		}
		if !entered || len(inner.fields) > len(best.fields) {
			best, entered = inner, true
		}
	}
	if !entered && r.wrapper == "" && offset > 0 { // a type that is only declared here
		best.fields = append(r.fields[:len(r.fields):len(r.fields)], field{owner: t, offset: offset})
	}
	return best
}

func (n *Names) isOwner(t *ir.SourceType) bool {
	return t != nil && t.Kind == ir.SourceStruct && !n.typeModel(t).Lock && !n.typeModel(t).Wrapper
}

func (n *Names) typeModel(t *ir.SourceType) model.Type {
	known, ok := n.typeModels.Load(t)
	if !ok {
		m := n.summaries.Models.Type(t.Name)
		if isWrapper, byUse := n.wrappers[keyOf(t)]; byUse && !n.summaries.Models.DeclaresType(t.Name) {
			m.Wrapper = isWrapper
		}
		known, _ = n.typeModels.LoadOrStore(t, m)
	}
	return known.(model.Type)
}

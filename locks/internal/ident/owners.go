package ident

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// One type may serve in several roles, whose objects never mix:
//
//	src->clients = tree_new(); src->pending = tree_new();
//
// A pointer field owns its objects if all that is ever stored in it is null or a new object that goes into no other
// field. The locks behind two such fields are of two classes. Behind any other pointer a lock may be of either.

// An owner is a field or a global that owns its objects.
type owner struct {
	role
	name    string
	pointee string
	// hasRival is set if another field owns objects of the same type. If not, it tells nothing apart, as with a pimpl.
	hasRival bool
}

// findOwners looks at the stores of the functions that have a graph. Those include all that make a lock.
func (n *Names) findOwners() {
	owners, shared := map[role]*owner{}, map[role]bool{}
	for _, f := range n.funcs {
		f.noteNewObjects(owners, shared)
	}
	if len(owners) < 2 {
		return
	}
	for _, f := range n.funcs {
		f.noteOtherPointers(shared)
	}
	count := map[string]int{}
	for r, o := range owners {
		if shared[r] {
			delete(owners, r)
		} else {
			count[o.pointee]++
		}
	}
	for _, o := range owners {
		o.hasRival = count[o.pointee] > 1
	}
	n.owners = owners
}

func (f *Func) noteNewObjects(owners map[role]*owner, shared map[role]bool) {
	keptIn := map[term.Term]role{}
	for address, value := range f.pointerStores {
		if f.OriginOf(value) != graph.InHeap {
			continue
		}
		field, ok := f.pointerField(address)
		if !ok {
			continue
		}
		object := f.Holder(value)
		if other, isKept := keptIn[object]; isKept && other != field.role {
			shared[other], shared[field.role] = true, true
		}
		if keptIn[object] = field.role; owners[field.role] == nil {
			owners[field.role] = &field
		}
	}
}

func (f *Func) noteOtherPointers(shared map[role]bool) {
	for address, value := range f.pointerStores {
		// A callee that may make an object or find one tells of the new one's parts as values from nowhere.
		isFromNowhere := f.Kind(value) == term.Unknown && f.Root(value) == value
		if f.OriginOf(value) == graph.InHeap || f.LoadedFrom(value) == address || isFromNowhere {
			continue
		}
		if field, ok := f.pointerField(address); ok {
			shared[field.role] = true
		}
	}
}

// pointerStores lists each value, other than null, that the function may store in a word outside its local variables.
func (f *Func) pointerStores(yield func(address, value term.Term) bool) {
	for store := range f.Stores(-1) {
		if store.Address == term.None || int64(store.Size) != f.Summary.Global.Module.PtrSize || f.OriginOf(store.Address) == graph.InStack {
			continue
		}
		for _, value := range f.Alts(store.Value) {
			if f.Kind(value) != term.Const && !yield(store.Address, value) {
				return
			}
		}
	}
}

// pointerField describes the field that the user declared at an address, if it points to a struct.
func (f *Func) pointerField(address term.Term) (_ owner, ok bool) {
	r := f.locate(address, toPointer)
	if !r.found || r.leaf.Elem() == nil || r.leaf.Elem().Kind != ir.SourceStruct {
		return owner{}, false
	}
	o := owner{pointee: r.leaf.Elem().Name}
	for _, in := range slices.Backward(r.fields) {
		if in.owner != nil && !isStandard(in.owner) {
			o.role, o.name = role{owner: keyOf(in.owner), offset: in.offset}, in.owner.Name+"."+in.label()
			return o, true
		}
	}
	g := f.GlobalAt(f.Holder(address))
	if g == nil {
		return owner{}, false
	}
	o.role, o.name = role{global: int64(g.ID) + 1}, f.Summaries.Functions[g.ID].Name()
	return o, true
}

// ownerOf gives the nearest field that tells the object at an address from others of its type, or nil.
func (f *Func) ownerOf(address term.Term) *owner {
	for range limits.WrapperPointers {
		if address = f.keptAt(f.Holder(address)); address == term.None {
			break
		}
		field, _ := f.pointerField(address)
		if o := f.names.owners[field.role]; o == nil || o.hasRival {
			return o
		}
	}
	return nil
}

// keptAt gives the address from which the pointer to an object was read or, for a new one, the field that it is put in.
func (f *Func) keptAt(object term.Term) term.Term {
	if f.OriginOf(object) != graph.InHeap {
		return f.LoadedFrom(object)
	}
	for address, value := range f.pointerStores {
		if f.Holder(value) == object {
			if field, ok := f.pointerField(address); ok && f.names.owners[field.role] != nil {
				return address
			}
		}
	}
	return term.None
}

// lockClass is classify for a lock, with the field that owns its object.
func (f *Func) lockClass(address term.Term) (c Class, member string) {
	if c, member = f.classify(address, toLock); len(f.names.owners) == 0 || c.Weak() || c.Made || c.Global != 0 {
		return c, member
	}
	if c.keeper = f.ownerOf(address); c.keeper != nil {
		member += "<" + c.keeper.name
	}
	return c, member
}

// Role gives the name of the field that owns the objects of a class, if that tells them from others of their type.
func (c *Class) Role() string {
	if c.keeper == nil {
		return ""
	}
	return c.keeper.name
}

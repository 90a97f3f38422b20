// Package ident says which lock an address is.
//
// A lock has an access path, such as acct->ledger->mu, and a [Class], such as ledger.mu. The path is
// exact, but means something in one function only. The class holds for the whole program, but stands for
// many locks. So classes propose a deadlock, and paths confirm it.
//
// A class comes from the source types that debug info places at the address (types.go). Wrappers such as
// std::mutex are no part of it: the class is the field that owns the wrapper. A mutex parameter has only
// a bare class, until a caller binds it. Fields that each own their objects split a class (owners.go), and
// the program's stores show which pointers lead back to where a path began (links.go).
package ident

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/summary"
)

// Names holds what the functions of one program share when they name locks. Different functions may be
// asked at once.
type Names struct {
	summaries  *summary.Program
	funcs      []*Func
	byID       map[int32]*Func
	classes    classes
	typeModels sync.Map               // *ir.SourceType to model.Type
	containers map[string][]container // by the name of the member's type
	wrappers   map[typeKey]bool       // where use overrules the name
	handles    []Handle
	owners     map[role]*owner
	links      *Links
	linksOnce  sync.Once
	homonyms   map[string]int32
}

// A Func is a function whose addresses have classes.
type Func struct {
	*graph.Func
	names *Names

	hints     map[term.Term][]afg.Hint // by base
	placed    map[term.Term][]placement
	classes   map[term.Term]*Class
	inherited map[term.Term]*Class // what callees knew of a lock
}

// New prepares to name the locks of every function that has a graph, and lists those functions.
func New(program *summary.Program) (*Names, []*Func) {
	n := &Names{summaries: program, byID: map[int32]*Func{}}
	for id := range program.Functions {
		if f := &program.Functions[id]; f.Graph != nil {
			n.byID[f.Global.ID] = &Func{Func: graph.New(program, f), names: n}
			n.funcs = append(n.funcs, n.byID[f.Global.ID])
		}
	}
	n.findContainers()
	n.findWrappers()
	n.findOwners()
	return n, n.funcs
}

// ClassOf gives the class of a lock, with what callees knew of it.
func (f *Func) ClassOf(lock term.Term) *Class { return Refine(f.inherited[lock], f.OwnClass(lock)) }

// Inherit records the class that a callee gave a lock, and gives the class that it then has here.
func (f *Func) Inherit(lock term.Term, from *Class) *Class {
	own := f.OwnClass(lock)
	c, old := Refine(from, own), f.inherited[lock]
	if c != own && (old == nil || old.Pointed && !c.Pointed) {
		if f.inherited == nil {
			f.inherited = map[term.Term]*Class{}
		}
		f.inherited[lock] = c
	}
	return c
}

// HandleClass gives the class of the handle that a join reads: where it lay, or the very token.
func (f *Func) HandleClass(value term.Term, inherited *Class) *Class {
	if f.IsToken(value) {
		return f.TokenClass(value)
	}
	if address := f.LoadedFrom(value); address != term.None {
		return f.unnamedHandle(Refine(inherited, f.ClassOfHandleAt(address)), value)
	}
	return f.unnamedHandle(Refine(inherited, f.names.classes.intern(f.unnamed(value), "")), value)
}

// TokenClass gives the class of one thread's identity.
func (f *Func) TokenClass(token term.Term) *Class {
	return f.names.classes.intern(Class{chain: []string{fmt.Sprint("&", f.Summary.Global.ID, ".", token)}, Name: "a thread"}, "")
}

// A Lock is a lock in the terms of one function.
type Lock struct {
	At     term.Term
	Class  *Class
	Mode   model.Mode
	Family uint8
	// Optional is set for a hold that is skipped where the pointer to its lock is null.
	Optional bool
}

// Is reports whether two locks of one function have the same name.
func (l Lock) Is(other Lock) bool { return l.At == other.At && l.Family == other.Family }

// LockOf gives the lock that a ghost cell belongs to.
func (f *Func) LockOf(cell term.Term) Lock {
	at := f.LockIn(cell)
	return Lock{At: at, Class: f.ClassOf(at), Family: f.FamilyOf(cell)}
}

// MayAlias reports whether two locks of one function may be one under two names. Two places in one
// object are not, nor are two globals or two new objects; otherwise it goes by their classes.
func (f *Func) MayAlias(a, b Lock) bool {
	isFixed := func(l Lock) bool { return f.OriginOf(l.At) == graph.InGlobal || f.OriginOf(l.At).IsNew() }
	switch {
	case a.Family != b.Family:
		return false
	case f.IsChoice(a.At) || f.IsChoice(b.At):
		return true
	case f.Base(a.At) == f.Base(b.At):
		return a.At == b.At
	case isFixed(a) && isFixed(b):
		return f.Holder(a.At) == f.Holder(b.At)
	}
	return a.Class.Weak() || b.Class.Weak() || Compatible(a.Class, b.Class)
}

// IsElusive reports whether a lock has neither a name nor a path, so that it may have any number of aliases.
func (f *Func) IsElusive(l Lock) bool {
	return l.Class.Bare && (!f.IsNameable(l.At) || f.PathSize(l.At) > limits.NamedLockPath || f.IsNumbered(l.At))
}

// MayRename reports whether a caller may know a lock under a better class: it is nameless, or is just
// what some field points to.
func (f *Func) MayRename(lock term.Term, of *Class) bool {
	isWeak := of.Bare || of.Pointed && f.Offset(lock) == 0
	return isWeak && f.Bindable(lock) && f.PathSize(lock) <= limits.RenamedLockPath
}

// HasLockType reports whether debug info places a lock's type at an address.
func (f *Func) HasLockType(address term.Term) bool { return f.locate(address, toLock).found }

// IsLockAt reports whether a lock begins at an address.
func (f *Func) IsLockAt(address term.Term) bool {
	r := f.locate(address, toLock)
	return r.found && r.inside == 0
}

// IsLockType reports whether a type is a lock, or a mere wrapper of one.
func (n *Names) IsLockType(t *ir.SourceType) bool {
	return n.descend(route{}, t, 0, toLock).wrapper == t.Name
}

// ClassBehind gives the class of the lock that the pointer at an address leads to.
func (f *Func) ClassBehind(field term.Term) *Class {
	return f.names.classes.intern(f.behind(field, true, 0, field))
}

// KindAt gives the kind that the type at an address states.
func (f *Func) KindAt(address term.Term) model.Kind { return f.locate(address, toLock).kind }

// StoredClass gives the class of a lock in an object that the function stores in some field, or nil.
func (f *Func) StoredClass(address term.Term) *Class {
	if c, member := f.storedBehind(address); !c.Bare {
		return f.names.classes.intern(c, member)
	}
	return nil
}

// WrapperAt gives the name of the outermost lock type, or wrapper of one, that an address lies in.
func (f *Func) WrapperAt(address term.Term) string { return f.locate(address, toLock).wrapper }

// IsField reports whether debug info places a member of a struct or of an array at an address.
func (f *Func) IsField(address term.Term) bool { return len(f.locate(address, toPointer).fields) > 0 }

// IsEnumAt reports whether debug info places an enumeration at an address.
func (f *Func) IsEnumAt(address term.Term) bool {
	leaf := f.locate(address, toPointer).leaf
	if leaf == nil || leaf.Kind != ir.SourceScalar || leaf.Name == "" {
		return false
	}
	isBuiltIn := func(word string) bool {
		return slices.Contains([]string{"bool", "_Bool", "char", "short", "int", "long", "unsigned"}, word)
	}
	return !slices.ContainsFunc(strings.Fields(leaf.Name), isBuiltIn)
}

// PointeeAt gives the type that the pointer at an address is declared to lead to. It is nil for void.
func (f *Func) PointeeAt(address term.Term) (t *ir.SourceType, isPointer bool) {
	if field := f.locate(address, toPointer); field.found {
		return field.leaf.Elem(), true
	}
	return nil, false
}

// InContainer reports whether an address lies in one of the C++ library's types.
func (f *Func) InContainer(address term.Term) bool {
	r := f.locate(address, toPointer)
	inStandard := func(in field) bool { return in.owner != nil && isStandard(in.owner) }
	return r.leaf != nil && isStandard(r.leaf) || slices.ContainsFunc(r.fields, inStandard)
}

// ReadsContainerLinks reports whether a value is found by following the links of a list, a tree or a hash table.
func (f *Func) ReadsContainerLinks(value term.Term) bool {
	x := f.Node(value)
	if x.Traits&term.HasInitial == 0 {
		return false
	}
	isLinked := func(in field) bool { return in.owner != nil && cxx.IsLinkedContainer(in.owner.Name) }
	return x.Kind == term.Initial && slices.ContainsFunc(f.locate(x.A, toPointer).fields, isLinked) || f.ReadsContainerLinks(x.A) || f.ReadsContainerLinks(x.B)
}

// TypesAt lists the types of the objects that begin at a base address.
func (f *Func) TypesAt(base term.Term) []*ir.SourceType {
	var types []*ir.SourceType
	for _, p := range f.placements(base) {
		if p.t != nil && p.offset == 0 {
			types = append(types, p.t)
		}
	}
	return types
}

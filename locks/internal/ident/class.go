package ident

import (
	"slices"
	"strings"
	"sync"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A Class is a set of locks that the source names alike: a global, or a field of a type. It is a
// chain of the fields that contain the lock, as far out as they are known. Classes are interned.
type Class struct {
	key   string
	chain []string // outermost first; a global or a local variable, if any, comes first

	keeper *owner // the field that owns its objects, if that tells them from others of their type

	Name      string
	Owner     string // the name of the type that has the innermost field
	OwnerType *ir.SourceType
	Offset    int64      // of that field
	Kind      model.Kind // as the lock's type says

	Global  int32 // one more than the ID of the global at the head of the chain
	Single  bool  // it has one member, and the key says which
	Pointed bool  // the last field points to the lock, so other fields may too
	Typed   bool  // its last field has a lock's type, whatever lies inside that
	isWord  bool  // its last field is a number, as that of a spinlock is
	Made    bool  // it is an object of some function, and lies in no field
	Bare    bool  // nothing names it, as with a mutex parameter
}

// LocalLock is the name of a class of new objects that no variable names.
const LocalLock = "a local lock"

// Base is what compatible classes have in common.
func (c *Class) Base() string { return c.chain[len(c.chain)-1] }

// Weak reports whether a caller may know the lock under another class.
func (c *Class) Weak() bool { return c.Bare || c.Pointed }

// InStdlib reports whether the C++ library owns the class, as it owns the condition of a future.
func (c *Class) InStdlib() bool { return cxx.NameInStdlib(c.Owner) }

// IsWithin reports whether a class is another one, as a part of some larger type.
func (c *Class) IsWithin(other *Class) bool {
	return len(c.chain) > len(other.chain) && Compatible(c, other)
}

// Compatible reports whether two classes may share a lock: the chain of one ends in that of the other.
// So account.mu is compatible with bank.accounts[].mu, but two different globals are not, nor are the
// objects of two fields that each own theirs.
func Compatible(a, b *Class) bool {
	if a == b || a.Single && b.Single {
		return a == b
	}
	if a.keeper != b.keeper && a.keeper != nil && b.keeper != nil {
		return false
	}
	if len(a.chain) > len(b.chain) {
		a, b = b, a
	}
	return slices.Equal(a.chain, b.chain[len(b.chain)-len(a.chain):])
}

// InDifferentTypes reports whether two fields of one base type are known as parts of different types, as those of
// a struct timer that begins with a struct object, and of some plain struct object.
func InDifferentTypes(a, b *Class) bool {
	return a.Global == 0 && b.Global == 0 && !slices.Equal(a.chain[:len(a.chain)-1], b.chain[:len(b.chain)-1])
}

// Refine gives the class of a lock that a callee knew as inherited, and its caller knows as own.
func Refine(inherited, own *Class) *Class {
	switch {
	case inherited == nil || inherited.Bare:
		return own
	case own.Bare:
		return inherited
	case inherited.Pointed, own.Global != 0 && !own.Pointed:
		return own
	case !Compatible(inherited, own):
		if (own.Typed || own.isWord) && !own.Pointed {
			return own
		}
	case len(own.chain) >= len(inherited.chain) && (own.keeper != nil || inherited.keeper == nil):
		return own
	}
	return inherited
}

// AreLinked reports whether the types that own two classes are one, or one holds or points to the other.
// Where a type is not known, they may be.
func AreLinked(a, b *Class) bool {
	return a.OwnerType == nil || b.OwnerType == nil || a.Owner == b.Owner || refersTo(a.OwnerType, b.Owner) || refersTo(b.OwnerType, a.Owner)
}

// refersTo looks through a type's members, nested ones included, and one pointer further.
func refersTo(t *ir.SourceType, name string) bool {
	switch {
	case t == nil:
		return false
	case t.Name == name:
		return true
	case t.Kind == ir.SourcePointer:
		return t.Elem() != nil && t.Elem().Name == name
	case t.Kind == ir.SourceArray:
		return refersTo(t.Elem(), name)
	}
	return slices.ContainsFunc(t.Members(), func(m ir.Member) bool { return refersTo(m.Type, name) })
}

// Compare orders classes repeatably.
func Compare(a, b *Class) int { return strings.Compare(a.key, b.key) }

// classes interns classes. It is safe for concurrent use.
type classes struct{ known sync.Map }

// intern gives the one class with c's chain. Which member a single class has is told by member.
func (t *classes) intern(c Class, member string) *Class {
	c.key = strings.Join(c.chain, "/") + member
	known, ok := t.known.Load(c.key)
	if !ok {
		known, _ = t.known.LoadOrStore(c.key, &c)
	}
	return known.(*Class)
}

package ident

import (
	"deadlint/internal/program/cxx"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// ClassOfHandleAt gives the class of the handle at an address. The elements of one of the C++ library's containers
// are of one class, by whichever of its pointers they are reached.
func (f *Func) ClassOfHandleAt(address term.Term) *Class {
	own := f.OwnClass(address)
	if !own.Weak() && !cxx.NameInStdlib(own.Name) {
		return own
	}
	for link := f.HolderField(address); link != term.None; link = f.HolderField(link) {
		if elements := f.ElementsOf(link); elements != nil {
			return elements
		}
	}
	return own
}

// ElementsOf gives the class of the handles in the container that an address lies in, if that is a field or a global.
func (f *Func) ElementsOf(address term.Term) *Class {
	field := f.FieldAt(address)
	if field.Bare || field.Made || !f.InContainer(address) || cxx.NameInStdlib(field.Name) || f.OriginOf(address) == graph.InStack {
		return nil
	}
	return f.names.classes.intern(Class{chain: []string{"[]" + field.Name}, Name: field.Name}, "")
}

// unnamedHandle gives the class of a handle that nothing names. If no caller could either, as with an element of a
// local container, it is the function's own.
func (f *Func) unnamedHandle(of *Class, value term.Term) *Class {
	if !of.Bare || f.IsNameable(value) || f.InPlatform() {
		return of
	}
	c := f.unnamed(term.None)
	c.Bare, c.Made, c.Name = false, true, "a thread"
	return f.names.classes.intern(c, "")
}

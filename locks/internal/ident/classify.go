package ident

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"deadlint/afg"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/layer"
	"deadlint/summary"
)

// OwnClass gives the class of the lock at a plain address, from this function's knowledge alone.
func (f *Func) OwnClass(address term.Term) *Class {
	return graph.Remember(&f.classes, address, func() *Class { return f.names.classes.intern(f.lockClass(address)) })
}

// FieldAt gives the class of the pointer field at an address.
func (f *Func) FieldAt(address term.Term) *Class {
	return f.names.classes.intern(f.classify(address, toPointer))
}

func (f *Func) classify(address term.Term, to goal) (c Class, member string) {
	r := f.locate(address, to)
	base, offset := f.Split(address)
	holder := f.Holder(address)
	c.Kind = r.kind
	c.addFields(r)
	switch x := f.Node(holder); {
	case f.IsNumbered(address) && base == holder:
		return Class{chain: []string{"#"}, Name: fmt.Sprint("lock number ", offset), Single: true}, strconv.FormatInt(offset, 10)
	case f.IsNumbered(address):
	case x.Kind == term.Global:
		return f.inGlobal(c, r, int32(x.K), base == holder, offset)
	case len(c.chain) > 0 && r.found && to == toLock:
		c.Typed = true
		return c, "!"
	case len(c.chain) > 0:
		c.isWord = r.leaf != nil && r.leaf.Kind == ir.SourceScalar && r.leaf.Size > 1
		return c, ""
	case x.Kind == term.Initial && (to == toLock || r.wrapper != ""): // a handle is named after the pointer to it
		return f.behind(x.A, base == holder, offset, address)
	case x.Kind == term.Initial && f.isTableOfPointers(x.A): // an entry is named after the field that leads to the table
		if c, _ = f.classify(x.A, toPointer); !c.Bare && (c.Owner != "" || c.Global != 0) {
			c.chain[0], c.chain[len(c.chain)-1] = c.chain[0]+"[]", c.chain[len(c.chain)-1]+"[*]"
			c.Name, c.Single = c.Name+"[]", false
			return c, ""
		}
	case x.Kind == term.Unknown && to == toLock && base == holder && f.accessorOf(holder) != nil:
		accessor := f.accessorOf(holder)
		return Class{chain: []string{fmt.Sprint("()", accessor.Global.ID, "+", offset)}, Name: accessor.Name() + "()", Pointed: true}, ""
	case x.Kind == term.Object && x.Op != term.Stack && to == toLock:
		if pointed, member := f.storedBehind(address); !pointed.Bare {
			return pointed, member
		}
	}
	if f.Kind(holder) != term.Object {
		return f.unnamed(address), ""
	}
	c = f.unnamed(holder)
	c.Made = true
	c.Bare, c.Kind, c.Single = false, r.kind, base == holder && len(r.fields) > 0
	if c.Name = f.Spell(address, LocalLock); base == holder && len(r.fields) == 0 {
		c.chain[0] += "+" + strconv.FormatInt(offset, 10)
	} else if c.Single {
		member = "#" + strconv.FormatInt(offset, 10)
	}
	return c, member
}

func (f *Func) isTableOfPointers(field term.Term) bool {
	entry, _ := f.PointeeAt(field)
	return entry != nil && entry.Kind == ir.SourcePointer && entry.Elem() != nil && f.names.IsLockType(entry.Elem())
}

// accessorOf gives the function whose unknown result a pointer is, if that function takes no arguments. Each
// call of it then gives the same lock, or one in the same role.
func (f *Func) accessorOf(pointer term.Term) *summary.Function {
	for _, hint := range f.hintsAt(pointer) {
		if hint.Kind != afg.CallResult || f.Summary.Imported {
			continue
		}
		accessor := &f.Summaries.Functions[hint.Index]
		if g := accessor.Global; g.Type >= 0 && int(g.Type) < len(g.Module.Types) && len(g.Module.Types[g.Type].Fields) == 0 {
			return accessor
		}
	}
	return nil
}

// storedBehind names a lock after a field in which the function stores its object.
func (f *Func) storedBehind(address term.Term) (Class, string) {
	base, offset := f.Split(address)
	for s := range f.Stores(-1) {
		if f.MayBe(s.Value, f.Holder(address)) && s.Address != term.None && !layer.OnStack(f.Graph, s.Address) {
			if pointed, member := f.behind(s.Address, base == f.Holder(address), offset, address); !pointed.Bare {
				return pointed, member
			}
		}
	}
	return f.unnamed(address), ""
}

// MayBe reports whether one of a value's alternatives is a plain term.
func (f *Func) MayBe(value, plain term.Term) bool {
	for _, x := range f.Alts(value) {
		if x == plain {
			return true
		}
	}
	return false
}

func (f *Func) unnamed(address term.Term) Class {
	return Class{chain: []string{fmt.Sprint("%", f.Summary.Global.ID, ".", address)}, Name: "a lock", Bare: true}
}

// addFields adds the fields of a route, and names the class after the last one that users wrote.
func (c *Class) addFields(r route) {
	for _, f := range r.fields {
		if f.owner == nil {
			continue
		}
		c.chain = append(c.chain, f.owner.Name+":"+strconv.FormatInt(f.owner.Size, 10)+"+"+strconv.FormatInt(f.offset, 10))
		c.OwnerType, c.Offset = f.owner, f.offset
		if c.Owner = f.owner.Name; c.Name == "" || f.name != "" && !isStandard(f.owner) && !strings.Contains(f.owner.Name, "(unnamed") {
			c.Name = f.owner.Name + "." + f.label()
		} else if f.name != "" && !isStandard(f.owner) {
			c.Name += "." + f.name
		}
	}
	if len(c.chain) > 0 && r.inside != 0 {
		c.chain[len(c.chain)-1] += "+" + strconv.FormatInt(r.inside, 10)
	}
}

func (f field) label() string {
	if f.name == "" {
		return "+" + strconv.FormatInt(f.offset, 10)
	}
	return f.name
}

// isStandard reports whether a type belongs to C++'s own library, whose members users never name.
func isStandard(t *ir.SourceType) bool { return cxx.NameInStdlib(t.Name) }

func (f *Func) inGlobal(c Class, r route, id int32, fixed bool, offset int64) (_ Class, member string) {
	head, name := "@"+strconv.Itoa(int(id)), cmp.Or(f.Summaries.AbsentName(id), "a library's lock")
	if id >= 0 {
		name, c.Global = cmp.Or(f.Summaries.Functions[id].Name(), "an unnamed object"), id+1
	}
	if len(c.chain) == 0 && r.inside != 0 {
		head += "+" + strconv.FormatInt(r.inside, 10)
	}
	c.chain, c.Single = append([]string{head}, c.chain...), fixed
	// The name must follow from the key alone, whichever function comes to intern it.
	if c.Name = name + r.path(fixed, false); r.from.t == nil && fixed && offset != 0 {
		c.Name += "+" + strconv.FormatInt(offset, 10)
	}
	if fixed {
		member = "#" + strconv.FormatInt(offset, 10)
	}
	return c, member
}

// behind gives the class of a lock that lies by itself, at an offset from where a field points.
func (f *Func) behind(pointer term.Term, fixed bool, offset int64, lock term.Term) (Class, string) {
	c, member := f.classify(pointer, toPointer)
	if c.Bare || f.Kind(f.Holder(pointer)) == term.Object && c.Owner == "" {
		return f.unnamed(lock), ""
	}
	c.chain[len(c.chain)-1] += "*"
	c.Pointed, c.Single, c.Kind = true, c.Single && fixed, model.KindUnstated
	if !c.Single {
		member = ""
		if c.Global != 0 {
			c.chain[0] += "[]"
		}
	} else if member += "*" + strconv.FormatInt(offset, 10); offset != 0 && !f.pointsToLock(pointer) {
		c.Name += "+" + strconv.FormatInt(offset, 10)
	}
	return c, member
}

func (f *Func) pointsToLock(field term.Term) bool {
	pointee, _ := f.PointeeAt(field)
	return pointee != nil && f.names.IsLockType(pointee)
}

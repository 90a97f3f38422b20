package ident

import (
	"cmp"
	"maps"
	"slices"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// A wrapper is a type that is nothing but a lock, such as a portable Mutex class and its pimpl. It is no
// part of a class, or all of a program's locks would be one. A type is a wrapper if
//
//   - one function takes the lock in it and another releases it, or the lock is all that it has,
//   - it is used in several roles, that is, through several fields or globals, and
//   - its lock protects nothing in the type itself.
//
// A name such as spin_lock is evidence too, unless the type is plainly the owner of what its lock protects.

// A typeKey is what the copies of one type in different modules share.
type typeKey struct {
	name string
	size int64
}

func keyOf(t *ir.SourceType) typeKey { return typeKey{t.Name, t.Size} }

// A role is a place for an object: a member of some type, or of a global.
type role struct {
	owner  typeKey
	global int64 // one more than its ID
	offset int64
}

// A level is an object on the way to a lock.
type level struct {
	t      *ir.SourceType
	base   term.Term
	start  int64 // where it lies from there
	inner  int64 // where it has the lock, or the pointer that leads on
	role   role
	behind bool // its role is a pointer to it
}

// A usage is what a program does with the locks in one type.
type usage struct {
	t               *ir.SourceType
	handle          *usage // the type that has nothing but a pointer to it, and so gives it its roles
	taken, released bool   // by functions that do nothing else
	roles           map[role]bool
	pointers        map[role]bool
	locks           map[uint8]int64 // where it has its lock, by family
	bookkeeping     []int64         // the offsets that those functions write
	hasSeveralLocks bool
	ownsData        bool // its lock is held while the rest of it is used
	isArgument      bool // an entry of the program locks one that it is given
}

// A Handle is a type whose objects are taken and released as locks are, in several roles, but which is no
// wrapper as far as can be seen.
type Handle struct {
	Name  string
	Roles int
}

// Wrappers lists the types that have proved to be wrappers by their use.
func (n *Names) Wrappers() (names []string) {
	for key, isWrapper := range n.wrappers {
		if isWrapper {
			names = append(names, key.name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Handles lists the types that may be wrappers, and are not taken for such.
func (n *Names) Handles() []Handle { return n.handles }

func (n *Names) findWrappers() {
	usages, operands := map[typeKey]*usage{}, map[int32]*usage{}
	for _, f := range n.funcs {
		if u := f.noteOperation(usages); u != nil {
			operands[f.Summary.Global.ID] = u
		}
	}
	for _, f := range n.funcs { // debug info may only declare a handle, and so not say what it points to
		for _, callee := range slices.Concat(f.Summary.Targets...) {
			if outer, inner := operands[f.Summary.Global.ID], operands[callee]; outer != nil && inner != nil && len(outer.t.Members()) == 0 {
				inner.handle = outer
			}
		}
	}
	for _, f := range n.funcs {
		for _, cell := range f.Cells {
			f.noteUse(cell, usages)
			f.noteUntypedRole(cell, operands)
		}
	}
	wrappers := map[typeKey]bool{}
	for _, key := range slices.SortedFunc(maps.Keys(usages), func(a, b typeKey) int { return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.size, b.size)) }) {
		u := usages[key]
		if u.handle != nil {
			maps.Copy(u.roles, u.handle.roles)
		}
		switch isOperated := u.taken && u.released; {
		case n.typeModel(u.t).Wrapper:
			if u.ownsData && !isOperated && len(u.roles) == 0 {
				wrappers[key] = false
			}
		case len(u.roles) < 2 || u.hasSeveralLocks:
		case !u.ownsData && !u.isArgument && (hasOneMember(u.t) || isOperated):
			wrappers[key] = true
		case isOperated && hasSiblings(u.pointers):
			n.handles = append(n.handles, Handle{key.name, len(u.pointers)})
		}
	}
	if n.wrappers = wrappers; len(wrappers) > 0 {
		n.typeModels.Clear()
		for _, f := range n.funcs {
			f.placed = nil
		}
	}
}

func hasOneMember(t *ir.SourceType) bool { return len(t.Members()) == 1 }

// hasSiblings reports whether one type has several of some roles.
func hasSiblings(roles map[role]bool) bool {
	owners := map[typeKey]bool{}
	for r := range roles {
		owners[r.owner] = true
	}
	return len(owners) < len(roles)
}

func usageOf(usages map[typeKey]*usage, t *ir.SourceType) *usage {
	if usages[keyOf(t)] == nil {
		usages[keyOf(t)] = &usage{t: t, roles: map[role]bool{}, pointers: map[role]bool{}, locks: map[uint8]int64{}}
	}
	return usages[keyOf(t)]
}

// edit describes the function if all that it leaves changed is one lock of an argument.
func (f *Func) edit() (afg.Edit, bool) {
	if f.Summary.Interface == nil {
		return afg.Edit{}, false
	}
	edit, ok := f.Summary.Interface.Edit()
	return edit, ok && edit.Argument >= 0
}

// noteOperation notes what a function that only takes or only releases says of the types on the way to
// its lock, and gives the usage of the last.
func (f *Func) noteOperation(usages map[typeKey]*usage) (operand *usage) {
	edit, ok := f.edit()
	if !ok {
		return nil
	}
	for _, cell := range f.Cells {
		if root := f.Node(f.Root(cell)); f.FamilyOf(cell) != edit.Space || root.Kind != term.Param || int(root.K) != edit.Argument {
			continue
		}
		levels := f.levelsOf(f.LockIn(cell))
		for _, l := range levels {
			u := usageOf(usages, l.t)
			if outermost := levels[len(levels)-1]; l.behind && l.role == (role{}) && !outermost.behind {
				u.handle = usageOf(usages, outermost.t)
			}
			u.taken, u.released = u.taken || !edit.Pops, u.released || edit.Pops
			u.bookkeeping, operand = append(u.bookkeeping, f.written(l)...), u
		}
	}
	return operand
}

func (f *Func) noteUse(cell term.Term, usages map[typeKey]*usage) {
	changes := f.ChangesOf(cell)
	_, isOperation := f.edit()
	isSection := !isOperation && len(changes) > 1 && !changes[0].Pop
	for _, l := range f.levelsOf(f.LockIn(cell)) {
		u := usageOf(usages, l.t)
		if l.role != (role{}) {
			if u.roles[l.role] = true; l.behind {
				u.pointers[l.role] = true
			}
		}
		known, ok := u.locks[f.FamilyOf(cell)]
		u.locks[f.FamilyOf(cell)], u.hasSeveralLocks = l.inner, u.hasSeveralLocks || ok && known != l.inner
		if !isSection {
			continue
		}
		u.ownsData = u.ownsData || slices.ContainsFunc(f.written(l), func(offset int64) bool { return !slices.Contains(u.bookkeeping, offset) })
		u.isArgument = u.isArgument || l.role == role{} && f.Kind(l.base) == term.Param && f.IsExported()
	}
}

// noteUntypedRole notes the role of a lock that is kept as a void pointer. Only the operation knows its type.
func (f *Func) noteUntypedRole(cell term.Term, operands map[int32]*usage) {
	changes := f.ChangesOf(cell)
	if len(changes) == 0 {
		return
	}
	site := changes[0].Site
	for _, arg := range f.Sites[site].Args {
		if f.LoadedFrom(arg) == term.None || len(f.TypesAt(arg)) > 0 || !f.Mentions(f.LockIn(cell), arg) {
			continue
		}
		if u, r := f.operandAt(site, operands, limits.WrapperPointers), f.roleOf(arg); u != nil && r != (role{}) {
			u.roles[r], u.pointers[r] = true, true
		}
	}
}

// operandAt gives the usage of the type that the operation at a site is given, through untyped wrappers.
func (f *Func) operandAt(site int32, operands map[int32]*usage, depth int) *usage {
	if targets := f.Summary.Targets[site]; len(targets) == 1 && depth > 0 {
		callee := f.names.byID[targets[0]]
		if operands[targets[0]] != nil || callee == nil || len(callee.Changes) == 0 {
			return operands[targets[0]]
		}
		return callee.operandAt(callee.Changes[0].Site, operands, depth-1)
	}
	return nil
}

// written lists the offsets at which the function stores to an object, but for its lock.
func (f *Func) written(l level) (offsets []int64) {
	for store := range f.Stores(-1) {
		base, offset := f.Split(store.Address)
		if offset -= l.start; base == l.base && offset >= 0 && offset < l.t.Size && offset != l.inner && f.Kind(base) != term.Object {
			offsets = append(offsets, offset)
		}
	}
	return offsets
}

// levelsOf lists the objects that a lock lies in or behind, as far as they could be wrappers.
func (f *Func) levelsOf(address term.Term) (levels []level) {
	for range limits.WrapperPointers {
		base, offset := f.Split(address)
		outer := f.roleOf(base)
		for _, p := range f.placements(base) {
			if p.t != nil && offset >= p.offset && offset-p.offset < p.t.Size {
				levels = f.names.appendLevels(levels, level{p.t, base, p.offset, offset - p.offset, outer, f.Kind(base) == term.Initial})
			}
		}
		if address = f.LoadedFrom(base); address == term.None {
			break
		}
	}
	return levels
}

// roleOf gives the place of the object at a base, if the function can tell.
func (f *Func) roleOf(base term.Term) role {
	pointer := f.LoadedFrom(base)
	if global := f.Node(f.Holder(cmp.Or(pointer, base))); global.Kind == term.Global {
		return role{global: global.K + 1, offset: f.Offset(pointer)}
	}
	if pointer == term.None {
		return role{}
	}
	// The pointer in a pimpl has as many roles as the type that has nothing else.
	r := f.locate(pointer, toPointer)
	for _, in := range slices.Backward(r.fields) {
		if in.owner != nil && !hasOneMember(in.owner) && !isStandard(in.owner) {
			return role{owner: keyOf(in.owner), offset: in.offset}
		}
	}
	return role{}
}

// appendLevels adds an object, and those of its parts that have the lock.
func (n *Names) appendLevels(levels []level, l level) []level {
	if elem := l.t.Elem(); l.t.Kind == ir.SourceArray && elem != nil && elem.Size > 0 {
		l.t, l.start, l.inner = elem, l.start+l.inner-l.inner%elem.Size, l.inner%elem.Size
		return n.appendLevels(levels, l)
	}
	if l.t.Kind != ir.SourceStruct && l.t.Kind != ir.SourceUnion || n.typeModel(l.t).Lock || isStandard(l.t) {
		return levels
	}
	levels = append(levels, l)
	for _, m := range l.t.Members() {
		if l.inner >= m.Offset && l.inner-m.Offset < m.Type.Size {
			part := level{m.Type, l.base, l.start + m.Offset, l.inner - m.Offset, role{owner: keyOf(l.t), offset: m.Offset}, false}
			if hasOneMember(l.t) {
				part.role = l.role
			}
			levels = n.appendLevels(levels, part)
		}
	}
	return levels
}

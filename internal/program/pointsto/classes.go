package pointsto

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"

	"github.com/ianlancetaylor/demangle"
)

// A classInfo is what a vtable tells of a C++ class.
type classInfo struct {
	name      string
	ancestors []ancestor // the class itself comes first
	tables    []table
}

// An ancestor is a direct or indirect base class.
type ancestor struct {
	name string
	off  int32 // in the derived class, or virtualBase
}

const virtualBase int32 = -1

const maxAncestors = 256

// A table is the part of a vtable that one vtable pointer of an object points to.
type table struct {
	start, end int32 // bytes in the vtable
	object     int32 // where the pointer lies in the object
}

func isVtableName(symbol string) bool { return strings.HasPrefix(symbol, "_ZTV") }

func isDestructor(symbol string) bool {
	n := len(symbol)
	return n > 6 && strings.HasPrefix(symbol, "_Z") && strings.HasSuffix(symbol, "Ev") &&
		symbol[n-4] == 'D' && '0' <= symbol[n-3] && symbol[n-3] <= '2'
}

// className gives the class of a vtable or a type_info.
func className(symbol string) string {
	symbol, _, _ = strings.Cut(symbol, ".")
	_, class, _ := strings.Cut(demangle.Filter(symbol), " for ")
	return classKey(class)
}

// A scalar is one number or address in an initialiser.
type scalar struct {
	off int64
	*ir.Const
}

// scalarsOf flattens the initialiser of a variable.
func scalarsOf(list []scalar, m *ir.Module, v ir.Value, off int64, depth int) []scalar {
	if v < 0 || int(v) >= len(m.Consts) || depth > maxSteps {
		return list
	}
	switch c := &m.Consts[v]; c.Kind {
	case ir.Int, ir.Address:
		list = append(list, scalar{off, c})
	case ir.Aggregate:
		for i, e := range c.Elems {
			list = scalarsOf(list, m, e, off+elementOffset(m.Types, &m.Types[c.Type], int64(i)), depth+1)
		}
	}
	return list
}

func (s scalar) isFunction() bool { return s.Kind == ir.Address && s.Global.Def.Kind == ir.Function }

func (s scalar) isTypeInfo() bool {
	return s.Kind == ir.Address && strings.HasPrefix(s.Global.Def.Name, "_ZTI")
}

// readClass reads a vtable in the Itanium layout: before each run of functions lie the distance
// to the top of the object and the type_info.
func (b *Builder) readClass(vtable *ir.Global, scalars []scalar) *classInfo {
	c := &classInfo{name: className(vtable.Name)}
	c.ancestors = []ancestor{{c.name, 0}}
	for i, s := range scalars {
		if !s.isFunction() || i < 2 {
			continue
		}
		if !scalars[i-1].isFunction() {
			c.tables = append(c.tables, table{start: int32(s.off), object: int32(-scalars[i-2].Int)})
			if len(c.tables) == 1 && scalars[i-1].isTypeInfo() {
				b.addBases(c, scalars[i-1].Global.Def, 0)
			}
		}
		if len(c.tables) > 0 {
			c.tables[len(c.tables)-1].end = int32(s.off) + b.wordSize
		}
	}
	if !slices.ContainsFunc(scalars, scalar.isTypeInfo) {
		addDebugBases(c, scalars)
	}
	return c
}

// addBases reads a type_info: it lists one base, or several with their offsets and flags.
func (b *Builder) addBases(c *classInfo, info *ir.Global, at int32) {
	if !hasContents(info) {
		return
	}
	scalars := scalarsOf(nil, info.Module, info.Init, 0, 0)
	for i, s := range scalars {
		if !s.isTypeInfo() || len(c.ancestors) >= maxAncestors {
			continue
		}
		off := at
		if i+1 < len(scalars) && scalars[i+1].Kind == ir.Int {
			if off += int32(scalars[i+1].Int >> 8); at == virtualBase || scalars[i+1].Int&1 != 0 {
				off = virtualBase
			}
		}
		c.ancestors = append(c.ancestors, ancestor{className(s.Global.Def.Name), off})
		b.addBases(c, s.Global.Def, off)
	}
}

// addDebugBases finds the bases of a class without type_info, through the this of one of its methods.
func addDebugBases(c *classInfo, scalars []scalar) {
	var add func(t *ir.SourceType, at int32)
	add = func(t *ir.SourceType, at int32) {
		for _, m := range t.Members() {
			if m.Base && m.Type != nil && len(c.ancestors) < maxAncestors {
				c.ancestors = append(c.ancestors, ancestor{classKey(m.Type.Name), at + int32(m.Offset)})
				add(m.Type, at+int32(m.Offset))
			}
		}
	}
	for _, s := range scalars {
		if !s.isFunction() {
			continue
		}
		if d := declOf(s.Global.Def); d != nil && len(d.Params) > 0 {
			if t := d.Params[0].Pointee(); t != nil && classKey(t.Name) == c.name {
				add(t, 0)
				return
			}
		}
	}
}

// derivesFrom tells whether one vtable's class has another's as a proper base.
func (b *Builder) derivesFrom(derived, base int32) bool {
	d, c := b.table[derived].class, b.table[base].class
	return d != nil && c != nil && slices.ContainsFunc(d.ancestors[1:], func(a ancestor) bool { return a.name == c.name })
}

// A hierarchy answers which functions a virtual call can reach, by its static class.
type hierarchy struct {
	symbols      []symbol
	views        map[string][]view // by class, and by the name of its template
	slots        map[int32][]int32 // by function: the offsets at which some table has it
	overriders   map[method][]int32
	placeholders map[int32]bool // what fills the slots of pure and deleted methods
}

// A view is a table through which an object is seen as one of its bases.
type view struct {
	vtable int32
	table
}

type method struct {
	class string
	slot  int32
}

func newHierarchy(symbols []symbol, globals []*ir.Global) *hierarchy {
	h := &hierarchy{symbols, map[string][]view{}, map[int32][]int32{}, map[method][]int32{}, map[int32]bool{}}
	classes := map[string]*classInfo{}
	for id := range symbols {
		if c := symbols[id].class; c != nil {
			classes[c.name] = c
		}
	}
	for id := range symbols {
		c := symbols[id].class
		if c == nil {
			continue
		}
		ancestors := c.allAncestors(classes)
		for _, t := range c.tables {
			for _, a := range ancestors {
				if a.off == t.object || a.off == virtualBase && (t.object != 0 || len(c.tables) == 1) {
					h.views[a.name] = append(h.views[a.name], view{int32(id), t})
					if template := templateName(a.name); template != a.name {
						h.views[template] = append(h.views[template], view{int32(id), t})
					}
				}
			}
			for _, w := range symbols[id].words {
				if t.start <= w.off && w.off < t.end && !slices.Contains(h.slots[w.global], w.off-t.start) {
					h.slots[w.global] = append(h.slots[w.global], w.off-t.start)
					if strings.HasPrefix(globals[w.global].Name, "__cxa_") {
						h.placeholders[w.global] = true
					}
				}
			}
		}
	}
	return h
}

// allAncestors adds the bases of bases whose type_info lies in an imported library.
func (c *classInfo) allAncestors(classes map[string]*classInfo) []ancestor {
	all := slices.Clone(c.ancestors)
	for i := 1; i < len(all) && len(all) < maxAncestors; i++ {
		base := classes[all[i].name]
		if base == nil {
			continue
		}
		for _, a := range base.ancestors[1:] {
			if a.off == virtualBase || all[i].off == virtualBase {
				a.off = virtualBase
			} else {
				a.off += all[i].off
			}
			if !slices.Contains(all, a) {
				all = append(all, a)
			}
		}
	}
	return all
}

func (h *hierarchy) isMethod(fn int32) bool { return h.slots[fn] != nil }

// isClass tells whether a name is that of a class with virtual functions, and not of a struct with a table.
func (h *hierarchy) isClass(typeName string) bool {
	return h.views[typeName] != nil || inStandardLibrary(typeName)
}

// overridersOf lists the functions in a slot of every class that is or derives from class.
// It gives nil if there is no such class.
func (h *hierarchy) overridersOf(m method) []int32 {
	funcs, ok := h.overriders[m]
	if ok {
		return funcs
	}
	for _, v := range h.views[m.class] {
		funcs = h.appendSlot(funcs, v, m.slot)
	}
	slices.Sort(funcs)
	funcs = slices.Compact(funcs)
	h.overriders[m] = funcs
	return funcs
}

func (h *hierarchy) appendSlot(funcs []int32, v view, slot int32) []int32 {
	for _, w := range h.symbols[v.vtable].words {
		if w.off == v.start+slot && w.off < v.end {
			funcs = append(funcs, w.global)
		}
	}
	return funcs
}

func (h *hierarchy) evidence(at *site, fn int32) evidence {
	if !slices.Contains(h.slots[fn], at.slot) {
		return impossible
	}
	funcs := h.overridersOf(method{at.class, at.slot})
	if _, ok := slices.BinarySearch(funcs, fn); ok {
		return typed
	}
	// Of the standard library's classes, the input shows too few bases.
	if at.class == "" || inStandardLibrary(at.class) {
		return untyped
	}
	if funcs != nil {
		return punned
	}
	// Debug info and symbols may spell template arguments and local classes differently.
	funcs = h.overridersOf(method{templateName(at.class), at.slot})
	if _, ok := slices.BinarySearch(funcs, fn); ok || funcs == nil && strings.ContainsAny(at.class, "<(") {
		return untyped
	}
	return punned
}

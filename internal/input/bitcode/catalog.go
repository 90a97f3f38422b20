package bitcode

import (
	"bytes"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// A catalog holds what only a pass over a whole metadata block can tell about its structs and unions.
type catalog struct {
	structs  map[string][]id // definitions, by the stem of their name or of their typedef's
	copies   map[id]id       // to the first of the equal definitions that llvm-link keeps, one from each C unit
	typedefs map[id]id       // from an unnamed definition to its first typedef
	ordinals map[id]int      // how many unnamed definitions of the same line come before one
}

var emptyCatalog = new(catalog)

func (md *metadata) catalog() *catalog {
	md.catalogOnce.Do(func() { md.catalogued = md.buildCatalog() })
	return md.catalogued
}

func (md *metadata) buildCatalog() *catalog {
	var records, typedefs []id
	cursor := md.cursor
	for n := md.firstNode(); n < md.end(); n++ {
		if !md.seek(&cursor, n) {
			cursor = md.cursor
			continue
		}
		if cursor.Code != mdCompositeType && cursor.Code != mdDerivedType {
			continue
		}
		var ops [typeNodeTag + 1]uint64
		switch cursor.Head(ops[:]); {
		case cursor.Code == mdCompositeType && isRecordTag(ops[typeNodeTag]):
			records = append(records, n)
		case cursor.Code == mdDerivedType && ops[typeNodeTag] == tagTypedef:
			typedefs = append(typedefs, n)
		}
	}
	if len(records) == 0 {
		return emptyCatalog
	}
	c := &catalog{map[string][]id{}, map[id]id{}, map[id]id{}, map[id]int{}}
	unnamed := c.addRecords(md, records)
	for _, typedef := range typedefs {
		n := ref{md, typedef}.node()
		if base := n.at(typeNodeBase); base.md == md && unnamed[base.id] {
			delete(unnamed, base.id)
			c.typedefs[base.id] = typedef
			c.list(n.at(typeNodeName), base.id)
		}
	}
	return c
}

func (c *catalog) addRecords(md *metadata, records []id) (unnamed map[id]bool) {
	type place struct{ name, file, line, scope, size uint64 }
	firsts, neighbours := map[place]id{}, map[place][]id{}
	unnamed = map[id]bool{}
	for _, record := range records {
		n := ref{md, record}.node()
		p := place{name: n.ops[typeNodeName], file: n.ops[typeNodeFile], line: n.ops[typeNodeLine], scope: n.ops[typeNodeScope]}
		switch {
		case n.ops[typeNodeFlags]&flagDeclaration != 0:
		case p.name == 0:
			unnamed[record] = true
			// Without a scope, the same line is more likely a copy from another C unit.
			if p.scope != 0 || n.ops[typeNodeTag] == tagClass {
				neighbours[p] = append(neighbours[p], record)
			}
		default:
			p.size = n.ops[typeNodeSize]
			if first, ok := firsts[p]; ok {
				c.copies[record] = first
				continue
			}
			firsts[p] = record
			c.list(n.at(typeNodeName), record)
		}
	}
	for p, group := range neighbours {
		if len(group) > 1 {
			c.number(md, md.ref(p.scope).node(), group)
		}
	}
	return unnamed
}

// number orders the unnamed definitions of one line alike in every module, which their ids do not:
// by the members of their scope that have them, or else by their mangled names.
func (c *catalog) number(md *metadata, scope node, group []id) {
	members := map[ref]int{}
	if scope.code == mdCompositeType {
		for i, element := range scope.at(typeNodeElements).tuple() {
			if member := element.node(); member.code == mdDerivedType {
				members[member.at(typeNodeBase)] = i
			}
		}
	}
	slices.SortStableFunc(group, func(a, b id) int {
		x, y := ref{md, a}.node(), ref{md, b}.node()
		return cmp.Or(cmp.Compare(members[x.ref], members[y.ref]), bytes.Compare(x.at(typeNodeIdentifier).bytes(), y.at(typeNodeIdentifier).bytes()))
	})
	for i, record := range group {
		c.ordinals[record] = i
	}
}

func (c *catalog) list(name ref, record id) {
	plain, _, _ := bytes.Cut(name.bytes(), []byte("<"))
	c.structs[string(plain)] = append(c.structs[string(plain)], record)
}

// indexLocalStructs lists the definitions that only one function uses, which LLVM keeps in its block.
func (d *decoder) indexLocalStructs() map[string][]ref {
	structs := map[string][]ref{}
	for i := range d.symbols {
		if d.symbols[i].body == nil {
			continue
		}
		if md := d.debugOf(d.symbols[i].body).metadata; md != d.metadata {
			for name, records := range md.catalog().structs {
				for _, record := range records {
					structs[name] = append(structs[name], ref{md, record})
				}
			}
		}
	}
	return structs
}

// structsLike gives the definitions whose names have the stem of name, the module's own first.
func (d *decoder) structsLike(name string) iter.Seq[ref] {
	return func(yield func(ref) bool) {
		if !d.module.HasDebug {
			return
		}
		key := stem(name)
		for _, record := range d.metadata.catalog().structs[key] {
			if !yield(ref{d.metadata, record}) {
				return
			}
		}
		for _, record := range d.localStructs()[key] {
			if !yield(record) {
				return
			}
		}
	}
}

// DefinedStruct implements ir.StructFinder.
func (d *decoder) DefinedStruct(name string) *ir.SourceType {
	if known, ok := d.definitions.Load(name); ok {
		return known.(*ir.SourceType)
	}
	for record := range d.structsLike(name) {
		if record.qualifiedName(0) == name {
			t := d.asWritten(record, 0)
			d.definitions.Store(name, t)
			return t
		}
	}
	return nil
}

// StructType implements ir.Decoder.
func (d *decoder) StructType(id ir.TypeID) *ir.SourceType {
	if id < 0 || int(id) >= len(d.types.list) || !d.types.details[id].isNamedStruct() {
		return nil
	}
	return d.layoutType(id)
}

// layoutType gives the source type that stands for any IR type.
func (d *decoder) layoutType(id ir.TypeID) *ir.SourceType {
	known, ok := d.structTypes.Load(id)
	if !ok {
		known, _ = d.structTypes.LoadOrStore(id, d.newLayoutType(id))
	}
	return known.(*ir.SourceType)
}

func (d *decoder) newLayoutType(id ir.TypeID) *ir.SourceType {
	t := &d.types.list[id]
	kind, name := ir.SourceScalar, ""
	switch t.Kind {
	case ir.Pointer:
		kind = ir.SourcePointer
	case ir.Array:
		kind = ir.SourceArray
	case ir.Func:
		kind = ir.SourceFunc
	case ir.Struct:
		if kind = ir.SourceStruct; strings.HasPrefix(t.Name, "union.") {
			kind = ir.SourceUnion
		}
		if !d.types.details[id].isNamedStruct() {
			break
		}
		var isBase bool
		if name, isBase = sourceNameOf(t.Name); name == "" || stem(name) == "anon" {
			name = fmt.Sprintf("(unnamed %d in %s)", id, d.module.Source)
		} else if described := d.describe(name, t.Size, isBase || d.types.details[id].code == typeOpaqueStruct); described != nil {
			return described
		}
	}
	if name == "" {
		name = d.module.TypeString(id)
	}
	return ir.NewSourceType(kind, name, t.Size, func() (elem *ir.SourceType, members []ir.Member) {
		switch {
		case t.Kind == ir.Struct:
			for i, field := range t.Fields {
				members = append(members, ir.Member{Name: fmt.Sprintf("field%d", i), Offset: t.Offsets[i], Type: d.layoutType(field)})
			}
		case t.Kind == ir.Array, t.Kind == ir.Pointer && t.Elem != ir.NoType:
			elem = d.layoutType(t.Elem)
		}
		return elem, members
	})
}

// sourceNameOf turns clang's "class.ns::Name.base.12" into "ns::Name". A base lacks its class's tail padding.
func sourceNameOf(irName string) (name string, isBase bool) {
	name = irName
	for _, prefix := range []string{"struct.", "class.", "union."} {
		name = strings.TrimPrefix(name, prefix)
	}
	for {
		dot := strings.LastIndexByte(name, '.')
		if dot < 0 || name[dot:] != ".base" && strings.Trim(name[dot+1:], "0123456789") != "" {
			return strings.ReplaceAll(name, "(anonymous namespace)::", ""), isBase
		}
		name, isBase = name[:dot], isBase || name[dot:] == ".base"
	}
}

// describe gives the one debug type that an IR struct can be, or nil. IR names lack template arguments
// and the function around a local type, so several may fit.
func (d *decoder) describe(name string, size int64, mayBeLarger bool) *ir.SourceType {
	fits := func(actual int64) bool { return actual == size || mayBeLarger && actual > size }
	plain := withoutTemplateArgs(name)
	var found ref
	for record := range d.structsLike(name) {
		n := record.node()
		if !fits(n.bytesAt(typeNodeSize)) {
			continue
		}
		candidate := record.qualifiedName(0)
		if candidate == name {
			return d.asWritten(record, 0)
		}
		scope := n.at(typeNodeScope).node()
		isLocal := scope.code == mdSubprogram || scope.isLexicalBlock()
		if withoutTemplateArgs(candidate) != plain && (!isLocal || plain != stem(plain)) {
			continue
		}
		if found.md != nil && found.qualifiedName(0) != candidate {
			return nil
		}
		found = record
	}
	if found.md != nil {
		return d.asWritten(found, 0)
	}
	if t := d.module.FindStruct(name); t != nil && fits(t.Size) {
		return t
	}
	return nil
}

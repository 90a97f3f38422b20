package pointsto

import (
	"strings"

	"deadlint/internal/program/ir"
)

// A place is somewhere that a function's address can lie, with objects told apart by type alone.
// It packs a kind, a subject and an index.
type place uint64

type placeKind uint8

const (
	inMemory    placeKind = iota // of unknown type
	isFunction                   // the address itself; the subject is a global
	inVariable                   // the subject is a global
	inParameter                  // the subject is a global, the index a slot
	inField                      // the subject is a struct's size and an offset, the index tells such structs apart
	inArgument                   // of an indirect call; the subject is its signature, the index a slot
	placeKinds
)

const (
	placeIndexBits = 28
	placeIndexMask = 1<<placeIndexBits - 1

	anywhere = place(inMemory)
	nowhere  = ^place(0) // a member whose type cannot hold a function's address
)

func placeOf(kind placeKind, subject, index int32) place {
	return place(kind)<<60 | place(uint32(subject))<<placeIndexBits | place(index)&placeIndexMask
}

func (p place) kind() placeKind { return placeKind(p >> 60) }
func (p place) subject() int32  { return int32(p >> placeIndexBits) }
func (p place) index() int32    { return int32(p & placeIndexMask) }

func (p place) namesGlobal() bool { return isFunction <= p.kind() && p.kind() <= inParameter }

// A field's index holds two hashes of its struct, each 0 where it is not known: optimised code has
// no IR structs, and code without debug info has no names. IR names would not do, because linking
// merges structs of one layout.
const (
	nameHash   place = 1<<16 - 1
	layoutHash       = placeIndexMask &^ nameHash
)

func fieldPlace(size, off int64) place {
	// Rounding makes a base class without its tail padding equal to the whole.
	return placeOf(inField, int32((size+7)/8&0x7fff<<16|off/2&0xffff), 0)
}

// shape drops what tells a field from those at the same offset in other structs of the same size.
func (p place) shape() place { return p &^ placeIndexMask }

// mayBe tells whether two fields of one shape can be the same.
func (p place) mayBe(q place) bool {
	agree := func(hash place) bool { return p&hash == 0 || q&hash == 0 || p&hash == q&hash }
	return agree(nameHash) && (p&nameHash != 0 && q&nameHash != 0 || agree(layoutHash))
}

func (p place) withHash(mask place, hash uint32) place {
	if p.kind() != inField {
		return p
	}
	if bits := place(hash^hash>>15) & mask; bits != 0 {
		return p | bits
	}
	return p | mask
}

func mix(hash, x uint32) uint32 { return (hash ^ x) * 16777619 }

func (p place) named(owner *ir.SourceType) place {
	if owner.Name == "" || owner.Name[0] == '(' && !strings.HasPrefix(owner.Name, "(anonymous namespace)") {
		return p
	}
	hash := uint32(1)
	for i := range len(owner.Name) {
		hash = mix(hash, uint32(owner.Name[i]))
	}
	return p.withHash(nameHash, hash)
}

func (p place) laidOut(types []ir.Type, owner *ir.Type) place {
	hash := uint32(1)
	for i, id := range owner.Fields {
		if f := &types[id]; f.Kind != ir.Array || types[f.Elem].Size > 1 { // not padding
			hash = mix(mix(hash, uint32(owner.Offsets[i])), uint32(f.Kind))
		}
	}
	return p.withHash(layoutHash, hash)
}

// refined adds to a field what debug info says of the same address, if it agrees.
func (p place) refined(source sourceField) place {
	switch {
	case p.kind() != inField || source.place.shape() != p.shape():
		return p
	case source.data:
		return nowhere
	}
	return p | source.place
}

// placeAt tells which field or variable an address names.
func (l *lowering) placeAt(address ir.Value) place {
	v := address
	for range maxSteps {
		if c := l.body.Const(v); c != nil && c.Kind == ir.Address {
			return l.placeInGlobal(c.Global.Def, c.Int)
		}
		in := l.def(v)
		if in == nil || in.Op != ir.OpGEP && in.Op != ir.OpCast {
			break
		}
		if in.Op == ir.OpGEP {
			t := innermostElement(l.types, &l.types[in.Aux])
			if t.Kind == ir.Struct && t.Size > 0 && len(l.body.Args(in)) > 2 {
				off, _ := l.offsetOf(in)
				p, owner := fieldOf(l.types, t, (off%t.Size+t.Size)%t.Size, false)
				l.typer.sawPlumbing = l.typer.sawPlumbing || l.calling && inStandardLibrary(structName(owner))
				if p == anywhere {
					return p
				}
				return p.refined(l.typer.fieldAt(v))
			} else if t.Kind != ir.Pointer {
				break
			}
		}
		v = l.body.Args(in)[0]
	}
	source := l.typer.fieldAt(address)
	l.typer.sawPlumbing = l.typer.sawPlumbing || inStandardLibrary(source.owner)
	if source.data {
		return nowhere
	}
	return source.place
}

func innermostElement(types []ir.Type, t *ir.Type) *ir.Type {
	for t.Kind == ir.Array {
		t = &types[t.Elem]
	}
	return t
}

// fieldOf finds the innermost struct that has a scalar, or an array of them, at off in t.
// A struct without a name counts only if literals is set.
func fieldOf(types []ir.Type, t *ir.Type, off int64, literals bool) (p place, owner string) {
	for {
		if t.Name == "" && !literals || strings.HasPrefix(t.Name, "union.") {
			return anywhere, owner
		}
		i := len(t.Fields) - 1
		for i >= 0 && t.Offsets[i] > off {
			i--
		}
		if i < 0 {
			return anywhere, owner
		}
		f := innermostElement(types, &types[t.Fields[i]])
		if f.Kind != ir.Struct || f.Size == 0 {
			if f.Size == 1 {
				return anywhere, t.Name // raw storage
			}
			return fieldPlace(t.Size, t.Offsets[i]).laidOut(types, t), t.Name
		}
		t, off, owner = f, (off-t.Offsets[i])%f.Size, t.Name
	}
}

// A sourceField is what debug info says of a member.
type sourceField struct {
	place place
	owner string
	data  bool // it points to data
}

// field is fieldOf for a debug type.
func (at position) field() (f sourceField) {
	if at.in == nil {
		return f
	}
	leaf, in, start := memberAt(at.in, at.off)
	if in != nil {
		f.owner = in.Name
	}
	if leaf == nil || leaf.Size == 1 {
		return f
	}
	if in != nil {
		f.place = fieldPlace(in.Size, start)
	}
	if !at.guessed {
		f.data = leaf.Kind == ir.SourcePointer && leaf.Elem() != nil && leaf.Elem().Kind != ir.SourceFunc
		if in != nil {
			f.place = f.place.named(in)
		}
	}
	return f
}

func (b *Builder) placeInGlobal(g *ir.Global, off int64) place {
	if g.Kind != ir.Variable || !isOwn(g) || off < 0 || b.table[g.ID].class != nil {
		return anywhere
	}
	types := g.Module.Types
	t := innermostElement(types, &types[g.Type])
	if t.Kind != ir.Struct || t.Size == 0 {
		return placeOf(inVariable, g.ID, 0)
	}
	// An initialiser with a union, a bit-field or trailing zeros has a type of its own.
	decl := declOf(g)
	p, _ := fieldOf(types, t, off%t.Size, decl == nil)
	if decl == nil {
		return p
	}
	source := position{in: decl.Type, off: off}.field()
	if p == anywhere {
		return source.place
	}
	return p.refined(source)
}

// embedded names a field of a member struct by the outermost type around it. That tells apart the
// work items or timers of a program, which all keep their function in the same field of one struct.
func (at position) embedded() (place, bool) {
	if !at.in.IsRecord() || at.guessed || at.off < 0 {
		return anywhere, false
	}
	_, owner, _ := memberAt(at.in, at.off)
	return fieldPlace(at.in.Size, at.off).named(at.in), owner != nil && owner != at.in
}

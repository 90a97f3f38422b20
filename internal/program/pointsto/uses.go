package pointsto

import (
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
)

// A Holder is where a pointer is kept: a member of a struct, a global, or a parameter. The zero Holder is none.
type Holder struct {
	Owner  *ir.SourceType // the struct, or nil
	Global *ir.Global     // the variable, or the function
	Offset int64          // in the struct or the variable, or else the number of the IR argument
}

// An Access is a load, a store or an atomic operation.
type Access struct {
	Loc     ir.Loc
	Pointer ir.Value
	Type    *ir.Type // of what is moved
	Writes  bool
	// Plain says that the access is as the source wrote it: it is not atomic, and the code is not optimised.
	Plain bool
	// Through is what the source takes the pointer to point into, if that is known, and Offset is how far.
	Through *ir.SourceType
	Offset  int64

	Of     Holder   // what is accessed, if that holds a pointer
	Base   Holder   // where the pointer of the access was taken from
	Stored Holder   // where a stored pointer was taken from
	Root   ir.Value // the value that a stored pointer is, but for offsets
	Fresh  bool     // a stored pointer is the result of a call
}

// A Call is a direct call.
type Call struct {
	Loc     ir.Loc
	Callee  *ir.Global
	Args    []ir.Value
	Sources []Holder // where each was taken from
	// Roots has for each the value that it is, but for offsets. If that was loaded, Bases has the same of its address.
	Roots, Bases []ir.Value
}

// Uses lists what a function does with pointers. The C++ library's functions have none.
type Uses struct {
	Accesses []Access
	Calls    []Call
}

// UsesOf gives the uses in the function with an ID.
func (o *Origins) UsesOf(function int32) Uses {
	if !o.s.hasBody(function) {
		return Uses{}
	}
	return o.s.table[function].unit.translated.uses
}

func isAccess(in *ir.Inst) bool {
	return in.Op == ir.OpLoad || in.Op == ir.OpStore || in.Op == ir.OpCmpXchg || in.Op == ir.OpAtomicRMW
}

// listUses also gives the pointers that the uses name, evaluated.
func (l *lowering) listUses() (uses Uses, refs map[pointerKey]ref) {
	refs = map[pointerKey]ref{}
	if cxx.SymbolInStdlib(l.body.Func.Name) {
		return uses, refs
	}
	watch := func(v ir.Value) {
		if l.types[l.body.TypeOf(v)].Kind == ir.Pointer {
			refs[pointerKey{value: v}] = l.eval(v, 0)
		}
	}
	optimised := !slices.ContainsFunc(l.body.Bindings, func(b ir.Binding) bool { return b.Declare }) ||
		slices.ContainsFunc(l.body.Bindings, func(b ir.Binding) bool { return !b.Declare })
	for i := range l.body.Insts {
		in := &l.body.Insts[i]
		if isAccess(in) && !l.promoted(l.body.Args(in)[0]) {
			watch(l.body.Args(in)[0])
			uses.Accesses = append(uses.Accesses, l.access(in, optimised))
			continue
		}
		callee := l.body.Callee(in)
		if callee != nil && isIntrinsic(callee) {
			continue
		}
		c := Call{Loc: in.Loc, Callee: callee, Args: slices.Clone(l.body.CallArgs(in))}
		for _, v := range c.Args {
			watch(v)
			root, base := l.sourceOf(v), ir.NoValue
			if def := l.def(root); def != nil && def.Op == ir.OpLoad {
				base = l.sourceOf(l.body.Args(def)[0])
			}
			c.Sources, c.Roots, c.Bases = append(c.Sources, l.holderOfValue(v)), append(c.Roots, root), append(c.Bases, base)
		}
		if callee != nil && len(c.Args) > 0 {
			uses.Calls = append(uses.Calls, c)
		}
	}
	return uses, refs
}

func (l *lowering) access(in *ir.Inst, optimised bool) Access {
	args := l.body.Args(in)
	a := Access{Loc: in.Loc, Pointer: args[0], Type: &l.types[in.Type], Writes: in.Op != ir.OpLoad}
	if a.Writes {
		a.Type = &l.types[l.body.TypeOf(args[1])]
	}
	a.Plain = !optimised && (in.Op == ir.OpLoad || in.Op == ir.OpStore) && in.Sub&ir.Atomic == 0
	if p := l.typer.pointee(args[0], maxSteps); !p.guessed {
		a.Through, a.Offset = p.in, p.off
	}
	a.Base = l.holderOfValue(args[0])
	if a.Type.Kind != ir.Pointer {
		return a
	}
	if a.Of = l.holderAt(args[0]); in.Op == ir.OpStore {
		a.Root = l.sourceOf(args[1])
		def := l.def(a.Root)
		a.Stored, a.Fresh = l.holderOfValue(args[1]), def != nil && (def.Op == ir.OpCall || def.Op == ir.OpInvoke)
	}
	return a
}

// sourceOf follows a pointer back through offsets, casts and local variables, as far as there is one way.
func (l *lowering) sourceOf(v ir.Value) ir.Value {
	for range maxSteps {
		in := l.def(v)
		switch {
		case in == nil:
			return v
		case in.Op == ir.OpGEP || in.Op == ir.OpCast || in.Op == ir.OpFreeze:
			v = l.body.Args(in)[0]
		case in.Op == ir.OpLoad && l.promoted(l.body.Args(in)[0]):
			values, ok := l.reaching(l.local(v).def-1, l.body.Args(in)[0])
			if !ok {
				values = l.stored(nil, l.body.Args(in)[0])
			}
			if len(values) != 1 {
				return v
			}
			v = values[0]
		default:
			return v
		}
	}
	return v
}

func (l *lowering) holderOfValue(v ir.Value) Holder {
	if l.types[l.body.TypeOf(v)].Kind != ir.Pointer {
		return Holder{}
	}
	v = l.sourceOf(v)
	if i := int(v - l.body.Base); i >= 0 && i < l.body.NumArgs {
		return Holder{Global: l.body.Func, Offset: int64(i)}
	}
	if in := l.def(v); in != nil && in.Op == ir.OpLoad && !l.promoted(l.body.Args(in)[0]) {
		return l.holderAt(l.body.Args(in)[0])
	}
	return Holder{}
}

func (l *lowering) holderAt(address ir.Value) Holder {
	p := l.typer.pointee(address, maxSteps)
	if f := l.owners.fieldAt(p, ofWord); f.key != 0 && !p.guessed {
		return Holder{Owner: f.owner, Offset: f.start + int64(f.off)}
	}
	base, off := l.constantBase(address)
	if c := l.body.Const(base); c != nil && c.Kind == ir.Address && c.Global.Def.Kind == ir.Variable {
		return Holder{Global: c.Global.Def, Offset: c.Int + off}
	}
	return Holder{}
}

// A Target is a place that a pointer may point to.
type Target struct {
	Object int32 // as in Objects.IDs
	Offset int64
	Exact  bool // the offset is known, though in an array it is that of the first element
	Array  bool // some code indexes or steps through the object there

	Kind    ObjectKind
	Type    *ir.SourceType // as it is declared; on the heap, what it is first taken for; or nil
	Size    int64          // of a local variable
	Global  *ir.Global
	Member  Holder // if the object is a member of some struct
	Created []Site // the instruction that makes it, and then the calls that hand it out
}

// Targets lists the places of a set, or nothing if they are too many to follow.
func (o *Origins) Targets(set Objects) (targets []Target) {
	if set.gaps&crowded != 0 {
		return nil
	}
	for _, at := range set.places {
		x := o.s.objects[at.object]
		t := Target{Object: at.object, Offset: int64(at.off), Exact: at.off != anyOffset, Array: x.shape.folded(at.off), Type: x.typ}
		switch {
		case x.isMember():
			t.Kind, t.Member = InStruct, o.s.members[at.object]
		case int(x.global) > len(o.s.prog.Globals) || x.code:
			continue
		case x.global > 0:
			t.Kind, t.Global = Static, o.s.prog.Globals[x.global-1]
		default:
			t.Kind, t.Size = o.s.origins[x.origin].kind, o.s.origins[x.origin].size
			for i := x.origin; i > 0; i = o.s.origins[i].inner {
				t.Created = append(t.Created, o.s.origins[i].Site)
			}
			slices.Reverse(t.Created)
		}
		if t.Kind != scratch {
			targets = append(targets, t)
		}
	}
	return targets
}

// An ObjectKind says how an object comes to be.
type ObjectKind uint8

// The kinds of object.
const (
	Heap ObjectKind = iota + 1
	Stack
	Static
	InStruct
	scratch // the analysis's own, such as the frame of a call
)

package pointsto

import (
	"strings"

	"deadlint/internal/program/ir"
)

// A typer tells what a pointer points to, from debug info. It decodes only what it is asked about.
type typer struct {
	l           *lowering
	values      []typedValue // by local value; empty until the first question
	sawPlumbing bool
}

type typedValue struct {
	bindings []ir.Binding
	pointee  position
	isKnown  bool
}

// reset begins another function, and keeps the storage.
func (y *typer) reset(l *lowering) { *y = typer{l: l, values: y.values[:0]} }

// value gives what is known of an argument, a result or a local constant. For anything else it gives nil.
func (y *typer) value(v ir.Value) *typedValue {
	body := y.l.body
	if y.l.local(v) == nil {
		return nil
	}
	if len(y.values) == 0 {
		y.values = zeroed(y.values, len(body.Types))
		for i, b := range body.Bindings {
			if x := y.value(b.Value); x != nil && x.bindings == nil {
				x.bindings = body.Bindings[i : i+1 : i+1]
			} else if x != nil && len(x.bindings) < maxBindings {
				x.bindings = append(x.bindings, b)
			}
		}
	}
	return &y.values[v-body.Base]
}

// A position is an offset in a source type.
type position struct {
	in      *ir.SourceType
	off     int64
	guessed bool // from an IR struct, which linking may have merged with others of its layout
}

// fieldAt describes the member that v points to.
func (y *typer) fieldAt(v ir.Value) sourceField { return y.pointee(v, maxSteps).field() }

// pointee gives a type that v points into, and how far; or none.
func (y *typer) pointee(v ir.Value, steps int) position {
	body := y.l.body
	if !body.Func.Module.HasDebug || steps == 0 {
		return position{}
	}
	x := y.value(v)
	if x == nil {
		return y.derived(v, steps-1)
	}
	if !x.isKnown {
		x.isKnown = true
		// Inlined code views one pointer as several types. The largest tells most.
		p := y.declared(v)
		if p.in == nil || y.l.def(v) != nil && y.l.def(v).Op == ir.OpGEP {
			if q := y.derived(v, steps-1); q.in != nil && (p.in == nil || !q.guessed && q.in.Size-q.off >= p.in.Size) {
				p = q
			}
		}
		x.pointee = p
	}
	return x.pointee
}

// maxBindings bounds the variables that are consulted for one value.
const maxBindings = 6

func (y *typer) declared(v ir.Value) position {
	var best *ir.SourceType
	body := y.l.body
	if body.Const(v) != nil {
		return position{}
	}
	for _, b := range y.value(v).bindings {
		if t := y.boundType(b); t != nil && (b.Declare || t.Kind != ir.SourceScalar) && (best == nil || t.Size > best.Size) {
			best = t
		}
	}
	return position{in: best}
}

// boundType gives the type that a binding says its value points to.
func (y *typer) boundType(b ir.Binding) *ir.SourceType {
	_, t := y.l.body.Func.Module.Decoder.Variable(y.l.body, b)
	if b.Declare {
		return t
	}
	return t.Pointee()
}

func declOf(g *ir.Global) *ir.Decl {
	if g == nil || g.Module == nil || g.Module.Decoder == nil {
		return nil
	}
	return g.Module.Decoder.Decl(g)
}

func (y *typer) derived(v ir.Value, steps int) position {
	l := y.l
	if c := l.body.Const(v); c != nil && c.Kind == ir.Address && c.Global.Def.Kind == ir.Variable {
		if d := declOf(c.Global.Def); d != nil {
			return position{in: d.Type, off: c.Int}
		}
	}
	in := l.def(v)
	if in == nil {
		return position{}
	}
	args := l.body.Args(in)
	switch in.Op {
	case ir.OpCast, ir.OpFreeze:
		return y.pointee(args[0], steps)
	case ir.OpGEP:
		by, exact := l.offsetOf(in)
		if !exact && l.forOrigins && len(args) == 2 && l.choosesMember(args[0], l.types[in.Aux].Size) {
			return position{}
		}
		p, isStruct := y.pointee(args[0], steps), l.types[in.Aux].Kind == ir.Struct
		t, off := p.in, p.off+by
		if t != nil && off >= 0 && off < t.Size && (t.IsRecord() || t.Kind == ir.SourceArray || !isStruct) {
			return position{t, off, p.guessed}
		}
		if t != nil && t.Kind == ir.SourcePointer && !isStruct {
			return position{t, 0, p.guessed}
		}
		if t = l.body.Func.Module.Decoder.StructType(in.Aux); t != nil && by >= 0 && by < t.Size {
			return position{t, by, true}
		}
	case ir.OpLoad:
		if p := y.pointee(args[0], steps); p.in != nil {
			leaf, _, _ := memberAt(p.in, p.off)
			return position{leaf.Pointee(), 0, p.guessed}
		}
		if l.promoted(args[0]) {
			return y.first(l.stored(nil, args[0]), steps)
		}
	case ir.OpPhi, ir.OpSelect:
		return y.first(l.choices(nil, in), steps)
	case ir.OpCall, ir.OpInvoke:
		if d := declOf(l.global(args[0])); d != nil {
			return position{in: d.Type.Pointee()}
		}
	}
	return position{}
}

func (y *typer) first(values []ir.Value, steps int) position {
	for _, v := range values {
		if p := y.pointee(v, steps); p.in != nil {
			return p
		}
	}
	return position{}
}

// inner gives the member or element of t that holds off, and where it starts.
func inner(t *ir.SourceType, off int64) (m ir.Member, ok bool) {
	if t.Kind == ir.SourceArray {
		if e := t.Elem(); e != nil && e.Size > 0 {
			return ir.Member{Offset: off - off%e.Size, Type: e}, true
		}
		return m, false
	}
	for _, x := range t.Members() {
		// An empty class overlaps its neighbours, and a base class's padding may hold members.
		if x.Type == nil || x.Offset > off || off >= x.Offset+x.Type.Size && x.Type.Size > 0 {
			continue
		}
		if !ok || x.Type.Size > 1 && (x.Offset > m.Offset || x.Type.Size > m.Type.Size) {
			m, ok = x, true
		}
	}
	return m, ok
}

// memberAt descends to the scalar or pointer at off. It also gives the innermost struct around it,
// and the offset there of the member that it is, or is an element of. In a union it finds nothing.
func memberAt(t *ir.SourceType, off int64) (leaf, owner *ir.SourceType, start int64) {
	for range maxSteps {
		if t.Kind == ir.SourceUnion {
			break
		}
		if t.Kind != ir.SourceStruct && t.Kind != ir.SourceArray {
			return t, owner, start
		}
		m, ok := inner(t, off)
		if !ok {
			break
		}
		if t.Kind == ir.SourceStruct {
			owner, start = t, m.Offset
		}
		t, off = m.Type, off-m.Offset
	}
	return nil, owner, start
}

// arrayBytes gives the length of the array member that starts at v, or 0. Optimised code indexes
// a bare pointer, so only debug info knows where the array ends.
func (y *typer) arrayBytes(v ir.Value, stride int64) int64 {
	if in := y.l.def(v); stride%int64(y.l.grain()) != 0 || in != nil && in.Op == ir.OpLoad && y.l.promoted(y.l.body.Args(in)[0]) {
		return 0
	}
	p := y.pointee(v, maxSteps)
	t, off := p.in, p.off
	for i := 0; t != nil && i < maxSteps && t.Kind != ir.SourceUnion; i++ {
		if t.Kind == ir.SourceArray && t.Elem() != nil && t.Elem().Size == stride && t.Size > stride {
			return t.Size - off
		}
		m, _ := inner(t, off)
		t, off = m.Type, off-m.Offset
	}
	return 0
}

// staticClass names the class whose vtable pointer lies at v, or gives "".
func (y *typer) staticClass(v ir.Value) string {
	if !y.l.hasClasses {
		return ""
	}
	p := y.pointee(v, maxSteps)
	t, off := p.in, p.off
	for i := 0; t != nil && i < maxSteps && t.Kind != ir.SourceUnion; i++ {
		if off == 0 && t.Kind == ir.SourceStruct && polymorphic(t) {
			return classKey(t.Name)
		}
		m, _ := inner(t, off)
		t, off = m.Type, off-m.Offset
	}
	if t := &y.l.types[y.l.body.TypeOf(v)]; t.Kind == ir.Pointer && t.Elem >= 0 {
		return classKey(structName(y.l.types[t.Elem].Name))
	}
	return ""
}

// polymorphic tells whether t starts with a vtable pointer. It may if no member is known to lie there: the class
// is only declared, or the pointer is that of a virtual base.
func polymorphic(t *ir.SourceType) bool {
	for range maxSteps {
		m, ok := inner(t, 0)
		if !ok {
			return t.Size != 1 // an empty class has one byte
		}
		if !m.Base {
			return strings.HasPrefix(m.Name, "_vptr")
		}
		t = m.Type
	}
	return false
}

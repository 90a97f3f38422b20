package pointsto

import "deadlint/internal/program/ir"

// eval gives the pointer that lies off bytes into the value v.
func (l *lowering) eval(v ir.Value, off int32) ref {
	if v < 0 {
		return ref{}
	}
	if c := l.body.Const(v); c != nil {
		return l.constant(c, off)
	}
	x := l.local(v)
	if off != 0 {
		r, ok := l.parts[part{v, off}]
		if !ok {
			l.parts[part{v, off}] = ref{}
			r = l.compute(v, off)
			l.parts[part{v, off}] = r
		}
		return r
	}
	if !x.done {
		x.done = true
		x.ref = l.compute(v, 0)
	}
	return x.ref
}

func (l *lowering) constant(c *ir.Const, off int32) ref {
	switch c.Kind {
	case ir.Address:
		if off == 0 {
			return l.address(c.Global.Def, c.Int)
		}
	case ir.Opaque: // arithmetic on addresses
		if l.exact() && off == 0 && len(c.Elems) > 0 {
			var operands []ref
			for _, e := range c.Elems {
				operands = append(operands, l.eval(e, 0))
			}
			return l.within(operands...)
		}
	case ir.Int:
		if off == 0 && c.Int != 1 { // 1 is too common to be taken for slot 0
			return l.virtualMember(c.Int)
		}
	case ir.Aggregate:
		t := &l.types[c.Type]
		if off == 0 && t.Kind == ir.Struct && t.Name == "" && len(c.Elems) == 2 {
			if n, known := l.integer(c.Elems[0]); known {
				return l.virtualMember(n)
			}
		}
		for i, e := range c.Elems {
			start := elementOffset(l.types, t, int64(i))
			if start <= int64(off) && int64(off) < start+l.types[l.body.TypeOf(e)].Size {
				return l.eval(e, off-int32(start))
			}
		}
	}
	return ref{}
}

func (l *lowering) address(g *ir.Global, off int64) ref {
	s := &l.table[g.ID]
	isPlainData := s.constant && s.defined && len(s.words) == 0 // text and numbers
	isFarOff := off <= -maxOffset || off >= maxOffset
	if isFarOff || isPlainData && !l.exact() && !l.forOrigins {
		return ref{}
	}
	return ref{base: globalName(g), off: int32(off)}
}

func elementOffset(types []ir.Type, t *ir.Type, i int64) int64 {
	if t.Kind == ir.Struct {
		return t.Offsets[i]
	}
	return i * types[t.Elem].Size
}

// elementAt follows literal indices into an aggregate, and gives the bytes that they select.
func (l *lowering) elementAt(id ir.TypeID, indices []ir.Value) (start, end int32) {
	var off int64
	for _, i := range indices {
		t := &l.types[id]
		off += elementOffset(l.types, t, int64(i))
		if id = t.Elem; t.Kind == ir.Struct {
			id = t.Fields[i]
		}
	}
	return int32(off), int32(off + l.types[id].Size)
}

// either gives one class to a choice of values.
func (l *lowering) either(off int32, choices []ir.Value) ref {
	switch len(choices) {
	case 0:
		return ref{}
	case 1:
		return l.eval(choices[0], off)
	}
	return l.choose(off, choices)
}

func (l *lowering) choose(off int32, choices []ir.Value) ref {
	r := ref{base: l.fresh()}
	l.later = append(l.later, choice{r.base, off, append([]ir.Value(nil), choices...)})
	return r
}

// A choice is a phi whose operands are still to be evaluated. Putting that off breaks every cycle
// of values at a phi, whichever value is asked for first.
type choice struct {
	class  name
	off    int32
	values []ir.Value
}

func (l *lowering) joinChoices() {
	for len(l.later) > 0 {
		c := pop(&l.later)
		for _, v := range c.values {
			l.join(c.class, l.eval(v, c.off))
		}
	}
}

// choices lists the values that a phi or a select picks from, but for plain numbers.
func (l *lowering) choices(list []ir.Value, in *ir.Inst) []ir.Value {
	args, step := l.body.Args(in), 2
	if in.Op == ir.OpSelect {
		args, step = args[1:], 1
	}
	for i := 0; i < len(args); i += step {
		if c := l.body.Const(args[i]); c == nil || c.Kind == ir.Address || c.Kind == ir.Aggregate {
			list = append(list, args[i])
		}
	}
	return list
}

func (l *lowering) compute(v ir.Value, off int32) ref {
	in := l.def(v)
	if in == nil {
		if i := int(v - l.body.Base); i < maxArgs && off/l.wordSize < slotsPerValue {
			return l.formal(argSlot(i) + off/l.wordSize)
		}
		return ref{}
	}
	args := l.body.Args(in)
	var buffer [4]ir.Value
	switch in.Op {
	case ir.OpAlloca:
		count, _ := l.integer(args[0])
		return ref{base: l.allocate(allocation{inst: l.local(v).def - 1, kind: Stack, size: count * l.types[in.Aux].Size})}
	case ir.OpLoad:
		if l.promoted(args[0]) {
			if values, ok := l.reaching(l.local(v).def-1, args[0]); ok {
				return l.choose(0, values)
			}
			return l.variable(args[0])
		}
		return l.load(l.move(l.addressAt(args[0]), int64(off)))
	case ir.OpAtomicRMW, ir.OpCmpXchg:
		if off == 0 {
			return l.load(l.eval(args[0], 0))
		}
	case ir.OpGEP:
		return l.element(in, args)
	case ir.OpCast, ir.OpFreeze:
		if l.types[l.body.TypeOf(args[0])].Size >= int64(l.wordSize) {
			return l.eval(args[0], off)
		}
	case ir.OpPhi, ir.OpSelect:
		return l.either(off, l.choices(buffer[:0], in))
	case ir.OpBinary:
		if l.exact() {
			return l.anyArithmetic(in, args)
		}
		return l.arithmetic(in, args)
	case ir.OpExtractValue:
		start, _ := l.elementAt(l.body.TypeOf(args[0]), args[1:])
		return l.eval(args[0], start+off)
	case ir.OpInsertValue:
		if start, end := l.elementAt(in.Type, args[2:]); start <= off && off < end {
			return l.eval(args[1], off-start)
		}
		return l.eval(args[0], off)
	case ir.OpCall, ir.OpInvoke, ir.OpCallBr:
		return l.result(in, off)
	case ir.OpLandingPad:
		if off == 0 {
			return l.load(ref{base: l.modelSymbols[thrownSymbol]})
		}
	case ir.OpOther:
		return l.vector(args, off)
	}
	return ref{}
}

func (l *lowering) formal(slot int32) ref {
	r := ref{base: l.fresh()}
	l.emit(op{kind: opLoad, a: ownFrame, b: r.base, off: slot})
	return r
}

// variable gives the contents of a promoted stack slot. They are kept as the slot's own ref,
// since nothing asks for its address.
func (l *lowering) variable(slot ir.Value) ref {
	x := l.local(slot)
	if !x.done {
		var buffer [4]ir.Value
		x.done = true
		x.ref = l.either(0, l.stored(buffer[:0], slot))
	}
	return x.ref
}

// move adds a number of bytes to a pointer.
func (l *lowering) move(r ref, by int64) ref {
	off := int64(r.off) + by
	if r.base == 0 || by == 0 {
		return r
	}
	if off <= -maxOffset || off >= maxOffset {
		return ref{}
	}
	if r.base > 0 && off <= -int64(l.wordSize) {
		l.emit(op{kind: opMark, a: r.base, off: int32(widened)})
	}
	moved := ref{base: r.base, off: int32(off)}
	if by > 0 && by < int64(r.extent) {
		moved.extent = r.extent - int32(by)
	}
	return moved
}

func (l *lowering) integer(v ir.Value) (int64, bool) {
	if v < 0 {
		return 0, false
	}
	if c := l.body.Const(v); c != nil && (c.Kind == ir.Int || c.Kind == ir.Zero) {
		return c.Int, true
	}
	return 0, false
}

// element evaluates a getelementptr. A variable index selects element 0 and folds the array onto it.
func (l *lowering) element(in *ir.Inst, args []ir.Value) ref {
	r := l.eval(args[0], 0)
	if r.base == 0 || r.base < 0 && l.table[-r.base-1].function {
		return ref{}
	}
	t := &l.types[in.Aux]
	for i, index := range args[1:] {
		n, known := l.integer(index)
		bound := int64(r.extent)
		if i > 0 && t.Kind == ir.Struct {
			last, start := int(n) == len(t.Fields)-1, t.Offsets[n]
			t = &l.types[t.Fields[n]]
			if r = l.move(r, start); last && t.Kind == ir.Array && t.Len <= 1 {
				r.extent = 0 // a flexible array
			} else if start != 0 && t.Size < maxOffset {
				r.extent = int32(t.Size)
			}
			continue
		}
		if i > 0 {
			if t.Len > 1 {
				bound = t.Size
			}
			t = &l.types[t.Elem]
		}
		if known {
			r = l.move(r, n*t.Size)
			continue
		}
		if i == 0 && t.Size == 1 && l.selectsVirtual(in) {
			return ref{}
		}
		if i == 0 && t.Size == 1 && l.isBaseOffset(index) {
			return l.virtualBase(r)
		}
		if i == 0 && l.forOrigins && l.choosesMember(args[0], t.Size) {
			anywhere := l.fresh()
			l.emit(op{kind: opLink, a: anywhere, b: r.base, off: anyOffset})
			return ref{base: anywhere}
		}
		if r.base < 0 && l.table[-r.base-1].constant { // a constant is never folded, only the pointer into it
			r = ref{base: l.class(r), extent: r.extent}
		}
		if bound == 0 {
			bound = l.typer.arrayBytes(args[0], t.Size)
		}
		l.foldArray(r, t.Size, bound)
	}
	return r
}

// choosesMember tells whether a variable index may lead to any member of a struct, and not to an element.
func (l *lowering) choosesMember(base ir.Value, stride int64) bool {
	p := l.typer.pointee(base, maxSteps)
	if stride == 1 || !p.in.IsRecord() || p.in.Size <= stride {
		return stride == 1
	}
	m, ok := inner(p.in, p.off)
	return ok && m.Type.Kind == ir.SourcePointer
}

func (l *lowering) foldArray(r ref, stride, bytes int64) {
	if r.base == 0 || stride <= 0 || stride%int64(l.grain()) != 0 || stride >= maxOffset {
		return
	}
	f := fold{l.aligned(r.off), maxOffset, int32(stride)}
	if bytes > 0 {
		f.hi = int32(min(int64(f.lo)+bytes, maxOffset))
	} else if r.base > 0 && -f.stride <= f.lo && f.lo <= 0 {
		f = everywhere(f.stride)
	}
	l.emit(op{opFold, r.base, name(f.stride), f.lo, f.hi})
}

// isBaseOffset tells whether a number is loaded from before an object's vtable pointer, where the
// distances to virtual bases lie.
func (l *lowering) isBaseOffset(v ir.Value) bool {
	load := l.def(v)
	if !l.hasClasses || load == nil || load.Op != ir.OpLoad {
		return false
	}
	table, off := l.constantBase(l.body.Args(load)[0])
	load = l.def(table)
	return off <= -3*int64(l.wordSize) && load != nil && load.Op == ir.OpLoad
}

// virtualBase gives a pointer to a virtual base of r. It is taken to lie where r does.
func (l *lowering) virtualBase(r ref) ref {
	n := l.fresh()
	l.emit(op{kind: opLink, a: n, b: r.base, off: l.aligned(r.off)})
	if l.exact() {
		l.foldArray(ref{base: n}, int64(l.wordSize), 0)
	}
	l.emit(op{kind: opMark, a: n, off: int32(rebased)})
	return ref{base: n}
}

func (l *lowering) uncast(v ir.Value) ir.Value {
	for range maxSteps {
		in := l.def(v)
		if in == nil || in.Op != ir.OpCast && in.Op != ir.OpFreeze {
			break
		}
		v = l.body.Args(in)[0]
	}
	return v
}

// maxSteps bounds walks along definitions, which unreachable code can make circular.
const maxSteps = 32

// arithmetic follows a pointer through the integer operations that tag, align or move it.
func (l *lowering) arithmetic(in *ir.Inst, args []ir.Value) ref {
	n, known := l.integer(args[1])
	switch {
	case in.Sub == ir.And && known && n < 0, in.Sub == ir.Or && known && n < int64(l.wordSize):
		return l.eval(args[0], 0)
	case in.Sub != ir.Add && in.Sub != ir.Sub:
		return ref{}
	case l.wasPointer(args[0], maxSteps) && !l.wasPointer(args[1], maxSteps):
		if in.Sub == ir.Sub {
			n = -n
		}
		return l.move(l.eval(args[0], 0), n)
	case in.Sub == ir.Add && l.wasPointer(args[1], maxSteps):
		return l.eval(args[1], 0)
	}
	return ref{}
}

// wasPointer tells whether an integer is visibly made from a pointer.
func (l *lowering) wasPointer(v ir.Value, steps int) bool {
	in := l.def(v)
	if l.types[l.body.TypeOf(v)].Kind == ir.Pointer {
		return true // stored as one, and loaded as an integer
	}
	if in == nil || steps == 0 {
		c := l.body.Const(v)
		return c != nil && c.Kind == ir.Address
	}
	args := l.body.Args(in)
	switch in.Op {
	case ir.OpCast:
		return in.Sub == ir.PtrToInt
	case ir.OpBinary:
		_, known := l.integer(args[1])
		return (known || in.Sub == ir.Add) && l.wasPointer(args[0], steps-1)
	case ir.OpLoad:
		if x := l.local(args[0]); l.promoted(args[0]) && x.store > 0 {
			return l.wasPointer(l.body.Args(&l.body.Insts[x.store-1])[1], steps-1)
		}
	}
	return false
}

// vector evaluates extractelement, insertelement and shufflevector, which their operands tell apart.
func (l *lowering) vector(args []ir.Value, off int32) ref {
	if len(args) < 2 || l.types[l.body.TypeOf(args[0])].Kind != ir.Vector {
		return ref{}
	}
	width := int32(l.types[l.body.TypeOf(args[0])].Size)
	last := args[len(args)-1]
	i, _ := l.integer(last)
	switch {
	case len(args) == 2:
		return l.eval(args[0], int32(i)*l.wordSize)
	case l.types[l.body.TypeOf(last)].Kind != ir.Vector:
		if int32(i)*l.wordSize == off {
			return l.eval(args[1], 0)
		}
		return l.eval(args[0], off)
	}
	lane := int(off / l.wordSize)
	if mask := l.body.Const(last); mask != nil && mask.Kind == ir.Data && 4*lane < len(mask.Text) {
		i = int64(mask.Text[4*lane])
	} else if mask != nil && lane < len(mask.Elems) {
		i, _ = l.integer(mask.Elems[lane])
	}
	if from := int32(i) * l.wordSize; from >= width {
		return l.eval(args[1], from-width)
	}
	return l.eval(args[0], int32(i)*l.wordSize)
}

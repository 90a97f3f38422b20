package pointsto

import (
	"cmp"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A pendingCall waits until it is known whether anything uses its result.
type pendingCall struct {
	inst   int32
	callee *ir.Global // or nil
	frame  name       // of an indirect call
	args   []argument
}

func (l *lowering) call(i int32) {
	in := &l.body.Insts[i]
	operands := l.values(in)
	callee, args := l.global(l.uncast(operands[0])), operands[1:min(len(operands), maxArgs)]
	if callee == nil || callee.Kind != ir.Function {
		if c := l.body.Const(operands[0]); c == nil || c.Kind != ir.Asm {
			l.indirectCall(i, operands[0], args)
		}
		return
	}
	if isIntrinsic(callee) {
		l.intrinsic(callee.Name, args)
		return
	}
	if callee != l.body.Func.Def && !l.called[callee.ID].Load() {
		l.called[callee.ID].Store(true)
	}
	if m := l.modelOf[callee.ID]; m != nil {
		for j := range m.Effects {
			l.effect(i, &m.Effects[j], args)
		}
		if l.exact() {
			l.modelledCall(in, m, args)
		} else if l.types[in.Type].Kind == ir.Pointer && !slices.ContainsFunc(m.Effects, givesResult) {
			l.unexplained = append(l.unexplained, l.eval(in.Result, 0).base)
		}
		return
	}
	if l.exact() && !callee.Defined {
		l.unseenCall(args)
	}
	c := pendingCall{inst: i, callee: callee}
	if l.ownsArea && callee.Defined {
		c.args = append(c.args, argument{handoverSlot, l.area})
	}
	for j, v := range args {
		c.args = l.slots(c.args, argSlot(j), v)
		l.flowInto(v, func() place { return placeOf(inParameter, callee.ID, argSlot(j)) })
	}
	l.pending = append(l.pending, c)
}

func isIntrinsic(f *ir.Global) bool { return strings.HasPrefix(f.Name, "llvm.") }

func givesResult(e model.Effect) bool {
	return e.Op == model.Return || e.Op == model.Alloc && e.Object.Root == model.NoOperand
}

func (l *lowering) indirectCall(i int32, callee ir.Value, args []ir.Value) {
	at := site{inst: i, signature: signatureOf(l.body.Func.Module, l.body.Insts[i].Aux)}
	l.describeVirtual(&at, callee, args)
	l.describeMemberCall(&at, callee, args)
	at.origins = l.siteOrigins(&at, callee)
	if wrapper := l.wrapperOf(callee); wrapper != "" {
		at.flags, at.class = at.flags&^virtual, wrapper
	}
	c := pendingCall{inst: i, frame: l.frame(at, l.eval(callee, 0))}
	for j, v := range args {
		c.args = l.slots(c.args, argSlot(j), v)
		l.flowInto(v, func() place { return placeOf(inArgument, int32(at.signature), argSlot(j)) })
	}
	l.pending = append(l.pending, c)
}

// frame records a site, and gives the frame of its call through callee.
func (l *lowering) frame(at site, callee ref) name {
	n, frame := l.class(callee), l.fresh()
	if n == 0 {
		n = l.fresh()
	}
	l.emit(op{kind: opFrame, a: n, b: frame, off: int32(len(l.u.sites))})
	l.u.sites = append(l.u.sites, at)
	return frame
}

// describeVirtual recognises (*(*this + slot))(this, ...), with this after a result's address or not.
func (l *lowering) describeVirtual(at *site, callee ir.Value, args []ir.Value) {
	load := l.def(l.uncast(callee))
	if load == nil || load.Op != ir.OpLoad {
		return
	}
	table, slot := l.constantBase(l.body.Args(load)[0])
	if load = l.def(table); load == nil || load.Op != ir.OpLoad || slot < 0 || slot >= maxOffset {
		return
	}
	object, off := l.constantBase(l.body.Args(load)[0])
	for j, v := range args[:min(len(args), 2)] {
		if base, o := l.constantBase(v); o == off && (base == object || l.global(base) != nil && l.global(base) == l.global(object)) {
			at.flags |= virtual
			at.slot, at.receiver, at.class = int32(slot), argSlot(j), l.typer.staticClass(v)
			if inStandardLibrary(at.class) {
				at.flags |= plumbing
			}
		}
	}
}

// constantBase strips casts and constant offsets from an address.
func (l *lowering) constantBase(v ir.Value) (base ir.Value, off int64) {
	for range maxSteps {
		v = l.uncast(v)
		in := l.def(v)
		if in == nil || in.Op != ir.OpGEP {
			break
		}
		by, exact := l.offsetOf(in)
		if !exact {
			break
		}
		v, off = l.body.Args(in)[0], off+by
	}
	return v, off
}

// offsetOf gives what a getelementptr adds if its variable indices are 0, and whether it has none.
func (l *lowering) offsetOf(in *ir.Inst) (off int64, exact bool) {
	t, exact := &l.types[in.Aux], true
	for i, index := range l.body.Args(in)[1:] {
		n, known := l.integer(index)
		exact = exact && known
		switch {
		case i == 0:
			off += n * t.Size
		case t.Kind == ir.Struct:
			off += t.Offsets[n]
			t = &l.types[t.Fields[n]]
		default:
			t = &l.types[t.Elem]
			off += n * t.Size
		}
	}
	return off, exact
}

// result gives a word of a call's result a class. The call is connected to it by finishCalls.
func (l *lowering) result(in *ir.Inst, off int32) ref {
	operands := l.values(in)
	if g := l.global(operands[0]); g != nil && isIntrinsic(g) {
		for _, identity := range []string{"threadlocal.address", "launder.", "strip.", "ptrmask", "ptr.annotation", "ssa.copy"} {
			if strings.HasPrefix(g.Name[len("llvm."):], identity) && len(operands) > 1 {
				return l.eval(operands[1], off)
			}
		}
		return ref{}
	}
	return ref{base: l.fresh()}
}

// evaluated gives the class of a word of a result, if anything has asked for it.
func (l *lowering) evaluated(v ir.Value, off int32) name {
	if x := l.local(v); x != nil && off == 0 {
		return x.ref.base
	}
	return l.parts[part{v, off}].base
}

func (l *lowering) finishCalls() {
	for _, c := range l.pending {
		in := &l.body.Insts[c.inst]
		for i := range int32(slotsPerValue) {
			if in.Result == ir.NoValue || int64(i*l.wordSize) >= l.types[in.Type].Size {
				break
			}
			if n := l.evaluated(in.Result, i*l.wordSize); n != 0 {
				c.args = append(c.args, argument{i, n})
			}
		}
		switch {
		case c.callee == nil:
			for _, a := range c.args {
				l.emit(op{kind: opStore, a: c.frame, b: a.value, off: a.slot})
			}
		case len(c.args) > 0 || l.hasHandover && c.callee.Defined && l.isLibraryCode(c.callee.ID):
			l.u.calls = append(l.u.calls, call{c.inst, c.callee.ID, int32(len(c.args)), l.constructsBase(c.inst)})
			l.u.args = append(l.u.args, c.args...)
		}
	}
}

// constructsBase tells whether a later store sets the vtable of the call's first argument.
func (l *lowering) constructsBase(inst int32) bool {
	operands := l.values(&l.body.Insts[inst])
	if len(l.vtables) == 0 || len(operands) < 2 || l.types[l.body.TypeOf(operands[1])].Kind != ir.Pointer {
		return false
	}
	this := l.eval(operands[1], 0)
	return slices.ContainsFunc(l.vtables, func(s vtableStore) bool {
		return s.inst > inst && s.at.base == this.base && s.at.off == this.off
	})
}

func (l *lowering) intrinsic(symbol string, args []ir.Value) {
	switch {
	case len(args) >= 3 && (strings.HasPrefix(symbol, "llvm.memcpy") || strings.HasPrefix(symbol, "llvm.memmove")):
		size, _ := l.integer(args[2])
		l.copy(l.eval(args[0], 0), l.eval(args[1], 0), size)
	case len(args) == 2 && strings.HasPrefix(symbol, "llvm.va_copy"):
		l.copy(l.eval(args[0], 0), l.eval(args[1], 0), vaListWords*int64(l.wordSize))
	case len(args) == 1 && strings.HasPrefix(symbol, "llvm.va_start"):
		// Whatever its layout, a va_list points to areas that hold the arguments.
		list, area := l.eval(args[0], 0), ref{base: l.allocate(allocation{kind: scratch})}
		l.foldArray(area, int64(l.wordSize), 0)
		l.store(area, l.formal(restSlot))
		for i := range int64(vaListWords) {
			l.store(l.move(list, i*int64(l.wordSize)), area)
		}
	}
}

const (
	vaListWords      = 3
	maxCopyWords     = 24
	maxLongCopyWords = 4 * maxCopyWords
)

// copy moves size bytes, or an unknown number if size is 0. A short copy goes word by word, which
// leaves the two objects apart.
func (l *lowering) copy(to, from ref, size int64) {
	if to.base == 0 || from.base == 0 {
		return
	}
	word := int64(l.wordSize)
	if size <= 0 || size > maxCopyWords*word {
		if to.base > 0 && to.off == 0 || from.base > 0 && from.off == 0 || size <= 0 {
			target := l.class(to)
			l.emit(op{kind: opSame, a: l.class(from), b: target, size: int32(cmp.Or(min(max(size, 0), maxOffset), -1))})
		}
		if to.base > 0 && to.off == 0 && (from.base < 0 || from.off == 0) {
			return
		}
		// Between members, joining their classes does not carry what is accessed through the owners.
		size = min(max(size, word), maxLongCopyWords*word)
	}
	for off := int64(0); off+word <= size; off += word {
		l.store(l.move(to, off), l.load(l.move(from, off)))
	}
}

func (l *lowering) effect(inst int32, e *model.Effect, args []ir.Value) {
	operand := func(o model.Operand) ref { return l.operand(inst, o, args) }
	inside := func(r ref) ref {
		if e.Inside && l.exact() {
			return l.within(r)
		}
		return r
	}
	result := model.Operand{Root: model.Result}
	switch e.Op {
	case model.Alloc:
		object := operand(result)
		if e.Object.Root != model.NoOperand {
			object = ref{base: l.fresh()}
			l.store(operand(e.Object), object)
		}
		if object.base > 0 {
			l.emit(op{kind: opMark, a: object.base, off: int32(made)})
			l.allocations = append(l.allocations, allocation{name: object.base, inst: inst, kind: Heap})
		}
	case model.Copy:
		size := e.Size.Index
		if e.Size.Root != model.Literal {
			size, _ = l.integer(plainArgument(e.Size, args))
		}
		l.copy(operand(e.Object), operand(e.Source), size)
	case model.Store:
		l.store(operand(e.Object), inside(operand(e.Source)))
		l.flowInto(plainArgument(e.Source, args), func() place { return anywhere })
	case model.Throw:
		if len(args) > 0 && l.def(args[0]) != nil && l.def(args[0]).Op == ir.OpCall {
			l.store(ref{base: l.modelSymbols[thrownSymbol]}, l.eval(args[0], 0))
		}
	case model.Return:
		if r := operand(result); r.base > 0 {
			l.join(r.base, inside(operand(e.Source)))
		}
	}
	if e.Callee.Root == model.NoOperand {
		return
	}
	if inner := l.proxy(e, args); inner != nil {
		l.callProxy(inst, inner)
		return
	}
	at := modelledSite(inst, e)
	if v := plainArgument(e.Callee, args); v != ir.NoValue {
		at.origins = l.siteOrigins(&at, v)
	} else if p, ok := l.embeddedCallee(e.Callee, args); ok {
		at.origins = []place{p, anywhere}
	}
	frame := l.frame(at, operand(e.Callee))
	if e.Op == model.Spawn && l.exact() {
		l.store(ref{base: l.modelSymbols[threadResultSymbol]}, l.load(ref{base: frame}))
	}
	for i, a := range e.Args {
		if n := l.class(inside(operand(a))); n != 0 {
			l.emit(op{kind: opStore, a: frame, b: n, off: argSlot(i)})
		}
		l.flowInto(plainArgument(a, args), func() place { return anywhere })
	}
}

func modelledSite(inst int32, e *model.Effect) site {
	at := site{inst: inst, flags: modelled, signature: signature(len(e.Args)), origins: []place{anywhere}}
	if e.Op == model.Register {
		at.flags |= registered
	}
	return at
}

// embeddedCallee gives the place of a callee that is loaded from an argument, as from a work item.
func (l *lowering) embeddedCallee(o model.Operand, args []ir.Value) (place, bool) {
	if o.Root != model.Argument || o.Index >= int64(len(args)) || len(o.Offsets) != 2 {
		return anywhere, false
	}
	at := l.typer.pointee(args[o.Index], maxSteps)
	at.off += o.Offsets[0]
	return at.embedded()
}

// plainArgument gives the value that an operand names, if it is just an argument.
func plainArgument(o model.Operand, args []ir.Value) ir.Value {
	if o.Root != model.Argument || o.Index >= int64(len(args)) || len(o.Offsets) > 1 || len(o.Offsets) == 1 && o.Offsets[0] != 0 {
		return ir.NoValue
	}
	return args[o.Index]
}

func (l *lowering) operand(inst int32, o model.Operand, args []ir.Value) ref {
	var r ref
	switch o.Root {
	case model.Argument:
		if o.Index < int64(len(args)) {
			r = l.eval(args[o.Index], 0)
		}
	case model.Result:
		r = l.eval(l.body.Insts[inst].Result, 0)
	case model.Symbol:
		r = ref{base: l.modelSymbols[o.Name]}
	}
	for i, off := range o.Offsets {
		if i > 0 {
			r = l.load(r)
		}
		r = l.move(r, off)
	}
	return r
}

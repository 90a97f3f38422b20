package pointsto

import (
	"cmp"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// A translated is a unit in the form that the analysis by inclusion takes. In it, a member of a struct is
// one place for all objects of that struct; see owners.
type translated struct {
	routine
	calls   []call
	args    []passing
	objects []allocation // what creates numbers
	types   []*ir.SourceType
	uses    Uses                   // only for Origins
	members []fieldRef             // likewise
	watched map[pointerKey]operand // only for Origins
}

// An allocation is a name that stands for a new object.
type allocation struct {
	name name
	inst int32
	kind ObjectKind
	size int64 // 0 if it is not known
}

// A typedName says that an object of some type starts at an offset from a name.
type typedName struct {
	name    name
	start   int64
	in      *ir.SourceType
	guessed bool
}

// outSlot, in the frame of an indirect call, has the arguments that are the addresses of pointers.
const outSlot = handoverSlot + slotsPerValue

type translator struct {
	*lowering
	*translated
	typed        []typedName // sorted
	fields       map[fieldKey]variable
	frames       map[name]bool
	pointerSlots map[name]bool // local pointer variables
}

// translate gives the lowered unit as constraints of inclusion.
func (l *lowering) translate() *translated {
	live := l.u.liveNames()
	t := translator{l, &translated{}, l.typedNames(live), map[fieldKey]variable{}, map[name]bool{}, map[name]bool{}}
	t.variables, t.translated.constraints = l.u.names, l.constraints[:0]
	for _, a := range l.allocations {
		if live[a.name] {
			t.create(a)
		}
	}
	for _, n := range l.unexplained {
		t.add(constraint{kind: isUnknown, a: operand{v: variable(n)}, x: int32(fromOutside)})
	}
	for _, o := range l.u.ops {
		if o.needed(live) {
			t.op(o)
		}
	}
	t.directCalls()
	l.constraints, t.translated.constraints = t.translated.constraints, slices.Clone(t.translated.constraints)
	if l.u.pointers != nil {
		t.watched = make(map[pointerKey]operand, len(l.u.pointers))
		for key, r := range l.u.pointers {
			t.watched[key] = operand{variable(r.base), r.off}
		}
	}
	return t.translated
}

// typedNames lists the structs that debug info shows behind the live names.
func (l *lowering) typedNames(live []bool) (list []typedName) {
	for i := 0; i < len(l.locals) && l.body.Func.Module.HasDebug; i++ {
		x, v := &l.locals[i], l.body.Base+ir.Value(i)
		if x.ref.base <= 0 || !live[x.ref.base] || l.types[l.body.Types[i]].Kind != ir.Pointer || l.promoted(v) {
			continue
		}
		add := func(p position) {
			if (elementOf(p.in).IsRecord() || p.in != nil && l.forOrigins) && (!p.guessed || l.isGoodGuess(p.in)) {
				list = append(list, typedName{x.ref.base, int64(x.ref.off) - p.off, p.in, p.guessed})
			}
		}
		add(l.typer.pointee(v, maxSteps))
		if bindings := l.typer.value(v).bindings; len(bindings) > 1 { // inlined code views one pointer as several types
			for _, b := range bindings {
				add(position{in: l.typer.boundType(b)})
			}
		}
	}
	list = l.appendReturned(l.appendAssigned(list, live), live)
	slices.SortStableFunc(list, func(a, b typedName) int { return cmp.Compare(a.name, b.name) })
	return slices.Compact(list)
}

// isGoodGuess tells whether the type that an IR struct stands for is one of the source's. The name of
// an IR struct lacks template arguments, so it is no good for those.
func (l *lowering) isGoodGuess(t *ir.SourceType) bool {
	return !l.hasClasses || !strings.Contains(t.Name, "<") && l.body.Func.Module.FindStruct(t.Name) != nil
}

// appendAssigned adds the types of the members that the results of calls are stored in. In optimised code
// nothing else may say what a new object is.
func (l *lowering) appendAssigned(list []typedName, live []bool) []typedName {
	assigned := map[name]typedName{}
	for i := 0; i < len(l.body.Insts) && l.body.Func.Module.HasDebug; i++ {
		if l.body.Insts[i].Op != ir.OpStore {
			continue
		}
		args := l.body.Args(&l.body.Insts[i])
		def := l.def(args[1])
		if def == nil || def.Op != ir.OpCall && def.Op != ir.OpInvoke || l.promoted(args[0]) {
			continue
		}
		r := l.local(args[1]).ref
		if r.base <= 0 || !live[r.base] || l.typer.pointee(args[1], maxSteps).in.IsRecord() {
			continue
		}
		at := l.typer.pointee(args[0], maxSteps)
		if holder := l.local(args[0]); at.in == nil && holder != nil && assigned[holder.ref.base].in != nil {
			view := assigned[holder.ref.base]
			at = position{in: view.in, off: int64(holder.ref.off) - view.start}
		}
		if at.in != nil && !at.guessed {
			if leaf, _, _ := memberAt(at.in, at.off); l.owners.has(leaf.Pointee()) {
				assigned[r.base] = typedName{r.base, int64(r.off), leaf.Pointee(), false}
				list = append(list, assigned[r.base])
			}
		}
	}
	return list
}

// appendReturned adds the types of the results that are returned in memory, which no variable names.
func (l *lowering) appendReturned(list []typedName, live []bool) []typedName {
	add := func(f *ir.Global, address ir.Value) {
		x := l.local(address)
		if f.Attrs&ir.StructReturn != 0 && x != nil && x.ref.base > 0 && live[x.ref.base] {
			if d := declOf(f); d != nil && d.Type.IsRecord() {
				list = append(list, typedName{x.ref.base, int64(x.ref.off), d.Type, false})
			}
		}
	}
	add(l.body.Func, l.body.Base)
	for _, c := range l.pending {
		if args := l.body.CallArgs(&l.body.Insts[c.inst]); c.callee != nil && len(args) > 0 {
			add(c.callee, args[0])
		}
	}
	return list
}

func (t *translator) typesOf(n name) []typedName {
	byName := func(x typedName, n name) int { return cmp.Compare(x.name, n) }
	first, _ := slices.BinarySearchFunc(t.typed, n, byName)
	end, _ := slices.BinarySearchFunc(t.typed, n+1, byName)
	return t.typed[first:end]
}

// find gives the member at an offset from a name. Of several views of the memory, the innermost counts.
func (t *translator) find(n name, off int32, how use) (best fieldRef) {
	if n < 0 {
		return t.owners.fieldAt(position{in: t.typeOfGlobal(int32(-n - 1)), off: int64(off)}, how)
	}
	for _, view := range t.typesOf(n) {
		f := t.owners.fieldAt(position{view.in, int64(off) - view.start, view.guessed}, how)
		if f.key != 0 && (best.key == 0 || best.guessed && !f.guessed || best.guessed == f.guessed && f.owner.Size < best.owner.Size) {
			best = f
		}
	}
	return best
}

func (b *Builder) typeOfGlobal(id int32) *ir.SourceType {
	if int(id) < len(b.prog.Globals) && !b.table[id].function {
		if d := declOf(b.prog.Globals[id]); d != nil {
			return d.Type
		}
	}
	return nil
}

// member gives the address of a place in a member.
func (t *translator) member(f fieldRef) operand {
	v := t.fields[f.key]
	if v == 0 {
		v = t.translated.fresh()
		t.fields[f.key] = v
		if t.forOrigins {
			t.members = append(t.members, f)
		}
		t.add(constraint{kind: isField, a: operand{v: v}, x: int32(f.key >> 32), y: int32(f.key)})
	}
	return operand{v, t.aligned(f.off)}
}

// place gives the address at an offset from a name, which is a member's if it lies in one.
func (t *translator) place(n name, off int32, how use) operand {
	return t.at(t.find(n, off, how), n, off)
}

func (t *translator) at(f fieldRef, n name, off int32) operand {
	if f.key != 0 {
		return t.member(f)
	}
	return operand{variable(n), off}
}

func (t *translator) create(a allocation) {
	t.add(constraint{kind: creates, a: operand{v: variable(a.name)}, x: int32(len(t.objects))})
	t.objects = append(t.objects, a)
	if a.kind == Stack && t.forOrigins {
		t.noteDeclared(a)
	} else {
		t.noteType(a.name)
	}
	if a.kind == Stack && t.lowering.types[t.body.Insts[a.inst].Aux].Kind == ir.Pointer {
		t.pointerSlots[a.name] = true
	}
}

// noteType records the outermost struct at a name that may be a new object's.
func (t *translator) noteType(n name) {
	var best *typedName
	views := t.typesOf(n)
	for i, view := range views {
		if view.start == 0 && !view.guessed && view.in.Size > 1 && (best == nil || view.in.Size > best.in.Size) {
			best = &views[i]
		}
	}
	if best != nil {
		t.setType(n, best.in)
	}
}

// noteDeclared records the type of a local variable, whatever pointers to it are taken for.
func (t *translator) noteDeclared(a allocation) {
	bindings := t.typer.value(t.body.Insts[a.inst].Result).bindings
	if i := slices.IndexFunc(bindings, func(b ir.Binding) bool { return b.Declare }); i >= 0 {
		t.setType(a.name, t.typer.boundType(bindings[i]))
	}
}

func (t *translator) setType(n name, typ *ir.SourceType) {
	t.add(constraint{kind: isOfType, a: operand{v: variable(n)}, x: int32(len(t.translated.types))})
	t.translated.types = append(t.translated.types, typ)
}

func (t *translator) op(o op) {
	a, b := operand{v: variable(o.a)}, operand{v: variable(o.b)}
	switch {
	case o.kind == opLoad && o.a == ownFrame:
		t.add(constraint{kind: copies, a: b, b: operand{v: t.translated.formal(o.off)}})
	case o.kind == opStore && o.a == ownFrame:
		t.result(o.off, o.b)
	case o.kind == opLoad, o.kind == opStore && t.frames[o.a] && o.off < slotsPerValue:
		t.loadWord(b.v, o.a, o.off)
	case o.kind == opStore && t.frames[o.a] && t.isOutParameter(o.b):
		t.storeWord(o.a, o.off, b.v)
		t.storeWord(o.a, outSlot, b.v)
	case o.kind == opStore:
		t.storeWord(o.a, o.off, b.v)
	case o.kind == opSame && o.size != 0:
		t.copyMemory(o.b, o.a, int64(o.size))
	case o.kind == opSame:
		t.add(constraint{kind: copies, a: b, b: a})
	case o.kind == opLink:
		t.add(constraint{kind: copies, a: a, b: t.place(o.b, o.off, ofObject)})
	case o.kind == opFold && int32(o.b)%t.wordSize == 0:
		t.array(o)
	case o.kind == opFrame:
		t.frames[o.b] = true
		t.create(allocation{name: o.b, kind: scratch})
		t.add(constraint{kind: calls, a: a, b: b, x: o.off})
	}
}

// ignores tells whether a member is not worth following, because it leads to no code.
func (t *translator) ignores(f fieldRef) bool {
	return f.key != 0 && !t.forOrigins && !t.owners.mayLeadToCode(f.member)
}

func (t *translator) loadWord(to variable, from name, off int32) {
	f := t.find(from, off, ofWord)
	switch {
	case t.ignores(f) || f.guessed:
		t.add(constraint{kind: isUnknown, a: operand{v: to}, x: int32(untracked)})
	case t.forOrigins && f.key != 0 && f.member.Kind == ir.SourcePointer && f.member.Elem() == nil:
		t.add(constraint{kind: isUnknown, a: operand{v: to}, x: int32(mingled)})
	}
	if !t.ignores(f) {
		t.add(constraint{kind: loads, a: operand{v: to}, b: t.at(f, from, off)})
	}
}

func (t *translator) storeWord(to name, off int32, value variable) {
	f := t.find(to, off, ofWord)
	if !t.ignores(f) {
		t.add(constraint{kind: stores, a: t.at(f, to, off), b: operand{v: value}})
	}
	if f.guessed { // it may belong elsewhere
		somewhere := operand{v: t.translated.fresh()}
		t.add(constraint{kind: isUnknown, a: somewhere, x: int32(untracked)})
		t.add(constraint{kind: stores, a: somewhere, b: operand{v: value}})
	}
}

// copyMemory copies word by word. With no size it copies one element, as an array has only that.
func (t *translator) copyMemory(to, from name, size int64) {
	word := int64(t.wordSize)
	if size < 0 {
		size = slotsPerValue * word
		for _, view := range slices.Concat(t.typesOf(to), t.typesOf(from)) {
			size = max(size, view.in.Size)
		}
	}
	for off := int32(0); int64(off)+word <= min(size, maxLongCopyWords*word); off += t.wordSize {
		source, target := t.addresses[from], t.addresses[to]
		source.base, target.base = cmp.Or(source.base, from), cmp.Or(target.base, to)
		if f := t.find(source.base, source.off+off, ofWord); f.key == 0 || f != t.find(target.base, target.off+off, ofWord) {
			v := t.translated.fresh()
			t.loadWord(v, source.base, source.off+off)
			t.storeWord(target.base, target.off+off, v)
		}
	}
}

func (t *translator) array(o op) {
	start, stride := max(o.off, 0), int32(o.b)
	c := constraint{kind: indexes, a: t.place(o.a, start, ofObject), x: stride}
	if f := t.find(o.a, start, ofWord); f.key != 0 && (f.member.Kind == ir.SourceArray || f.member.Size > int64(stride)) {
		c.a = t.member(f)
	}
	if o.size != maxOffset {
		c.y = o.size - o.off
	}
	t.add(c)
}

// result handles a word of the function's result. A struct in registers is stored nowhere, yet has members.
func (t *translator) result(slot int32, value name) {
	returned := operand{v: variable(value)}
	if d := declOf(t.body.Func); d != nil {
		if f := t.owners.fieldAt(position{in: d.Type, off: int64(slot * t.wordSize)}, ofWord); f.key != 0 && !t.ignores(f) {
			t.add(constraint{kind: stores, a: t.member(f), b: returned})
		}
		returned = t.passed(value, func() *ir.SourceType { return d.Type })
	}
	if t.results[slot].v == 0 {
		t.results[slot].v = t.translated.fresh()
	}
	t.add(constraint{kind: copies, a: t.results[slot], b: returned})
}

func (t *translator) directCalls() {
	t.calls, t.args = slices.Clone(t.u.calls), make([]passing, 0, len(t.u.args))
	for _, c := range t.u.calls {
		for _, a := range t.u.args[len(t.args):][:c.args] {
			value := operand{v: variable(a.value)}
			if isResult(a.slot) {
				t.noteType(a.value)
			} else if a.slot != handoverSlot {
				value = t.passed(a.value, func() *ir.SourceType {
					return parameterType(t.prog.Globals[c.callee], int(a.slot/slotsPerValue-1))
				})
			}
			t.args = append(t.args, passing{a.slot, value})
			if !isResult(a.slot) && !t.table[c.callee].defined && t.isOutParameter(a.value) {
				given := operand{v: t.translated.fresh()}
				t.add(constraint{kind: isUnknown, a: given, x: int32(fromOutside)})
				t.storeWord(a.value, 0, given.v)
			}
		}
	}
}

// isOutParameter tells whether a name is the address of a pointer, which a callee may be meant to set.
func (t *translator) isOutParameter(n name) bool {
	if at, ok := t.addresses[n]; ok {
		f := t.find(at.base, at.off, ofObject)
		return f.key != 0 && f.member.Kind == ir.SourcePointer
	}
	return t.pointerSlots[n]
}

// passed gives what to pass for a pointer of some declared type. An object and its first member have one
// address, and only that type tells which is meant.
func (t *translator) passed(n name, declared func() *ir.SourceType) operand {
	at := t.addresses[n]
	if f := t.find(cmp.Or(at.base, n), t.aligned(at.off), ofPart); f.key != 0 {
		if target := declared().Pointee(); target != nil && !t.owners.has(target) {
			return t.member(f)
		}
	}
	return operand{v: variable(n)}
}

// parameterType gives the declared type of an IR argument, where the two lists can be matched.
func parameterType(f *ir.Global, i int) *ir.SourceType {
	d := declOf(f)
	if d == nil {
		return nil
	}
	hidden := int(bit(f.Attrs&ir.StructReturn != 0, 1))
	oneArgumentEach := len(f.Module.Types[f.Type].Fields) == len(d.Params)+hidden
	if i -= hidden; i < 0 || i >= len(d.Params) || !oneArgumentEach && slices.ContainsFunc(d.Params[:i], (*ir.SourceType).IsRecord) {
		return nil
	}
	return d.Params[i]
}

package pointsto

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// A ref is a pointer: an offset from a class, and how many bytes of the member that it points to
// lie ahead of it (0 if that is not known). The zero ref points nowhere.
type ref struct {
	base        name
	off, extent int32
}

// A local is what the lowering knows of an argument or a result.
type local struct {
	def    int32 // 1 + the index of its instruction
	store  int32 // of a stack slot: 1 + the index of the last store to it
	ref    ref
	done   bool  // ref is valid, or being computed
	taken  bool  // its value is used other than as an address to load or store
	data   bool  // it is dereferenced, so it is no function
	tagged bool  // its lowest bit is tested
	seen   int32 // the last search for origins that came here
}

type part struct {
	value ir.Value
	off   int32
}

// A lowering turns one body into a unit. Values are evaluated on demand, from the stores, calls and
// returns that use them, so that arithmetic costs nothing.
type lowering struct {
	*Builder
	body  *ir.Body
	types []ir.Type
	u     unit

	locals      []local
	prevStore   []int32   // by instruction: the store to the same stack slot before it
	preds       [][]int32 // by block, once they are needed
	parts       map[part]ref
	loads       map[ref]ref
	classes     map[ref]name
	addresses   map[name]ref // the inverse of classes
	allocations []allocation
	unexplained []name // results of modelled calls
	vtables     []vtableStore
	pending     []pendingCall
	later       []choice
	area        name // of variables that are handed over
	ownsArea    bool // it is not the caller's

	search      int32
	calling     bool // the search is for the origins of a callee
	typer       typer
	constraints []constraint // room for the translation
	owners      owners
}

type vtableStore struct {
	inst   int32
	at     ref
	vtable ref
}

func (l *lowering) reset(b *Builder, body *ir.Body) {
	l.Builder, l.body, l.types = b, withoutSlotCasts(body), body.Func.Module.Types
	l.u = unit{names: int32(ownFrame), ops: l.u.ops[:0], calls: l.u.calls[:0], args: l.u.args[:0], flows: l.u.flows[:0]}
	l.locals = append(l.locals[:0], make([]local, len(body.Types))...)
	l.prevStore = append(l.prevStore[:0], make([]int32, len(body.Insts))...)
	l.vtables, l.pending, l.search = l.vtables[:0], l.pending[:0], 0
	l.parts, l.loads, l.classes = emptied(l.parts), emptied(l.loads), emptied(l.classes)
	l.preds = nil
	l.allocations, l.unexplained = l.allocations[:0], l.unexplained[:0]
	l.addresses = emptied(l.addresses)
	l.typer.reset(l)
}

// emptied reuses a map, unless it is so large that clearing it for each small function would cost more.
func emptied[K comparable, V any](m map[K]V) map[K]V {
	if m == nil || len(m) > 64 {
		return map[K]V{}
	}
	clear(m)
	return m
}

func (l *lowering) run() *unit {
	l.scan()
	if l.area, l.ownsArea = 0, l.usesProxy(); l.ownsArea {
		l.area = l.allocate(allocation{kind: scratch})
	}
	l.findVtableStores()
	for i := range l.body.Insts {
		in := &l.body.Insts[i]
		args := l.body.Args(in)
		switch in.Op {
		case ir.OpStore:
			if !l.promoted(args[0]) && !l.storesVtable(int32(i)) {
				l.storeValue(args[0], args[1])
			}
		case ir.OpCmpXchg:
			l.storeValue(args[0], args[2])
		case ir.OpAtomicRMW:
			if in.Sub == 0 {
				l.storeValue(args[0], args[1])
			}
		case ir.OpRet:
			if len(args) > 0 {
				for _, a := range l.slots(nil, 0, args[0]) {
					l.emit(op{kind: opStore, a: ownFrame, b: a.value, off: a.slot})
				}
				l.flowInto(args[0], func() place { return placeOf(inParameter, l.body.Func.ID, 0) })
			}
		case ir.OpCall, ir.OpInvoke, ir.OpCallBr:
			l.call(int32(i))
		}
	}
	var uses Uses
	if l.exact() {
		l.u.pointers = l.pointers()
	} else if l.listsUses {
		uses, l.u.pointers = l.listUses()
	}
	l.joinChoices()
	l.finishCalls()
	l.u.handles = l.handles()
	if l.forOrigins {
		t := l.translate()
		t.uses = uses
		return &unit{sites: l.u.sites, translated: t}
	}
	var t *translated
	if l.hasDebug && !l.exact() {
		t = l.translate()
	}
	u := l.u.compacted()
	u.translated = t
	return u
}

func (l *lowering) local(v ir.Value) *local {
	if i := int(v - l.body.Base); i >= 0 && i < len(l.locals) {
		return &l.locals[i]
	}
	return nil
}

// def gives the instruction that computes v, or nil.
func (l *lowering) def(v ir.Value) *ir.Inst {
	if x := l.local(v); x != nil && x.def > 0 {
		return &l.body.Insts[x.def-1]
	}
	return nil
}

// values gives the operands of an instruction that are values which can hold a pointer.
func (l *lowering) values(in *ir.Inst) []ir.Value {
	args := l.body.Args(in)
	switch in.Op {
	case ir.OpBr, ir.OpSwitch, ir.OpIndirectBr, ir.OpPhi:
		return nil
	case ir.OpInsertValue:
		return args[:2]
	case ir.OpInvoke:
		return args[:len(args)-2]
	case ir.OpCallBr:
		return args[:len(args)-int(in.Sub)]
	case ir.OpExtractValue:
		return args[:1]
	}
	return args
}

// scan finds definitions, and the stack slots that are only loaded and stored.
func (l *lowering) scan() {
	for i := range l.body.Insts {
		in := &l.body.Insts[i]
		if x := l.local(in.Result); x != nil {
			x.def = int32(i + 1)
		}
		uses := l.values(in)
		switch in.Op {
		case ir.OpLoad, ir.OpStore:
			if x := l.local(uses[0]); x != nil {
				x.data = true
				x.taken = x.taken || l.forOrigins && l.isPunned(uses[0], in)
				if in.Op == ir.OpStore {
					l.prevStore[i], x.store = x.store, int32(i+1)
				}
			}
			uses = uses[1:]
		case ir.OpGEP:
			if x := l.local(uses[0]); x != nil {
				x.data = true
			}
		case ir.OpBinary, ir.OpCast:
			n, _ := l.integer(uses[len(uses)-1])
			if x := l.local(uses[0]); x != nil && (in.Op == ir.OpBinary && in.Sub == ir.And && n == 1 || in.Op == ir.OpCast && l.types[in.Type].Bits == 1) {
				x.tagged = true
			}
		case ir.OpPhi:
			for j, v := range l.body.Args(in) {
				if x := l.local(v); x != nil && j%2 == 0 {
					x.taken = true
				}
			}
		case ir.OpCall:
			if g := l.global(uses[0]); g != nil && strings.HasPrefix(g.Name, "llvm.lifetime.") {
				continue
			}
		}
		for _, v := range uses {
			if x := l.local(v); x != nil {
				x.taken = true
			}
		}
	}
	// At -O0 each use of a variable is a load of its own.
	for i := range l.body.Insts {
		if in := &l.body.Insts[i]; in.Op == ir.OpLoad && l.local(in.Result).data {
			if slot := l.body.Args(in)[0]; l.promoted(slot) {
				l.local(slot).seen = holdsData
			}
		}
	}
}

// isPunned tells whether a load or a store takes a stack slot for another type than its own.
func (l *lowering) isPunned(slot ir.Value, access *ir.Inst) bool {
	moved := access.Type
	if access.Op == ir.OpStore {
		moved = l.body.TypeOf(l.body.Args(access)[1])
	}
	def := l.def(slot)
	return def != nil && def.Op == ir.OpAlloca && def.Aux != moved
}

// promoted tells whether v is a stack slot that can be treated as a register.
func (l *lowering) promoted(v ir.Value) bool {
	in := l.def(v)
	return in != nil && in.Op == ir.OpAlloca && !l.local(v).taken && l.types[in.Aux].Kind <= ir.Pointer
}

// stored lists the values stored in a promoted slot, but for plain numbers.
func (l *lowering) stored(list []ir.Value, slot ir.Value) []ir.Value {
	for i := l.local(slot).store; i > 0; i = l.prevStore[i-1] {
		v := l.body.Args(&l.body.Insts[i-1])[1]
		if c := l.body.Const(v); c == nil || c.Kind != ir.Int {
			list = append(list, v)
		}
	}
	return list
}

// global gives the symbol whose very address v is, or nil.
func (l *lowering) global(v ir.Value) *ir.Global {
	if c := l.body.Const(v); c != nil && c.Kind == ir.Address && c.Int == 0 {
		return c.Global.Def
	}
	return nil
}

func (l *lowering) emit(o op) { l.u.ops = append(l.u.ops, o) }

func (l *lowering) fresh() name {
	l.u.names++
	return name(l.u.names)
}

// allocate gives a name to a new object.
func (l *lowering) allocate(a allocation) name {
	a.name = l.fresh()
	l.allocations = append(l.allocations, a)
	return a.name
}

// aligned rounds an offset to whole words, which also strips the tag bits of a pointer.
func (l *lowering) aligned(off int32) int32 { return off / l.grain() * l.grain() }

// class gives r a class of its own, where it is not one already.
func (l *lowering) class(r ref) name {
	off := l.aligned(r.off)
	if r.base == 0 || r.base > 0 && off == 0 {
		return r.base
	}
	n := l.classes[r]
	if n == 0 {
		n = l.fresh()
		l.emit(op{opLink, n, r.base, off, r.extent})
		l.addresses[n] = r
		if r.base > 0 { // uses of one function or table have nothing else in common
			l.classes[r] = n
		}
	}
	return n
}

func (l *lowering) load(at ref) ref {
	if at.base == 0 {
		return ref{}
	}
	at = ref{base: at.base, off: l.aligned(at.off)}
	r, ok := l.loads[at]
	if !ok {
		r.base = l.fresh()
		l.emit(op{kind: opLoad, a: at.base, b: r.base, off: at.off})
		l.loads[at] = r
	}
	return r
}

func (l *lowering) store(at, r ref) {
	if at.base != 0 && r.base != 0 {
		l.emit(op{kind: opStore, a: at.base, b: l.class(r), off: l.aligned(at.off)})
	}
}

func (l *lowering) join(n name, r ref) {
	if r.base != 0 {
		l.emit(op{kind: opSame, a: l.class(r), b: n})
	}
}

func (l *lowering) storeValue(address, v ir.Value) {
	var buffer [4]int32
	for _, off := range l.wordsOf(buffer[:0], l.body.TypeOf(v), 0) {
		if r := l.eval(v, off); r.base != 0 {
			l.store(l.move(l.addressAt(address), int64(off)), r)
		}
	}
	l.flowInto(v, func() place { return l.placeAt(address) })
	if g := l.global(v); g != nil && g.Kind == ir.Function {
		if p, ok := l.typer.pointee(address, maxSteps).embedded(); ok {
			l.flowInto(v, func() place { return p })
		}
	}
}

// maxValueWords bounds the words of an aggregate in registers that are followed.
const maxValueWords = 32

// wordsOf lists the offsets in a type that can hold a pointer. Integers of a pointer's size can.
func (l *lowering) wordsOf(list []int32, id ir.TypeID, off int64) []int32 {
	if id < 0 || len(list) >= maxValueWords {
		return list
	}
	switch t := &l.types[id]; t.Kind {
	case ir.Pointer:
		return append(list, int32(off))
	case ir.Integer:
		if t.Size == int64(l.wordSize) || t.Size == 2*int64(l.wordSize) {
			list = append(list, int32(off))
			if t.Size > int64(l.wordSize) {
				list = append(list, int32(off)+l.wordSize)
			}
		}
	case ir.Struct:
		for i, f := range t.Fields {
			list = l.wordsOf(list, f, off+t.Offsets[i])
		}
	case ir.Array, ir.Vector:
		for i := range min(t.Len, maxValueWords) {
			list = l.wordsOf(list, t.Elem, off+i*l.types[t.Elem].Size)
		}
	}
	return list
}

// slots appends the classes of v's words, as the slots of a frame from first on.
func (l *lowering) slots(list []argument, first int32, v ir.Value) []argument {
	var buffer [4]int32
	for _, off := range l.wordsOf(buffer[:0], l.body.TypeOf(v), 0) {
		if i := off / l.wordSize; i < slotsPerValue {
			if n := l.class(l.eval(v, off)); n != 0 {
				list = append(list, argument{first + i, n})
			}
		}
	}
	return list
}

// findVtableStores handles the stores that set an object's dynamic type. Only the most derived
// type lasts: those of base classes, and all that a destructor sets, are gone before others look.
func (l *lowering) findVtableStores() {
	for i := range l.body.Insts {
		in := &l.body.Insts[i]
		if in.Op != ir.OpStore {
			continue
		}
		args := l.body.Args(in)
		if c := l.body.Const(args[1]); c != nil && c.Kind == ir.Address && isVtableName(c.Global.Def.Name) && !l.promoted(args[0]) {
			l.vtables = append(l.vtables, vtableStore{int32(i), l.eval(args[0], 0), l.eval(args[1], 0)})
		}
	}
	destructor := isDestructor(l.body.Func.Name)
	for _, s := range l.vtables {
		overwritten := slices.ContainsFunc(l.vtables, func(t vtableStore) bool {
			return t.at.base == s.at.base && t.at.off == s.at.off && l.derivesFrom(int32(-t.vtable.base-1), int32(-s.vtable.base-1))
		})
		switch {
		case overwritten:
		case destructor && s.at.base == l.eval(l.body.Base, 0).base:
			l.loads[ref{base: s.at.base, off: s.at.off}] = s.vtable
		default:
			l.store(s.at, s.vtable)
		}
	}
}

func (l *lowering) storesVtable(inst int32) bool {
	_, ok := slices.BinarySearchFunc(l.vtables, inst, func(s vtableStore, inst int32) int { return int(s.inst - inst) })
	return ok
}

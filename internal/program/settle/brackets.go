package settle

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"deadlint/internal/base/parallel"
	"deadlint/internal/program/ir"
)

// What the layer fails to understand still shows: two calls on one object, with other work between them
// that leaves the object alone, wherever the first is called. That is how a lock is used, and little else is.

// A Callee is a function or, for a call through a pointer with no known target, the slot that it is loaded from.
type Callee struct {
	Function int32 // a global ID, or -1
	Slot     Word
}

// A Bracket is a pair of callees that are used as a lock's are, of which at least one is not understood.
type Bracket struct {
	Open, Close               Callee
	OpenIsKnown, CloseIsKnown bool
	Argument                  int // that names the object
	Uses                      []BracketUse
	// IsDisciplined is set if the uses alone say that it is a lock: most are sections, and two are on one object.
	IsDisciplined bool

	opens, closes int // the calls of each that are in some bracket, on any object
}

// A BracketUse is one place where a bracket is used.
type BracketUse struct {
	Function    int32
	Open, Close int32 // instructions
	Loc         ir.Loc

	isBusy    bool  // something is done between the two
	isSection bool  // see [code.isSection]
	place     place // of the object
}

// An objectCall is a call that is given one object, and perhaps some numbers.
type objectCall struct {
	callee    Callee
	inst      int32
	object    ir.Value
	argument  int
	direction effects // if it is understood
	isShared  bool    // other threads may have the object
}

type bracketFinder struct {
	*Layer
	isOpaque func(*ir.Global) bool

	mu       sync.Mutex
	calls    map[Callee]int
	brackets map[[2]Callee]*Bracket
}

// Brackets finds the pairs of callees that look like a lock's. IsOpaque says of a function that nothing is
// known of what it does to locks.
func (l *Layer) Brackets(ctx context.Context, jobs int, isOpaque func(*ir.Global) bool) ([]*Bracket, error) {
	finder := &bracketFinder{Layer: l, isOpaque: isOpaque, calls: map[Callee]int{}, brackets: map[[2]Callee]*Bracket{}}
	err := parallel.Each(ctx, jobs, len(l.functions), func(_, id int) { finder.search(int32(id)) })
	var found []*Bracket
	for _, b := range finder.brackets {
		slices.SortFunc(b.Uses, func(x, y BracketUse) int {
			return cmp.Or(cmp.Compare(x.Function, y.Function), cmp.Compare(x.Open, y.Open))
		})
		isUsual := (b.OpenIsKnown || 2*b.opens > finder.calls[b.Open]) && (b.CloseIsKnown || 2*b.closes > finder.calls[b.Close])
		isHabit := len(b.Uses) > 1 && slices.ContainsFunc(b.Uses, func(u BracketUse) bool { return u.isBusy })
		if isHalf := len(b.Uses) > 0 && (b.OpenIsKnown || b.CloseIsKnown); isUsual && (isHabit || isHalf) {
			b.IsDisciplined, found = areDisciplined(b.Uses), append(found, b)
		}
	}
	slices.SortFunc(found, func(a, b *Bracket) int {
		x, y := a.Uses[0], b.Uses[0]
		return cmp.Or(cmp.Compare(x.Function, y.Function), cmp.Compare(x.Open, y.Open), cmp.Compare(x.Close, y.Close))
	})
	return found, err
}

// CallsOf counts the direct calls of some functions.
func (l *Layer) CallsOf(isWanted func(*ir.Global) bool) map[int32]int {
	counts := map[int32]int{}
	for id := range l.functions {
		for _, callee := range l.functions[id].callees {
			counts[callee]++
		}
	}
	maps.DeleteFunc(counts, func(id int32, _ int) bool { return !isWanted(l.globals[id]) })
	return counts
}

// isMysterious reports whether a function may take or release a lock in a way that is not understood.
func (b *bracketFinder) isMysterious(id int32) bool {
	g := b.globals[id]
	return (!g.Defined || b.functions[id].writesAtomically) && b.isOpaque(g)
}

func (b *bracketFinder) search(id int32) {
	f := &b.functions[id]
	hasNoTarget := func(inst int32) bool { return len(b.program.TargetsAt(id, inst)) == 0 }
	if !slices.ContainsFunc(f.callees, b.isMysterious) && !slices.ContainsFunc(f.pointerCalls, hasNoTarget) {
		return
	}
	body, err := b.globals[id].Module.Decoder.Body(b.globals[id])
	if err != nil {
		return // it has been decoded before
	}
	c := newCode(body)
	calls := b.objectCalls(c, hasNoTarget)
	b.mu.Lock()
	defer b.mu.Unlock()
	for i, open := range calls {
		if b.calls[open.callee]++; open.direction&gives != 0 || !b.mayWait(open) {
			continue
		}
		for _, end := range calls[i+1:] {
			if end.argument != open.argument || !c.same(open.object, end.object) {
				continue
			}
			if c.isBracket(open, end, calls) {
				b.add(c, open, c.closesOf(end, calls[i+1:]))
			}
			break
		}
	}
}

// mayWait reports whether a call may be an acquisition: one with a body must wait for a word.
func (b *bracketFinder) mayWait(call objectCall) bool {
	id := call.callee.Function
	return id < 0 || call.direction != 0 || !b.globals[id].Defined || b.functions[id].waitsForWord
}

// closesOf gives the call that ends a bracket, and those that do so on other paths, before the object is used again.
func (c *code) closesOf(first objectCall, later []objectCall) (closes []objectCall) {
	for _, call := range later {
		if !c.same(call.object, first.object) {
			continue
		} else if call.callee != first.callee {
			break
		}
		closes = append(closes, call)
	}
	return closes
}

func (b *bracketFinder) add(c *code, open objectCall, closes []objectCall) {
	end := closes[0]
	key := [2]Callee{open.callee, end.callee}
	if b.brackets[key] == nil {
		b.brackets[key] = &Bracket{Open: open.callee, Close: end.callee, OpenIsKnown: open.direction != 0, CloseIsKnown: end.direction != 0, Argument: open.argument}
	}
	bracket := b.brackets[key]
	if bracket.opens, bracket.closes = bracket.opens+1, bracket.closes+len(closes); open.isShared {
		bracket.Uses = append(bracket.Uses, BracketUse{
			Function: c.Func.ID, Open: open.inst, Close: end.inst, Loc: c.Insts[open.inst].Loc,
			isBusy:    c.works(open.inst+1, end.inst) || c.reads(open.inst+1, end.inst),
			isSection: c.isSection(open, closes), place: c.placeOf(open.object),
		})
	}
}

// objectCalls lists the lock operations and the mysterious calls that are given an object.
func (b *bracketFinder) objectCalls(c *code, hasNoTarget func(int32) bool) (calls []objectCall) {
	for inst := range int32(len(c.Insts)) {
		in := &c.Insts[inst]
		call := objectCall{callee: Callee{Function: -1}, inst: inst, argument: slices.IndexFunc(c.CallArgs(in), c.isPointer)}
		if call.argument < 0 || in.Result != ir.NoValue && c.isPointer(in.Result) {
			continue
		}
		call.object = c.CallArgs(in)[call.argument]
		if callee := c.Callee(in); callee != nil {
			call.callee.Function, call.direction = callee.ID, b.withTables(callee.ID).direction()&(takes|gives)
			if call.direction == 0 && !b.isMysterious(callee.ID) {
				continue
			}
		} else if slot, ok := c.slotOf(in); ok && isPointerCall(c.Body, in) && hasNoTarget(inst) {
			call.callee.Slot = slot
		} else {
			continue
		}
		g := c.Const(call.object)
		call.isShared = !c.isOwn(call.object) && (g == nil || g.Kind == ir.Address && !g.Global.Def.Constant)
		calls = append(calls, call)
	}
	return calls
}

// isOwn reports whether an object is a local, or one that the function has just been handed, as a file is by fopen.
func (c *code) isOwn(object ir.Value) bool {
	isResult := func(v ir.Value) bool {
		return slices.ContainsFunc(c.origins(zeroTest{value: v}), func(t zeroTest) bool { return c.definition(t.value) != nil && isCall(c.definition(t.value)) })
	}
	if load := c.definition(c.source(object)); load != nil && load.Op == ir.OpLoad {
		return slices.ContainsFunc(c.stores[c.Args(load)[0]], func(store int32) bool { return isResult(c.Args(&c.Insts[store])[1]) })
	}
	return c.isSlot(c.within(object)) || isResult(object)
}

func (c *code) isBracket(open, end objectCall, all []objectCall) bool {
	isKnown := func(direction effects) bool {
		return slices.ContainsFunc(all, func(other objectCall) bool { return other.direction == direction && c.same(other.object, open.object) })
	}
	switch {
	case open.callee == end.callee, end.direction == takes, isKnown(takes) && isKnown(gives):
		return false
	case end.direction == 0 && c.hasOtherPointers(end), open.direction == 0 && end.direction == 0 && c.hasOtherPointers(open):
		return false
	case open.direction == 0 && end.direction == 0 && !c.mayUndo(&c.Insts[open.inst], &c.Insts[end.inst]):
		return false
	case !c.reach([]int32{c.blockOf(open.inst)}, nil)[c.blockOf(end.inst)]:
		return false
	}
	return !c.uses(open.object, open.inst+1, end.inst)
}

// mayUndo reports whether a call has the shape of the release that goes with another: nobody asks for its
// result, and it is told no more than the first was, or has given back.
func (c *code) mayUndo(open, end *ir.Inst) bool {
	isUsed := func(call *ir.Inst) bool { return call.Result != ir.NoValue && slices.Contains(c.Operands, call.Result) }
	given := len(c.CallArgs(open))
	if isUsed(open) {
		given++
	}
	return !isUsed(end) && len(c.CallArgs(end)) <= given
}

// hasOtherPointers reports whether a call is given more than its object, numbers and texts.
func (c *code) hasOtherPointers(call objectCall) bool {
	return slices.ContainsFunc(c.CallArgs(&c.Insts[call.inst])[call.argument+1:], func(arg ir.Value) bool {
		k := c.Const(arg)
		return c.isPointer(arg) && (k == nil || k.Kind == ir.Address && !k.Global.Def.Constant)
	})
}

// reads reports whether the instructions from first up to end load a number from more than a local.
func (c *code) reads(first, end int32) bool {
	return slices.ContainsFunc(c.Insts[first:end], func(in ir.Inst) bool {
		return in.Op == ir.OpLoad && !c.isSlot(c.Args(&in)[0]) && !c.isPointer(in.Result)
	})
}

// uses reports whether the instructions from first up to end pass an object on, or look into it.
func (c *code) uses(object ir.Value, first, end int32) bool {
	return slices.ContainsFunc(c.Insts[first:end], func(in ir.Inst) bool {
		operands := c.CallArgs(&in)
		if in.Op == ir.OpLoad || in.Op == ir.OpStore {
			operands = c.Args(&in)
		}
		// A lock that is the first member has the address of its owner.
		isOwner := c.Const(object) == nil && c.definition(object) != nil && c.definition(object).Op == ir.OpGEP
		return slices.ContainsFunc(operands, func(v ir.Value) bool { return c.same(v, object) || !isOwner && c.same(c.within(v), object) })
	})
}

// waitsForWord reports whether some loop of the body reads an atomic or volatile word, and writes none.
func waitsForWord(c *code) bool {
	var next []int32
	for block := range c.blocks() {
		for _, header := range c.Successors(block, next[:0]) {
			if header > block {
				continue
			}
			loop := c.Insts[c.Blocks[header]:c.Blocks[block+1]]
			if slices.ContainsFunc(loop, func(in ir.Inst) bool { return in.Op == ir.OpLoad && in.Sub != 0 }) &&
				!slices.ContainsFunc(loop, func(in ir.Inst) bool { return in.Op == ir.OpCmpXchg }) {
				return true
			}
		}
	}
	return false
}

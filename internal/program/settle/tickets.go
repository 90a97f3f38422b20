package settle

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// A ticket lock is two counters. A thread draws a number from the first, and waits until the second, the turn,
// shows it. To release the lock it counts the turn up. The turn stands for the lock.

// A Turn is an operation on a ticket lock.
type Turn struct {
	Op TurnOp
	// Lock is where the turn lies: in a global, or at an offset from the address of the instruction.
	Lock Word
}

// A TurnOp says what an instruction does to a ticket lock.
type TurnOp uint8

// The operations.
const (
	Draws   TurnOp = iota + 1
	MayDraw        // a compare-and-swap, which draws a number only if that is served at once
	Passes
)

// A ticket is an increment whose result the code waits for.
type ticket struct {
	inst       int32
	next, turn Word
	bits       int32
}

// TurnAt gives what an instruction does to a ticket lock, if anything.
func (p *Plan) TurnAt(inst int32) Turn { return p.Layer.functions[p.body.Func.ID].turns[inst] }

func findTickets(c *code) (tickets []ticket) {
	for inst := range int32(len(c.Insts)) {
		if a, ok := AtomicOf(c.Body, &c.Insts[inst]); ok && c.increments(a) {
			if turn, ok := c.awaitedTurn(inst, a); ok {
				tickets = append(tickets, ticket{inst, c.counterAt(a.Address), turn, a.Bits})
			}
		}
	}
	return tickets
}

func (c *code) increments(a Atomic) bool {
	by, isConst := c.integer(c.source(a.Value))
	return a.Op == Add && isConst && by == 1
}

// counterAt says where a word lies: in a global, or in the object that its address is computed from.
func (c *code) counterAt(address ir.Value) Word {
	place := Word{Global: AnyObject}
	for in := c.definition(c.source(address)); in != nil && in.Op == ir.OpGEP; in = c.definition(c.source(address)) {
		offset, _ := c.Offset(in, nil)
		address, place.Offset = c.Args(in)[0], place.Offset+offset
	}
	if global, ok := wordAt(c.Body, c.source(address)); ok {
		return Word{global.Global, global.Offset + place.Offset}
	}
	return place
}

// producers gives the instructions whose result a value may be, through variables, phis and casts.
func (c *code) producers(v ir.Value) (found []*ir.Inst) {
	seen := map[ir.Value]bool{}
	for pending := []ir.Value{v}; len(pending) > 0; pending = pending[1:] {
		in := c.definition(pending[0])
		if in == nil || seen[pending[0]] {
			continue
		}
		switch args := c.Args(in); {
		case in.Op == ir.OpCast, in.Op == ir.OpFreeze:
			pending = append(pending, args[0])
		case in.Op == ir.OpPhi:
			for i := 0; i < len(args); i += 2 {
				pending = append(pending, args[i])
			}
		case in.Op == ir.OpLoad && c.isSlot(args[0]):
			for _, store := range c.stores[args[0]] {
				pending = append(pending, c.Args(&c.Insts[store])[1])
			}
		default:
			found = append(found, in)
		}
		seen[pending[0]] = true
	}
	return found
}

// awaitedTurn gives the word that must equal the result of an increment before the function can return.
func (c *code) awaitedTurn(inst int32, a Atomic) (turn Word, ok bool) {
	served := map[int32]int{} // by block: the arm on which they are equal
	for block := range c.blocks() {
		branch := &c.Insts[c.last(block)]
		if branch.Op != ir.OpBr || len(c.Args(branch)) != 3 {
			continue
		}
		test := c.peel(zeroTest{block: block, value: c.Args(branch)[0]})
		comparison := c.definition(test.value)
		if comparison == nil || comparison.Op != ir.OpCmp || comparison.Sub != term.Equal && comparison.Sub != term.NotEqual {
			continue
		}
		for side, operand := range c.Args(comparison) {
			other := c.producers(c.Args(comparison)[1-side])
			if len(other) == 0 || !c.readsBeside(other[0], a.Address) || !slices.Contains(c.producers(operand), &c.Insts[inst]) {
				continue
			}
			turn, served[test.block] = c.counterAt(c.Args(other[0])[0]), test.nonZero^int(truth(comparison.Sub == term.NotEqual))
		}
	}
	for block, isReached := range c.reach([]int32{c.blockOf(inst)}, served) {
		if isReached && c.Insts[c.last(int32(block))].Op == ir.OpRet {
			return turn, false
		}
	}
	return turn, len(served) > 0
}

// readsBeside reports whether an instruction is an atomic or volatile read of another word of the same object.
func (c *code) readsBeside(in *ir.Inst, address ir.Value) bool {
	if in.Op != ir.OpLoad || in.Sub == 0 {
		return false
	}
	own, other := c.counterAt(address), c.counterAt(c.Args(in)[0])
	areGlobal := own.Global != AnyObject && other.Global != AnyObject
	return own != other && (areGlobal || c.same(c.within(address), c.within(c.Args(in)[0])))
}

// confirmTickets keeps the tickets whose turn some code counts up, and finds the other operations of their locks.
func (l *Layer) confirmTickets() {
	var locks []ticket
	for id := range l.functions {
		for _, t := range l.functions[id].tickets {
			if t.inst = 0; !slices.Contains(locks, t) {
				locks = append(locks, t)
			}
		}
	}
	passed := map[ticket]bool{}
	for id := range l.functions {
		if g := l.globals[id]; len(locks) > 0 && l.functions[id].writesAtomically {
			if body, err := g.Module.Decoder.Body(g); err == nil {
				l.functions[id].findTurns(newCode(body), locks, passed)
			}
		}
	}
	for id := range l.functions {
		f := &l.functions[id]
		for _, t := range f.tickets {
			if passed[ticket{0, t.next, t.turn, t.bits}] {
				f.addTurn(t.inst, Draws, t)
			}
		}
	}
}

func (f *function) findTurns(c *code, locks []ticket, passed map[ticket]bool) {
	for inst := range int32(len(c.Insts)) {
		in := &c.Insts[inst]
		a, isAtomic := AtomicOf(c.Body, in)
		for _, t := range locks {
			switch {
			case isAtomic && a.Bits != t.bits, slices.ContainsFunc(f.tickets, func(own ticket) bool { return own.inst == inst }):
			case isAtomic && c.increments(a) && c.counterAt(a.Address) == t.turn,
				in.Op == ir.OpStore && in.Sub != 0 && c.counterAt(c.Args(in)[0]) == t.turn && c.storesSuccessor(in):
				f.addTurn(inst, Passes, ticket{next: t.turn, turn: t.turn})
				passed[t] = true
			case isAtomic && a.Op == CompareAndSwap && c.counterAt(a.Address) == t.next && c.readsTurn(t, a.Address):
				f.addTurn(inst, MayDraw, t)
			}
		}
	}
}

// addTurn records an operation whose own address is the ticket's first counter.
func (f *function) addTurn(inst int32, op TurnOp, t ticket) {
	if f.turns == nil {
		f.turns = map[int32]Turn{}
	}
	if t.turn.Global == AnyObject {
		t.turn.Offset -= t.next.Offset
	}
	f.turns[inst] = Turn{op, t.turn}
}

// storesSuccessor reports whether a store writes one more than was read from its address.
func (c *code) storesSuccessor(store *ir.Inst) bool {
	isOld := func(in *ir.Inst) bool { return in.Op == ir.OpLoad && c.same(c.Args(in)[0], c.Args(store)[0]) }
	return slices.ContainsFunc(c.producers(c.Args(store)[1]), func(sum *ir.Inst) bool {
		if sum.Op != ir.OpBinary || sum.Sub != ir.Add {
			return false
		}
		by, _ := c.integer(c.Args(sum)[1])
		return by == 1 && slices.ContainsFunc(c.producers(c.Args(sum)[0]), isOld)
	})
}

func (c *code) readsTurn(t ticket, next ir.Value) bool {
	return slices.ContainsFunc(c.Insts, func(in ir.Inst) bool { return c.readsBeside(&in, next) && c.counterAt(c.Args(&in)[0]) == t.turn })
}

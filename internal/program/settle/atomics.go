package settle

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

// An AtomicOp is a way to change a word at once.
type AtomicOp uint8

// The operations. The first are numbered as in LLVM's atomicrmw.
const (
	Exchange AtomicOp = 0
	Add      AtomicOp = 1
	Subtract AtomicOp = 2
	And      AtomicOp = 3
	Or       AtomicOp = 5

	CompareAndSwap AtomicOp = 32 + iota
	SetBit
	ClearBit
)

// An Atomic is a read-modify-write, as an instruction or in inline assembly.
type Atomic struct {
	Op                       AtomicOp
	Address, Value, Expected ir.Value
	Bits                     int32
	// Flag is set if the result is not the old value, but whether the swap happened or the bit was set before.
	Flag bool
}

// AtomicOf reads an instruction as a read-modify-write of an integer, if it is one.
func AtomicOf(body *ir.Body, in *ir.Inst) (Atomic, bool) {
	args := body.Args(in)
	var a Atomic
	switch in.Op {
	case ir.OpCmpXchg:
		a = Atomic{Op: CompareAndSwap, Address: args[0], Expected: args[1], Value: args[2]}
	case ir.OpAtomicRMW:
		a = Atomic{Op: AtomicOp(in.Sub), Address: args[0], Expected: ir.NoValue, Value: args[1]}
	case ir.OpCall:
		if c := body.Const(args[0]); c != nil && c.Kind == ir.Asm {
			return assembled(body, in, c.Text)
		}
		return a, false
	default:
		return a, false
	}
	t := &body.Func.Module.Types[body.TypeOf(a.Value)]
	a.Bits = t.Bits
	return a, t.Kind == ir.Integer && t.Bits <= 64 && slices.Contains([]AtomicOp{Exchange, Add, Subtract, And, Or, CompareAndSwap}, a.Op)
}

// lockedInstruction matches an x86 instruction with a lock prefix, which xchg does not need, and its first operand.
var lockedInstruction = regexp.MustCompile(`(?:\block\b[\s;]*(cmpxchg|xadd|xchg|add|sub|and|or|bts|btr)|\b(xchg))([bwlq]?)\s+\$\{?(\d+)`)

var mnemonics = map[string]AtomicOp{
	"cmpxchg": CompareAndSwap, "xadd": Add, "xchg": Exchange, "add": Add, "sub": Subtract, "and": And, "or": Or,
	"bts": SetBit, "btr": ClearBit,
}

var suffixBits = map[string]int32{"b": 8, "w": 16, "l": 32, "q": 64}

// assembled reads inline assembly with one locked instruction, one address and at most one result.
func assembled(body *ir.Body, in *ir.Inst, text string) (Atomic, bool) {
	if !strings.Contains(text, "lock") && !strings.Contains(text, "xchg") {
		return Atomic{}, false
	}
	types, args := body.Func.Module.Types, body.CallArgs(in)
	ofKind := func(kind ir.TypeKind) []ir.Value {
		return slices.DeleteFunc(slices.Clone(args), func(v ir.Value) bool { return types[body.TypeOf(v)].Kind != kind })
	}
	matches, addresses, numbers := lockedInstruction.FindAllStringSubmatch(text, -1), ofKind(ir.Pointer), ofKind(ir.Integer)
	hasResult := in.Result != ir.NoValue
	if len(matches) != 1 || len(addresses) == 0 || len(numbers) == 0 || hasResult && types[in.Type].Kind != ir.Integer {
		return Atomic{}, false
	}
	mnemonic, suffix := matches[0][1]+matches[0][2], matches[0][3]
	a := Atomic{Op: mnemonics[mnemonic], Address: addresses[0], Value: numbers[0], Expected: ir.NoValue}
	operands := 1
	if a.Op == CompareAndSwap {
		// Operands are numbered with the outputs first, and a result is no argument.
		index, _ := strconv.Atoi(matches[0][4])
		if operands = 2; hasResult {
			index--
		}
		if len(numbers) != 2 || index < 0 || index >= len(args) || !slices.Contains(numbers, args[index]) {
			return Atomic{}, false
		}
		if a.Value, a.Expected = args[index], numbers[0]; a.Value == numbers[0] {
			a.Expected = numbers[1]
		}
	}
	if a.Bits = suffixBits[suffix]; a.Bits == 0 {
		a.Bits = types[body.TypeOf(a.Value)].Bits
	}
	a.Flag = a.Op >= SetBit || a.Op == CompareAndSwap && hasResult && (strings.Contains(text, "set") || types[in.Type].Bits < a.Bits)
	givesOld := a.Op >= CompareAndSwap || mnemonic[0] == 'x'
	// An or that gives nothing back tries for nothing. One bit of a long lies among flags, and is cleared by
	// an operation on its byte, which has another address.
	setsFlag := a.Op == Or || a.Op >= SetBit && a.Bits > 32
	return a, len(numbers) == operands && (givesOld || !hasResult) && !setsFlag
}

// apply gives what the operation leaves in a word, and its result.
func (a Atomic) apply(word, value, expected int64) (after, result int64) {
	after, result = word, word
	switch a.Op {
	case Exchange:
		after = value
	case Add:
		after += value
	case Subtract:
		after -= value
	case And:
		after &= value
	case Or:
		after |= value
	case SetBit:
		after, result = word|1<<(value&63), word>>(value&63)&1
	case ClearBit:
		after, result = word&^(1<<(value&63)), word>>(value&63)&1
	case CompareAndSwap:
		if word == expected {
			after = value
		}
		if a.Flag {
			result = truth(word == expected)
		}
	}
	return term.Wrap(after, a.Bits), result
}

func truth(holds bool) int64 {
	if holds {
		return 1
	}
	return 0
}

// A step is a number of some width.
type step struct {
	value int64
	bits  int32
}

// Adds reports whether an operation, with a constant operand, adds to its word what some spin does.
func (l *Layer) Adds(a Atomic, value int64) bool {
	after, _ := a.apply(0, value, 0)
	return (a.Op == Add || a.Op == Subtract) && l.steps[step{after, a.Bits}]
}

// Marks reports whether an operation, with a constant operand, leaves in a free word what some spin does.
// An exchange must be like another exchange, since it also serves to take a pointer out of its place for a while.
func (l *Layer) Marks(a Atomic, value int64) bool {
	after, _ := a.apply(0, value, 0)
	if a.Op == Exchange {
		return l.exchanges[step{after, a.Bits}]
	}
	return l.bits[step{after, a.Bits}]
}

// SpinsOnBit reports whether some spin takes a word of a width by setting bits in it, and leaves the others.
func (l *Layer) SpinsOnBit(width int32) bool { return l.sharedWords[width] }

// Undoes reports whether an operation, with a constant operand, takes from its word what some spin puts there.
func (l *Layer) Undoes(a Atomic, value int64) bool {
	switch a.Op {
	case Add, Subtract:
		return l.Adds(a, -value)
	case And, ClearBit:
		after, _ := a.apply(-1, value, 0)
		return l.bits[step{^after, a.Bits}]
	}
	return false
}

// BacksOut reports whether the function has an operation that takes back what another has added to a word.
func (p *Plan) BacksOut(added Atomic) bool {
	c := p.instructions()
	for i := range c.Insts {
		if a, ok := AtomicOf(c.Body, &c.Insts[i]); ok && c.same(a.Address, added.Address) {
			if value, known := c.integer(c.source(a.Value)); known && p.Layer.Undoes(a, value) {
				return true
			}
		}
	}
	return false
}

// Insists reports whether the code cannot get past a compare-and-swap until it has succeeded.
func (p *Plan) Insists(inst int32, a Atomic) bool {
	c := p.instructions()
	return a.Op == CompareAndSwap && c.loops() && newMachine(c, a).isStuck(inst, somePointer)
}

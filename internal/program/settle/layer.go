package settle

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A Program is what the layer needs to know of the code.
type Program interface {
	// ModelOf gives the model of a function, by global ID, or nil.
	ModelOf(id int32) *model.Function
	// TargetsAt gives the functions that an instruction may call through a pointer.
	TargetsAt(id, inst int32) []*ir.Global
}

// A Layer holds what is settled of one program. Once it is solved, it is safe for concurrent use.
type Layer struct {
	program   Program
	globals   []*ir.Global
	functions []function // by global ID

	optional    effects // the directions of the tables with members that do nothing
	slots       map[Word][]*Table
	switches    map[Flag]bool  // whether a value other than zero turns locking on
	steps       map[step]bool  // what some spin adds to its word
	bits        map[step]bool  // what some spin leaves in a free word
	exchanges   map[step]bool  // the same, of the spins that exchange
	sharedWords map[int32]bool // the widths of the words in which some spin sets a bit
}

// A function is what the survey and the solution say of one function.
type function struct {
	callees                        []int32
	pointerCalls                   []int32 // instructions
	writes                         []Word
	readsGlobals                   bool
	writesAtomically, waitsForWord bool
	spins                          []spin
	tickets                        []ticket
	turns                          map[int32]Turn // by instruction

	direct, withTables effects
	tables             map[int32]*Table // by instruction
	forwardsTo         *Table
	inTable            bool
	accessor           *accessor
	dispatches         bool // it takes or releases, as its caller says
}

// A Word is a number or a pointer at a fixed place in a global.
type Word struct {
	Global int32
	Offset int64
}

// AnyObject is the Global of a word that lies at its offset in any object.
const AnyObject = -1

// New gives an empty layer for a program with some globals.
func New(program Program, globals []*ir.Global) *Layer {
	return &Layer{
		program: program, globals: globals, functions: make([]function, len(globals)),
		slots: map[Word][]*Table{}, switches: map[Flag]bool{}, steps: map[step]bool{}, bits: map[step]bool{},
		exchanges: map[step]bool{}, sharedWords: map[int32]bool{},
	}
}

// Add surveys one body. Calls in the blocks that doomed marks, if it is not nil, do not count.
// Different bodies may be added at once.
func (l *Layer) Add(body *ir.Body, doomed []bool) {
	f := &l.functions[body.Func.ID]
	hasAtomics := false
	for block := range len(body.Blocks) - 1 {
		for i := body.Blocks[block]; i < body.Blocks[block+1] && (doomed == nil || !doomed[block]); i++ {
			in := &body.Insts[i]
			switch callee := body.Callee(in); {
			case callee != nil:
				f.callees = append(f.callees, callee.ID)
			case isPointerCall(body, in):
				f.pointerCalls = append(f.pointerCalls, i)
			case in.Op == ir.OpLoad:
				_, global := wordAt(body, body.Args(in)[0])
				f.readsGlobals = f.readsGlobals || global
			case in.Op == ir.OpStore:
				f.writesAtomically = f.writesAtomically || in.Sub != 0
				if word, global := wordAt(body, body.Args(in)[0]); global {
					f.writes = append(f.writes, word)
				}
			default:
				_, atomic := AtomicOf(body, in)
				hasAtomics = hasAtomics || atomic
			}
		}
	}
	if hasAtomics {
		c := newCode(body)
		f.spins, f.writesAtomically, f.waitsForWord = findSpins(c), true, waitsForWord(c)
		if f.waitsForWord {
			f.tickets = findTickets(c)
		}
	}
}

// Solve settles the layer, once every body has been added.
func (l *Layer) Solve() {
	l.findTables()
	l.findDispatchers()
	l.confirmSpins()
	l.confirmTickets()
	l.findSwitches()
}

// Spins reports whether a function has an atomic write that is an acquisition, or an operation of a ticket lock.
func (l *Layer) Spins(id int32) bool {
	return len(l.functions[id].spins)+len(l.functions[id].turns) > 0
}

// Takes reports whether a function acquires locks, and releases none.
func (l *Layer) Takes(id int32) bool { return l.functions[id].withTables.direction() == takes }

func wordAt(body *ir.Body, address ir.Value) (Word, bool) {
	c := body.Const(address)
	if c == nil || c.Kind != ir.Address || c.Global.Def.Kind != ir.Variable {
		return Word{}, false
	}
	return Word{c.Global.Def.ID, c.Int}, true
}

func isCall(in *ir.Inst) bool { return in.Op == ir.OpCall || in.Op == ir.OpInvoke }

func isPointerCall(body *ir.Body, in *ir.Inst) bool {
	return isCall(in) && body.Const(body.Args(in)[0]) == nil
}

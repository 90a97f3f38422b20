package afg

import (
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// Precision selects how much of the affect relation is used: the levels of the paper's Table 1.
type Precision uint8

// The levels of precision, finest first.
const (
	Kill Precision = iota
	Condition
	Order
	Flow
)

// A Graph is what is kept of a function once it is analysed.
type Graph struct {
	term.Table
	Func     *ir.Global
	Sites    []Site // in topological order
	Changes  []Change
	Exits    []Exit
	Branches []Branch
	Unwinds  []Unwind
	Hints    []Hint
	Cells    []term.Term // the ghost cells that hold stacks

	losses   []Loss
	meanings []meaning // of the waypoints, in a graph of the first tier
	assigns  []assign
	latest   []int32 // by base: one more than the index of its last assign
	world    *World
	sighted  []term.Alt // room for one fetch
	salt     int64
}

// A Site is a call, or one effect of a modelled call.
type Site struct {
	Effect *model.Effect // nil for a plain call
	Target term.Term     // the function that is called or started, if any
	// Args are the arguments for Target. Object and Extra are the effect's own operands.
	Args          []term.Term
	Object, Extra term.Term
	Key           int64 // renames the callee's unknown values
	When          cond.Cond
	Inst          int32
	Loc           ir.Loc
	Alone         bool // a branch decides on this site and on nothing else
	Repeats       bool // it lies in a loop that was not unfolded
	before        int32
}

// A Change is a push on a ghost cell, or a pop.
type Change struct {
	Cell term.Term
	When cond.Cond
	// Tried is When, plus the paths on which the site tried to push and failed.
	Tried  cond.Cond
	Site   int32
	Pop    bool
	before int32
}

// ExitKind is a way to leave a function.
type ExitKind uint8

// The ways to leave.
const (
	Return ExitKind = iota
	Throw
	Quit // the thread ends
	Jump // longjmp
	exitKinds
)

// An Exit is one place where paths leave the function.
type Exit struct {
	Kind   ExitKind
	When   cond.Cond
	Result term.Term
	Loc    ir.Loc
	Site   int32 // the call that it comes through, or -1
}

// A Branch is one arm of a decision.
type Branch struct {
	When     cond.Cond // the arm is taken
	Test     cond.Cond // its own part of When
	From, To ir.Loc
	Sites    int32 // how many sites come before it
}

// A Hint says that an object of some type lies at an address.
type Hint struct {
	Address term.Term
	Kind    HintKind
	Index   int32
}

// HintKind says where a Hint's type is to be found.
type HintKind uint8

// The sources of hints.
const (
	PointerVariable HintKind = iota // Index is the variable of a binding; it holds the address
	StackVariable                   // Index is the variable of a binding; it lies at the address
	FieldAccess                     // Index is the IR type through which a field is reached
	CallResult                      // Index is the global ID of the function that returned the address
)

// A World is what all functions of one program share.
type World struct {
	Program   *ir.Program
	Precision Precision
	// Constant gives the bytes of a variable, by global ID, if it always holds its initial value.
	Constant func(id int32, offset int64, size uint8) (ir.Const, bool)
	// Decides reports whether some branch may depend on a variable, by global ID. It may be nil.
	Decides func(id int32) bool
	// Switches holds the assumptions that are switched off.
	Switches ledger.Switches
}

// A Payload is a client's edge between values, with the condition under which it exists.
type Payload struct {
	Ends []term.Term
	When cond.Cond
}

// A Binder restates what a callee knows in terms of its caller, at one site. The zero value is
// ready for use.
type Binder struct {
	term.Copier
	graph *Graph
	site  Site
}

// At prepares to carry values from a callee's graph to a site of its caller's.
func (b *Binder) At(caller *Graph, site int32, callee *Graph) {
	b.graph, b.site = caller, caller.Sites[site]
	caller.Known, caller.Exacting = b.site.When, true
	b.Bind(&callee.Table, &caller.Table, (*binding)(b), term.Mix(b.site.Key, callee.salt))
}

// Carry gives the caller's copy of a callee's payload, which exists only where the site runs.
func (b *Binder) Carry(p Payload) Payload {
	out := Payload{When: b.graph.And(b.site.When, b.Cond(p.When))}
	if out.When != cond.False {
		out.Ends = make([]term.Term, len(p.Ends))
		for i, end := range p.Ends {
			out.Ends[i] = b.graph.Under(b.Term(end), out.When)
		}
	}
	return out
}

type binding Binder

func (b *binding) Argument(index int) term.Term { return b.graph.argument(&b.site, index) }

func (b *binding) Memory(address term.Term, size uint8) term.Term {
	return b.graph.fetch(address, size, point{b.site.before, b.site.When, nil, 0})
}

func (g *Graph) argument(site *Site, index int) term.Term {
	if index < len(site.Args) && site.Args[index] != term.None {
		return site.Args[index]
	}
	return g.Make(term.Unknown, term.AnySign, term.None, term.None, term.Mix(site.Key, int64(^index)))
}

// Before gives the content of a ghost cell just before a site runs.
func (g *Graph) Before(site int32, cell term.Term) term.Term {
	return g.fetch(cell, ghostSize, point{g.Sites[site].before, g.Sites[site].When, nil, 0})
}

// Found gives the content of a ghost cell that a change finds.
func (g *Graph) Found(c Change) term.Term {
	return g.fetch(c.Cell, ghostSize, point{c.before, c.When, nil, 0})
}

// Final gives the size bytes at an address, or a ghost cell, on the paths that leave under a condition.
func (g *Graph) Final(address term.Term, size uint8, when cond.Cond) term.Term {
	if size == 0 {
		size = ghostSize
	}
	if when == cond.True && len(g.Cells) > 0 { // the paths that never leave would cost the most
		when = cond.False
		for _, exit := range g.Exits {
			when = g.Or(when, exit.When)
		}
	}
	return g.fetch(address, size, point{int32(len(g.assigns)), when, nil, 0})
}

// A Store is an assign edge, as a client sees it.
type Store struct {
	Address term.Term // None if the value goes somewhere that the graph does not follow
	Value   term.Term
	Size    uint8
	When    cond.Cond
}

// Stores lists the assigns of plain memory that can come before a site, or all of them for -1.
func (g *Graph) Stores(site int32) func(yield func(Store) bool) {
	return func(yield func(Store) bool) {
		end := len(g.assigns)
		if site >= 0 {
			end = int(g.Sites[site].before)
		}
		for i := range end {
			a := &g.assigns[i]
			s := Store{Value: a.base, When: a.when}
			switch {
			case a.kind == plain && g.Kind(a.base) != term.Ghost:
				if a.address == term.None {
					a.address = g.Plus(a.base, a.offset)
				}
				s = Store{a.address, a.value, uint8(a.size), a.when}
			case a.kind != escape && a.kind != clobber:
				continue
			}
			if !yield(s) {
				return
			}
		}
	}
}

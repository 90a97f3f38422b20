package term

import (
	"deadlint/cond"
	"deadlint/internal/solver/wire"
)

// The codes of a condition, after False and True: one that is spelled out here, and earlier ones.
const (
	newCond = 2 + iota
	firstOldCond
)

// An Encoder writes references to the terms and conditions of one table.
type Encoder struct {
	*wire.Writer
	table   *Table
	marking bool
	terms   []int // by term: its number in the file, or 0 if it is left out
	vars    []int // by variable: one more than its number in the file, or 0
	conds   map[cond.Cond]int
	newest  int // the highest term referred to so far
	lastVar int
}

// Names says how to write the terms that mean something outside their table.
type Names struct {
	Symbol func(id int32)
	// Matters reports whether an Unknown or an Object must keep its identity. Hashes do not compress,
	// so any other is given a new one, which differs from all but those of other tables.
	Matters func(identity int64) bool
}

// Encode writes the part of a table that some content refers to, and then the content. It calls
// content twice, the first time only to learn what is used. Terms and variables keep their order.
func Encode(w *wire.Writer, t *Table, names Names, content func(*Encoder)) {
	e := &Encoder{
		Writer: &wire.Writer{}, table: t, marking: true,
		terms: make([]int, max(t.Len(), 1)), vars: make([]int, t.Vars()), conds: map[cond.Cond]int{},
	}
	content(e)
	e.Writer, e.marking = w, false
	clear(e.conds)
	w.Count(number(e.terms))
	w.Count(number(e.vars))
	last := 0
	for v, used := range e.vars {
		if used == 0 {
			continue
		}
		tested := e.terms[t.Tested(cond.Var(v))]
		if w.Bits(wire.Tested, t.Vague(cond.Var(v)), tested != 0); tested != 0 {
			w.Int(wire.Tested, int64(tested-last))
			last = tested
		}
	}
	for x, used := range e.terms {
		if used != 0 {
			e.node(Term(x), names)
		}
	}
	content(e)
}

// number replaces the marks in a list by 1, 2 and so on, and counts them.
func number(marks []int) (count int) {
	for i, mark := range marks {
		if mark != 0 {
			count++
			marks[i] = count
		}
	}
	return count
}

func (e *Encoder) node(x Term, names Names) {
	n := e.table.nodes[x]
	form := forms[n.Kind]
	e.Uint(wire.TermKind, int(n.Kind))
	if form.ops > 1 {
		e.Uint(wire.TermOp, int(n.Op))
	}
	operand := func(c wire.Column, presence presence, y Term) {
		if y != None {
			e.Uint(c, e.terms[x]-e.terms[y])
		} else if presence != never {
			e.Uint(c, 0)
		}
	}
	operand(wire.TermA, form.a, n.A)
	operand(wire.TermB, form.b, n.B)
	switch n.Kind {
	case Global:
		names.Symbol(int32(n.K))
	case Object, Unknown:
		matters := names.Matters(n.K)
		if e.Bits(wire.Named, matters); matters {
			e.Identity(n.K)
		}
	case Choice:
		e.Cond(cond.Cond(n.K))
	case Const:
		e.Int(wire.Number, n.K)
	case Offset, Tuple:
		e.Int(wire.Offset, n.K)
	case Param, Binary, Push:
		e.Uint(wire.TermOp, int(n.K))
	}
}

// Term writes a reference to a term, which may be None.
func (e *Encoder) Term(c wire.Column, x Term) {
	switch n := e.terms[x]; {
	case e.marking:
		e.markTerm(x)
	case n > e.newest:
		e.Uint(c, 2*(n-e.newest)-1)
		e.newest = n
	default:
		e.Uint(c, 2*n)
	}
}

func (e *Encoder) markTerm(x Term) {
	if x == None || e.terms[x] != 0 {
		return
	}
	n := e.table.nodes[x]
	e.terms[x] = 1
	e.markTerm(n.A)
	e.markTerm(n.B)
	if n.Kind == Choice {
		e.Cond(cond.Cond(n.K))
	}
}

// Cond writes a condition. Its nodes are spelled out where they are first needed.
func (e *Encoder) Cond(c cond.Cond) { e.cond(wire.Condition, c) }

func (e *Encoder) cond(column wire.Column, c cond.Cond) {
	if c <= cond.True {
		e.Uint(column, int(c))
		return
	}
	if index, ok := e.conds[c]; ok {
		e.Uint(column, firstOldCond+len(e.conds)-1-index)
		return
	}
	v, cut, below, above := e.table.Space.Split(c)
	e.Uint(column, newCond)
	e.cond(wire.TestArm, below)
	e.cond(wire.TestArm, above)
	e.conds[c] = len(e.conds)
	if e.marking {
		e.vars[v] = 1
		e.markTerm(e.table.Tested(v))
		return
	}
	e.Int(wire.TestVariable, int64(e.vars[v]-1-e.lastVar))
	e.Int(wire.TestCut, cut)
	e.lastVar = e.vars[v] - 1
}

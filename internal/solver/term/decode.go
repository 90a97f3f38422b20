package term

import (
	"math"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

// presence says whether terms of a kind have an operand.
type presence uint8

const (
	never presence = iota
	sometimes
	always
)

// forms gives, by kind, its operands and how many values Op may have.
var forms = [...]struct {
	a, b presence
	ops  int
}{
	Object:   {never, never, int(storages)},
	Unknown:  {sometimes, sometimes, int(signs)},
	Initial:  {sometimes, never, math.MaxUint8 + 1},
	Offset:   {sometimes, never, 1},
	Binary:   {sometimes, sometimes, int(ir.Xor) + 1},
	Extend:   {sometimes, never, 64},
	Compare:  {sometimes, sometimes, 1},
	Choice:   {sometimes, sometimes, 1},
	Tuple:    {sometimes, sometimes, 1},
	Ghost:    {sometimes, never, math.MaxUint8 + 1},
	Push:     {always, never, math.MaxUint8 + 1},
	Pop:      {always, never, 1},
	Snapshot: {sometimes, never, 1},
}

// Limits on what is read, far above what the analysis makes. They bound later walks of the table.
const (
	maxTree  = 1 << 14 // nodes in the tree of one term
	maxConds = 1 << 20
)

// A Decoder reads what an [Encoder] wrote, one table after another.
type Decoder struct {
	*wire.Reader
	// Symbol reads what Encode's symbol wrote, and gives the ID that it has in this program.
	Symbol func() int32

	table    *Table
	trees    []int32 // by term: the size of its tree
	tests    []Term  // by condition: the highest term that it tests
	newest   int
	lastVar  int
	depth    int
	lastPush int
	series   int
}

// Table reads the terms of an empty table. References that follow are to that table. Terms
// that lost their identity get one from a series, which is a small positive number.
func (d *Decoder) Table(t *Table, series int) {
	d.table, d.trees, d.tests = t, append(d.trees[:0], 0), append(d.tests[:0], None, None)
	d.newest, d.lastVar, d.lastPush, d.series = 0, 0, -1, series
	size := d.Count() + 1
	t.nodes, t.vars, t.tested = make([]Node, 1, size), make([]cond.Var, size), make([]Term, d.Count())
	last := 0
	for v := range t.tested {
		var vague, tested bool
		d.Bits(wire.Tested, &vague, &tested)
		if t.NewVar(vague); tested {
			last = d.Step(wire.Tested, last, size)
			d.Require(last != 0 && t.vars[last] == 0)
			t.tested[v], t.vars[last] = Term(last), cond.Var(v+1)
		}
	}
	for len(t.nodes) < size && !d.Failed() {
		t.nodes = append(t.nodes, d.node())
	}
	for _, x := range t.tested {
		d.Require(d.Failed() || t.Kind(x) != Choice)
	}
}

// PushSites gives one more than the highest site that a stack in the table names.
func (d *Decoder) PushSites() int { return d.lastPush + 1 }

func (d *Decoder) operand(c wire.Column, presence presence) Term {
	if presence == never {
		return None
	}
	self := len(d.table.nodes)
	back := d.Uint(c, self)
	if back == 0 {
		d.Require(presence != always)
		return None
	}
	return Term(self - back)
}

func (d *Decoder) node() Node {
	t := d.table
	n := Node{Kind: Kind(d.Uint(wire.TermKind, len(forms)))}
	form := forms[n.Kind]
	if form.ops > 1 {
		n.Op = uint8(d.Uint(wire.TermOp, form.ops))
	}
	n.A, n.B = d.operand(wire.TermA, form.a), d.operand(wire.TermB, form.b)
	a, b := &t.nodes[n.A], &t.nodes[n.B]
	switch n.Kind {
	case 0:
		d.Require(false)
	case Global:
		n.K = int64(d.Symbol())
	case Object, Unknown:
		if n.K = int64(d.series)<<32 | int64(len(t.nodes)); d.Uint(wire.Named, 2) != 0 {
			n.K = d.Identity()
		}
	case Choice:
		when := d.Cond()
		n.K = int64(when)
		// A choice that depended on itself could not be copied.
		d.Require(int(d.tests[when]) < len(t.nodes) && a.Kind != Choice && (n.B == None || b.Kind == Choice))
	case Const:
		n.K = d.Int(wire.Number)
	case Offset, Tuple:
		n.K = d.Int(wire.Offset)
	case Param, Binary:
		n.K = int64(d.Uint(wire.TermOp, math.MaxInt32))
	case Push:
		n.K = int64(d.Uint(wire.TermOp, math.MaxInt32))
		d.lastPush = max(d.lastPush, int(n.K))
	}
	tree := 1 + d.trees[n.A] + d.trees[n.B]
	d.Require(tree <= maxTree)
	d.trees = append(d.trees, tree)
	n.Traits, n.Size = a.Traits|b.Traits|ownTraits[n.Kind], uint8(min(tree, math.MaxUint8))
	return n
}

// Term reads a reference to a term, which may be None.
func (d *Decoder) Term(c wire.Column) Term {
	size := len(d.table.nodes)
	code := d.Uint(c, 2*size)
	if code%2 == 0 {
		return Term(code / 2)
	}
	if d.newest += code/2 + 1; d.newest >= size {
		d.Require(false)
		return None
	}
	return Term(d.newest)
}

// Cond reads a condition.
func (d *Decoder) Cond() cond.Cond { return d.cond(wire.Condition) }

func (d *Decoder) cond(column wire.Column) cond.Cond {
	code := d.Uint(column, firstOldCond+len(d.tests)-2)
	if code < newCond {
		return cond.Cond(code)
	}
	if code >= firstOldCond {
		return cond.Cond(len(d.tests) - 1 - (code - firstOldCond))
	}
	d.depth++
	d.Require(d.depth+len(d.tests) < maxConds)
	below, above := d.cond(wire.TestArm), d.cond(wire.TestArm)
	d.depth--
	d.lastVar = d.Step(wire.TestVariable, d.lastVar, len(d.table.tested))
	c, ok := d.table.Join(cond.Var(d.lastVar), d.Int(wire.TestCut), below, above)
	if d.Require(ok); ok {
		d.tests = append(d.tests, max(d.table.tested[d.lastVar], d.tests[below], d.tests[above]))
	}
	return c
}

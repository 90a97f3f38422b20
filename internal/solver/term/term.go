// Package term holds the symbolic values of one procedure: the nodes of its assign-fetch graph.
//
// A value is spelled in terms of what the procedure cannot know: its parameters, the contents of
// memory on entry, and results that nothing predicts. Equal expressions are one Term, so two tests
// of flags&4 agree, and equal addresses name one cell. An address is a base plus a constant. A value
// that depends on the path is a Choice among plain terms, and operations distribute over choices.
package term

import (
	"slices"

	"deadlint/cond"
)

// A Term is a value of one Table. The zero Term is no value.
type Term int32

// None is the absent value.
const None Term = 0

// Kind is the form of a term. The comments say what a Node's fields hold.
type Kind uint8

// The forms of term.
const (
	Const    Kind = iota + 1 // K, sign-extended
	Global                   // the address of the symbol whose ID is K
	Param                    // argument K
	Object                   // the address of a stack or heap object made here; K tells it apart, Op is its Storage
	Unknown                  // an unpredictable value; K tells it apart, Op is its Sign; perhaps reached from A or computed from A and B
	Initial                  // the Op bytes at address A on entry
	Offset                   // A + K
	Binary                   // A Op B, K bits wide
	Extend                   // the low Op bits of A, unsigned
	Compare                  // negative, zero or positive as A is below, equal to or above B
	Choice                   // A under the condition K, or else what the Choice B says
	Tuple                    // an aggregate with A at byte K, and the fields of the Tuple B
	Ghost                    // the address of the cell that space Op keeps for the address A
	Push                     // the stack A with one more entry, labelled Op and made at site K
	Pop                      // the stack A less its top entry
	Lost                     // a stack of which nothing is known
	Snapshot                 // the bytes from address A on, as they were on entry
)

// The values of Op for an Object.
const (
	Stack uint8 = iota
	Heap
	SureHeap // from an allocator that never gives null
	storages
)

// The values of Op for an Unknown.
const (
	AnySign uint8 = iota
	NonZero
	Negative
	Token // not zero, and equal to no other token: a thread's identity
	Count // of any sign: what a counter held when it was atomically lowered by one
	signs
)

// Traits say what a term is built from.
type Traits uint8

// The traits.
const (
	HasParam Traits = 1 << iota
	HasInitial
	HasUnknown
	HasObject
)

// A Node is the content of a term.
type Node struct {
	K      int64
	A, B   Term
	Kind   Kind
	Op     uint8
	Traits Traits
	Size   uint8 // of its tree, at most 255
}

// A Table holds the terms and conditions of one procedure. The zero value is ready for use.
type Table struct {
	cond.Space
	nodes  []Node
	vars   []cond.Var // one more than each term's variable, or 0
	tested []Term     // the term of each variable, where it has one
	unique []Term
	// Serial numbers the Unknowns that the table makes itself.
	Serial int64
	// Known holds wherever the choices now being made will be used, so it does not count towards
	// their size. False says nothing.
	Known cond.Cond
	// Exacting allows far larger conditions on choices among constants and globals.
	Exacting bool
}

// Reset empties the table and keeps its storage.
func (t *Table) Reset() {
	t.Space.Reset()
	t.nodes, t.vars, t.tested, t.unique, t.Serial = t.nodes[:0], t.vars[:0], t.tested[:0], t.unique[:0], 0
	t.Known, t.Exacting = cond.False, false
}

// Clone gives a copy that takes no more room than its terms and conditions need.
func (t *Table) Clone() Table {
	return Table{
		Space: t.Space.Clone(), Serial: t.Serial,
		nodes: slices.Clone(t.nodes), vars: slices.Clone(t.vars), tested: slices.Clone(t.tested),
	}
}

// Len bounds the table's terms from above.
func (t *Table) Len() int { return len(t.nodes) }

// Node gives the content of a term.
func (t *Table) Node(x Term) Node {
	if x == None {
		return Node{}
	}
	return t.nodes[x]
}

// Kind gives the form of a term.
func (t *Table) Kind(x Term) Kind { return t.Node(x).Kind }

// Make gives the term with exactly this content, with no simplification.
func (t *Table) Make(kind Kind, op uint8, a, b Term, k int64) Term {
	if 2*len(t.nodes) >= len(t.unique) {
		t.grow()
	}
	n := Node{K: k, A: a, B: b, Kind: kind, Op: op}
	mask := len(t.unique) - 1
	i := n.hash() & mask
	for ; t.unique[i] != None; i = (i + 1) & mask {
		if old := &t.nodes[t.unique[i]]; old.K == k && old.A == a && old.B == b && old.Kind == kind && old.Op == op {
			return t.unique[i]
		}
	}
	t.unique[i] = t.add(n)
	return t.unique[i]
}

func (t *Table) add(n Node) Term {
	x, y := &t.nodes[n.A], &t.nodes[n.B]
	n.Traits = x.Traits | y.Traits | ownTraits[n.Kind]
	n.Size = uint8(min(255, 1+int(x.Size)+int(y.Size)))
	t.nodes, t.vars = append(t.nodes, n), append(t.vars, 0)
	return Term(len(t.nodes) - 1)
}

var ownTraits = [Snapshot + 1]Traits{
	Param: HasParam, Initial: HasInitial, Snapshot: HasInitial, Unknown: HasUnknown, Object: HasObject,
}

func (n *Node) hash() int {
	h := uint64(n.K)*0x9E3779B97F4A7C15 + uint64(n.A)*0xC2B2AE3D27D4EB4F + uint64(n.B)*0x165667B19E3779F9 +
		(uint64(n.Kind)<<8|uint64(n.Op))*0xD6E8FEB86659FD93
	return int(h >> 33)
}

func (t *Table) grow() {
	if len(t.nodes) == 0 {
		t.nodes, t.vars = append(t.nodes, Node{}), append(t.vars, 0)
	}
	size := 128
	for size < 3*len(t.nodes) {
		size *= 2
	}
	if cap(t.unique) < size {
		t.unique = make([]Term, size)
	} else {
		t.unique = t.unique[:size]
		clear(t.unique)
	}
	for x := 1; x < len(t.nodes); x++ {
		i := t.nodes[x].hash() & (size - 1)
		for t.unique[i] != None {
			i = (i + 1) & (size - 1)
		}
		t.unique[i] = Term(x)
	}
}

// Int gives a constant.
func (t *Table) Int(value int64) Term { return t.Make(Const, 0, None, None, value) }

// Value gives the number that x is, if it is a constant.
func (t *Table) Value(x Term) (int64, bool) {
	n := t.Node(x)
	return n.K, n.Kind == Const
}

// Symbol gives the address of the global with the given ID.
func (t *Table) Symbol(id int32) Term { return t.Make(Global, 0, None, None, int64(id)) }

// Fresh gives a value that equals no other.
func (t *Table) Fresh() Term { return t.FreshFrom(AnySign, None) }

// FreshFrom gives a value that equals no other, and lies in memory reached from the root of x.
func (t *Table) FreshFrom(sign uint8, x Term) Term {
	t.Serial++
	if len(t.nodes) == 0 {
		t.grow()
	}
	return t.add(Node{K: t.Serial, A: t.Root(x), Kind: Unknown, Op: sign}) // nothing will look it up
}

// IsCount reports whether x is what a counter held when it was lowered.
func (t *Table) IsCount(x Term) bool { return t.Kind(x) == Unknown && t.Node(x).Op == Count }

// Mix derives one identity from two. Unknowns and Objects are renamed with it at each call site.
func Mix(a, b int64) int64 {
	h := uint64(a)*0x9E3779B97F4A7C15 ^ (uint64(b)+0x632BE59BD9B4E019)*0xD6E8FEB86659FD93
	return int64((h ^ h>>29) * 0xBF58476D1CE4E5B9)
}

// Split gives the base and the constant offset of an address.
func (t *Table) Split(x Term) (base Term, offset int64) {
	if n := t.Node(x); n.Kind == Offset {
		return n.A, n.K
	}
	return x, 0
}

// Holder gives the pointer that an address is computed from, without offsets and indices.
func (t *Table) Holder(x Term) Term {
	for {
		n := t.Node(x)
		if n.Kind != Offset && n.Kind != Binary {
			return x
		}
		x = n.A
	}
}

// Root gives the parameter, global, object or unknown value from which x is reached.
func (t *Table) Root(x Term) Term {
	for {
		n := t.Node(x)
		switch {
		case n.Kind == Const || n.Kind == Choice || n.Kind == Tuple:
			return None
		case n.A == None || n.Kind == Unknown && n.B != None:
			return x
		}
		x = n.A
	}
}

// Mentions reports whether part occurs in the plain term x.
func (t *Table) Mentions(x, part Term) bool {
	if x <= part {
		return x == part && x != None
	}
	return t.Mentions(t.nodes[x].A, part) || t.Mentions(t.nodes[x].B, part)
}

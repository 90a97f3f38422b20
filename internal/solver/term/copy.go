package term

import (
	"math"

	"deadlint/cond"
	"deadlint/internal/base/limits"
)

// A Caller supplies what a callee's terms leave open.
type Caller interface {
	// Argument gives the value passed for a parameter.
	Argument(index int) Term
	// Memory gives the size bytes at an address just before the call.
	Memory(address Term, size uint8) Term
}

// A Copier carries terms and conditions from one table to another. The zero value is ready for use,
// and keeps its storage from one copy to the next.
type Copier struct {
	from, to *Table
	caller   Caller
	key      int64
	epoch    uint32
	terms    []memo
	conds    []memo
	vague    []memo
}

type memo struct {
	epoch uint32
	value int32
}

// Bind begins to restate a callee's terms in its caller's. Unknowns and objects are renamed by key,
// so that those of different calls differ. With no caller, terms are copied as they are.
func (c *Copier) Bind(from, to *Table, caller Caller, key int64) {
	c.from, c.to, c.caller, c.key = from, to, caller, key
	c.epoch++
}

func (c *Copier) recall(list *[]memo, index int32) (int32, bool) {
	if int(index) >= len(*list) {
		*list = append(*list, make([]memo, int(index)+1+len(*list))...)
	}
	m := (*list)[index]
	return m.value, m.epoch == c.epoch
}

// Term gives the copy of a term.
func (c *Copier) Term(x Term) Term {
	if x == None {
		return None
	}
	if done, ok := c.recall(&c.terms, int32(x)); ok {
		return Term(done)
	}
	var y Term
	switch n := c.from.nodes[x]; {
	case n.Kind == Choice:
		y = c.choice(x)
	case c.caller == nil:
		y = c.to.Make(n.Kind, n.Op, c.Term(n.A), c.Term(n.B), n.K)
	default:
		y = c.bound(n)
	}
	c.terms[x] = memo{c.epoch, int32(y)}
	return y
}

func (c *Copier) choice(x Term) Term {
	var buffer [2 * limits.Alternatives]Alt
	alts := buffer[:0]
	for when, value := range c.from.Alts(x) {
		if when = c.Cond(when); when != cond.False {
			alts = c.to.Append(alts, when, c.Term(value))
		}
	}
	if len(alts) == 0 {
		return c.Term(c.from.nodes[x].A)
	}
	if c.caller == nil {
		return c.to.chain(c.to.mergeEqual(alts))
	}
	return c.to.Choose(alts)
}

func (c *Copier) bound(n Node) Term {
	t := c.to
	switch n.Kind {
	case Param:
		return c.caller.Argument(int(n.K))
	case Object:
		return t.Make(Object, n.Op, None, None, Mix(c.key, n.K))
	case Unknown:
		return c.unknown(n)
	case Initial:
		return c.caller.Memory(c.Term(n.A), n.Op)
	case Offset:
		return t.Plus(c.Term(n.A), n.K)
	case Binary:
		return t.Arith(n.Op, c.Term(n.A), c.Term(n.B), int32(n.K))
	case Extend:
		return t.Extended(c.Term(n.A), n.Op)
	case Compare:
		return t.Compared(c.Term(n.A), c.Term(n.B))
	case Tuple:
		return t.With(c.Term(n.B), n.K, c.Term(n.A))
	case Ghost:
		return t.GhostOf(n.Op, c.Term(n.A))
	}
	return t.Make(n.Kind, n.Op, c.Term(n.A), None, n.K)
}

func (c *Copier) unknown(n Node) Term {
	t := c.to
	if n.B != None {
		return t.Computed(Mix(c.key, n.K), c.Term(n.A), c.Term(n.B))
	}
	root := None
	for _, from := range t.Alts(c.Term(n.A)) {
		if root == None {
			root = t.Root(from)
		}
	}
	return t.Make(Unknown, n.Op, root, None, Mix(c.key, n.K))
}

// Computed gives an unpredictable value that depends on two others, such as the order of two strings.
func (t *Table) Computed(identity int64, a, b Term) Term {
	return t.map2(a, b, func(a, b Term) Term {
		if int(t.Node(a).Size)+int(t.Node(b).Size) >= limits.TermSize || t.Kind(a) == Tuple || t.Kind(b) == Tuple {
			a, b = None, None
		}
		return t.Make(Unknown, AnySign, a, b, identity)
	})
}

// Cond gives the copy of a condition.
func (c *Copier) Cond(x cond.Cond) cond.Cond {
	if x <= cond.True {
		return x
	}
	if done, ok := c.recall(&c.conds, int32(x)); ok {
		return cond.Cond(done)
	}
	v, cut, below, above := c.from.Space.Split(x)
	var y cond.Cond
	if c.caller == nil {
		// The arms go first, so that the variables are made in their old order.
		below, above = c.Cond(below), c.Cond(above)
		y = c.to.Branch(c.variable(v), cut, below, above)
	} else {
		y = c.decide(v, cut, below, above)
	}
	c.conds[x] = memo{c.epoch, int32(y)}
	return y
}

func (c *Copier) decide(v cond.Var, cut int64, below, above cond.Cond) cond.Cond {
	if tested := c.from.Tested(v); tested != None {
		if k, ok := c.to.Value(c.Term(tested)); ok {
			if k < cut {
				return c.Cond(below)
			}
			return c.Cond(above)
		}
	}
	below, above = c.Cond(below), c.Cond(above)
	return c.to.If(c.test(v, cut), below, above)
}

// test gives the copy of "v < cut".
func (c *Copier) test(v cond.Var, cut int64) cond.Cond {
	if tested := c.from.Tested(v); c.caller != nil && tested != None && c.from.Kind(tested) != Object {
		return c.to.In(c.Term(tested), math.MinInt64, cut-1)
	}
	return c.to.Range(c.variable(v), math.MinInt64, cut-1)
}

func (c *Copier) variable(v cond.Var) cond.Var {
	if tested := c.from.Tested(v); tested != None {
		return c.to.Var(c.Term(tested))
	}
	if _, ok := c.recall(&c.vague, int32(v)); !ok {
		c.vague[v] = memo{c.epoch, int32(c.to.NewVar(true))}
	}
	return cond.Var(c.vague[v].value)
}

// KeepOrder makes the variables of a plain copy in the order that they have now, so that each
// condition keeps its shape and its size.
func (c *Copier) KeepOrder() {
	for v := range c.from.Vars() {
		c.variable(v)
	}
}

// Copied reports whether a term has been copied since Bind.
func (c *Copier) Copied(x Term) bool { return int(x) < len(c.terms) && c.terms[x].epoch == c.epoch }

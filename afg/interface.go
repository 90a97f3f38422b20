package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// An Interface is what a caller can observe of a function. It is immutable.
type Interface struct {
	Func    *ir.Global
	table   term.Table
	result  term.Term
	exits   [exitKinds]cond.Cond
	effects []effect
	stacks  []stackChange
	strays  []stray
	waits   bool
	salt    int64
}

// An effect is an assign that outlasts the call.
type effect struct {
	address, value term.Term
	size           int32
	when           cond.Cond
	kind           assignKind
}

// A stackChange is the net change to a ghost cell.
type stackChange struct {
	cell        term.Term
	when, tried cond.Cond
	shape       term.Shape
	why         *ledger.Reason // the shape is lost
	relays      int8           // the functions, other than forwarders, that have left open whether it happens
	hearsay     bool           // a callee lost it
}

// Balanced reports whether the function leaves every ghost cell as it found it.
func (f *Interface) Balanced() bool { return len(f.stacks) == 0 }

// Hearsay reports whether all that the function does to ghost cells is to pass on that a callee lost them.
func (f *Interface) Hearsay() bool {
	return !slices.ContainsFunc(f.stacks, func(s stackChange) bool { return !s.shape.Lost || !s.hearsay })
}

// Leaves reports whether the function can be left in the given way.
func (f *Interface) Leaves(kind ExitKind) bool { return f.exits[kind] != cond.False }

// Changes digests the changes to ghost cells, to tell when a recursion has settled.
func (f *Interface) Changes() int64 {
	digest := int64(0)
	for _, s := range f.stacks {
		digest += term.Mix(int64(s.shape.Pops)<<8|int64(s.shape.Pushes), int64(f.table.Node(s.cell).Size))
	}
	return digest
}

// Unsure gives a copy whose changes to ghost cells have empty lower bounds: the cells that it may
// touch become unknown. This is the paper's rule for recursion (section 4.3).
func (f *Interface) Unsure() *Interface {
	unsure := *f
	unsure.stacks = nil
	for _, s := range f.stacks {
		if loss := lost(s.cell, limits.RecursionRounds.Reason); !slices.Contains(unsure.stacks, loss) {
			unsure.stacks = append(unsure.stacks, loss)
		}
	}
	return &unsure
}

// An exporter works out the interface of the function that a Builder holds.
type exporter struct {
	*Builder
	leaving  cond.Cond
	byKind   [exitKinds]cond.Cond
	result   term.Term
	effects  []effect
	stacks   []stackChange
	visible  []term.Term // the objects and unknown values that the caller can get at
	exported []term.Term // the bases whose assigns are all in effects
	bases    []term.Term
	globals  int
	forwards bool // see [exporter.isForwarder]
	outcomes outcomes
}

// Interface gives what callers can observe of the function just built.
func (b *Builder) Interface() *Interface {
	e := &b.export
	*e = exporter{
		Builder: b, effects: e.effects[:0], stacks: e.stacks[:0], visible: e.visible[:0],
		exported: e.exported[:0], bases: e.bases[:0], outcomes: e.outcomes,
	}
	f := &Interface{Func: b.Func, waits: b.waits, salt: b.salt}
	var results []term.Alt
	for _, exit := range b.Exits {
		e.byKind[exit.Kind], e.leaving = b.Or(e.byKind[exit.Kind], exit.When), b.Or(e.leaving, exit.When)
		if exit.Result != term.None {
			results = b.Append(results, exit.When, exit.Result)
		}
	}
	if e.leaving == cond.False {
		return f
	}
	b.Known, b.Exacting = e.leaving, b.Exacting || len(b.Cells) > 0
	b.Budget(limits.ConditionSteps.Max/2 + limits.StepsPerNode*b.widest)
	e.result = b.Choose(results)
	e.expose(e.result)
	e.findStackChanges()
	returned := len(e.visible)
	e.findEffects()
	// What is only stored somewhere will be found under another name.
	stored := slices.Clone(e.visible[returned:])
	e.visible = e.visible[:returned]
	e.exposeHandedOut()
	f.strays = e.findStrays()
	e.limitStackChanges()
	e.visible = append(e.visible, stored...)
	e.findEscapes()
	e.findPolls()
	e.relate()

	c := &b.copier
	b.spare.Reset()
	c.Bind(&b.Table, &b.spare, nil, 0)
	f.result = c.Term(e.result)
	for kind, when := range e.byKind {
		f.exits[kind] = c.Cond(when)
	}
	f.effects, f.stacks = make([]effect, len(e.effects)), make([]stackChange, len(e.stacks))
	for i, x := range e.effects {
		f.effects[i] = effect{c.Term(x.address), c.Term(x.value), x.size, c.Cond(x.when), x.kind}
	}
	for i, s := range e.stacks {
		f.stacks[i] = stackChange{c.Term(s.cell), c.Cond(s.when), c.Cond(s.tried), s.shape, s.why, s.relays, s.hearsay}
	}
	for i, s := range f.strays {
		f.strays[i].cell = c.Term(s.cell)
	}
	f.table = b.spare.Clone()
	return f
}

// expose notes the objects and unknown values that a term hands to the caller.
func (e *exporter) expose(x term.Term) {
	n := e.Node(x)
	if n.Traits&(term.HasObject|term.HasUnknown) == 0 {
		return
	}
	if n.Kind != term.Object && n.Kind != term.Unknown {
		e.expose(n.A)
		e.expose(n.B)
	} else if (n.Kind == term.Unknown || n.Op != term.Stack) && !slices.Contains(e.visible, x) {
		e.visible = append(e.visible, x)
	}
}

// known reports whether the caller can name a plain term.
func (e *exporter) known(x term.Term) bool {
	switch n := e.Node(x); {
	case n.Traits&(term.HasObject|term.HasUnknown) == 0:
		return true
	case n.Kind == term.Object || n.Kind == term.Unknown:
		return slices.Contains(e.visible, x)
	default:
		return e.known(n.A) && e.known(n.B)
	}
}

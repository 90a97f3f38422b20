package afg

import (
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/internal/solver/term"
)

// A Client decides what calls do.
type Client interface {
	// Call applies the call that b.Site describes, and gives its result or None.
	Call(b *Builder) term.Term
	// Atomic is told of an atomic write of a value, which happens only if the old value equals
	// expected, where that is given. It gives the old value, or None to leave it unknown.
	Atomic(b *Builder, address, value, expected term.Term, reads bool) term.Term
	// Stored is told of a plain store of a constant.
	Stored(b *Builder, address term.Term, value int64, size uint8)
	// MayThrowUnseen reports whether a call may throw for a reason that Call does not show.
	MayThrowUnseen(b *Builder, call *ir.Inst) bool
}

// A Builder makes the graph of one function after another, and reuses its storage.
type Builder struct {
	Graph
	Body *ir.Body
	// Site is the call being evaluated, as [Builder.AddSite] would record it.
	Site Site
	// Sketch says that the next function has no site, so that only its interface is wanted.
	Sketch bool
	// Cubes says that the next function changes no ghost cell, so that the first tier will do; see tiers.go.
	Cubes bool
	// Forced gives, by instruction, the branches of the next function that take one arm only.
	Forced map[int32]int
	// Cut is set if a budget cost precision.
	Cut bool

	client Client
	flow   *flow.Graph
	widest int // the most arms that a block has
	node   int32
	alive  cond.Cond // the paths that reach this instruction
	guard  cond.Cond // those of them on which the current effect happens
	thrown cond.Cond // those that have left the current call by an exception

	values       []term.Term // by local value
	variables    []int32     // by local value: one more than the index of its first binding
	aliases      []int32     // by binding: likewise for the value's next one
	hinted       []int32     // by term: its last hint, to drop repeats
	reached      []cond.Cond // by node
	firstArm     []int32     // by node: its first entry in arms
	arms         []arm
	incoming     []term.Term // the phi operands of each arm
	siteNodes    []int32     // by site
	branchNodes  []int32     // by branch: the node that it leads to, or -1
	abridged     []abridgement
	waypoints    []waypoint
	rerouted     int // how many nodes have been told of them
	conds        []cond.Cond
	support      []cond.Var
	walked       []cond.Var
	args         []term.Term
	indices      []ir.Scaled
	registers    registers
	loops        []loopState
	solutions    []solution             // by loop
	counters     map[term.Term]int64    // the step of each generalised counter
	loads        map[term.Term]pastLoad // by address
	relays       map[term.Term]int8     // by ghost cell: the most of any callee's change
	heard        []term.Term            // the ghost cells that a callee has lost
	sharing      sharing
	spare        term.Table // in which copies are made, before they are cut to size
	kept         []assign   // likewise
	copier       term.Copier
	caller       arguments
	waits        bool
	cellsDiffer  bool // on the paths into the latest join
	catchesJumps bool
	withheld     []term.Term
	strays       []stray
	export       exporter
}

// An arm is an edge of the flow graph, once its source is evaluated.
type arm struct {
	when     cond.Cond
	incoming int32
	exacting bool // see [term.Table.Exacting]
}

// NewBuilder gives a builder for the functions of one program.
func NewBuilder(world *World, client Client) *Builder {
	return &Builder{
		Graph: Graph{world: world}, client: client, counters: map[term.Term]int64{}, loads: map[term.Term]pastLoad{},
		relays: map[term.Term]int8{},
	}
}

// Build evaluates a function. Its graph is then b.Graph, until the next Build.
func (b *Builder) Build(body *ir.Body) {
	b.Func, b.Body, b.flow, b.salt = body.Func, body, flow.New(body), saltOf(body.Func)
	b.solutions = zeroed(b.solutions, len(b.flow.Loops))
	for b.evaluateAll(); b.extendLoops(); {
		b.evaluateAll()
	}
}

// A restarter is a [Client] that keeps notes on the sites of a graph.
type restarter interface {
	// Restart says that the graph is begun anew.
	Restart()
}

func (b *Builder) evaluateAll() {
	b.Reset()
	if client, ok := b.client.(restarter); ok {
		client.Restart()
	}
	b.assigns, b.latest, b.Cells = b.assigns[:0], b.latest[:0], b.Cells[:0]
	b.Cut, b.Exacting = false, b.world.Precision != Kill
	b.widest = 0
	for _, arms := range b.flow.Arms {
		b.widest = max(b.widest, len(arms))
	}
	b.Expect(2 * b.widest)
	b.Budget(limits.ConditionSteps.Max + limits.StepsPerNode*(len(b.flow.Nodes)+4*b.widest))
	b.sweep()
	if b.world.Precision == Flow { // fetches must see the assigns that follow them, too
		b.sweep()
	}
	if b.flow.Shallow {
		b.cut(limits.UnfoldedNodes)
	}
	if b.Widened() > 0 {
		b.cut(limits.ConditionSteps)
	}
}

func (b *Builder) sweep() {
	body := b.Body
	b.Sites, b.Changes, b.Exits, b.Branches, b.Hints = b.Sites[:0], b.Changes[:0], b.Exits[:0], b.Branches[:0], b.Hints[:0]
	b.Unwinds = b.Unwinds[:0]
	b.arms, b.incoming, b.args, b.hinted, b.waits = b.arms[:0], b.incoming[:0], b.args[:0], b.hinted[:0], false
	b.values, b.variables = zeroed(b.values, len(body.Types)), zeroed(b.variables, len(body.Types))
	b.reached, b.firstArm = zeroed(b.reached, len(b.flow.Nodes)), zeroed(b.firstArm, len(b.flow.Nodes))
	b.loops = zeroed(b.loops, len(b.flow.Loops))
	b.registers.reset(b.flow.RegisterCount)
	b.sharing.reset()
	b.losses, b.heard = b.losses[:0], b.heard[:0]
	b.catchesJumps, b.cellsDiffer, b.rerouted, b.withheld, b.strays = false, false, 0, b.withheld[:0], b.strays[:0]
	b.siteNodes, b.branchNodes, b.abridged, b.waypoints = b.siteNodes[:0], b.branchNodes[:0], b.abridged[:0], b.waypoints[:0]
	clear(b.counters)
	clear(b.loads)
	clear(b.relays)
	b.aliases = zeroed(b.aliases, len(body.Bindings))
	for i := len(body.Bindings) - 1; i >= 0; i-- {
		if local := body.Bindings[i].Value - body.Base; local >= 0 {
			b.aliases[i], b.variables[local] = b.variables[local], int32(i+1)
		}
	}
	for i := range body.NumArgs {
		b.define(body.Base+ir.Value(i), b.Make(term.Param, 0, term.None, term.None, int64(i)))
	}
	for node := range b.flow.Nodes {
		b.node = int32(node)
		b.evaluateNode(&b.flow.Nodes[node])
	}
}

func zeroed[T any](list []T, size int) []T {
	if cap(list) < size {
		return make([]T, size, size+size/2)
	}
	list = list[:size]
	clear(list)
	return list
}

func (b *Builder) armOf(e flow.Edge) arm { return b.arms[b.firstArm[e.From]+e.Arm] }

func (b *Builder) evaluateNode(node *flow.Node) {
	b.firstArm[b.node] = int32(len(b.arms))
	for range node.Next {
		b.arms = append(b.arms, arm{})
	}
	b.conds = b.conds[:0]
	for _, e := range node.Preds {
		b.conds = append(b.conds, b.armOf(e).when)
	}
	if b.narrow(b.Any(b.conds)); b.node == 0 {
		b.narrow(cond.True)
	}
	if b.reached[b.node] = b.alive; b.alive == cond.False {
		return
	}
	if len(node.Preds) > 1 && b.world.Precision == Kill {
		b.mergeCells(node)
	} else if len(node.Preds) == 1 {
		b.Exacting = b.armOf(node.Preds[0]).exacting
	}
	next, end := b.Body.Blocks[node.Block], b.Body.Blocks[node.Block+1]
	for first := next; b.Body.Insts[next].Op == ir.OpPhi; next++ {
		b.phi(node, &b.Body.Insts[next], next-first)
	}
	if len(node.Preds) > 1 && len(node.Next) > 0 {
		b.abridge()
	}
	if node.Round != flow.NotHeader {
		b.enterLoop(node)
	}
	for ; next < end-1 && b.alive != cond.False; next++ {
		b.evaluate(next)
	}
	if b.alive != cond.False {
		b.terminate(node, end-1)
	}
}

func (b *Builder) narrow(alive cond.Cond) { b.alive, b.guard, b.Known = alive, alive, alive }

func (b *Builder) phi(node *flow.Node, in *ir.Inst, index int32) {
	var buffer [8]term.Alt
	brought, only := buffer[:0], term.None
	for _, e := range node.Preds {
		if a := b.armOf(e); a.when != cond.False {
			brought = append(brought, term.Alt{When: a.when, Value: b.incoming[a.incoming+index]})
		}
	}
	if len(brought) > 0 {
		first := term.Term(b.Len())
		if only = b.Merge(brought); only >= first {
			only = b.doubted(only, brought)
		}
	}
	if node.Round == flow.Later || node.Round == flow.Every {
		only = b.generalisePhi(node, in, only)
	}
	b.define(in.Result, only)
}

// value gives the term of an operand.
func (b *Builder) value(v ir.Value) term.Term {
	if v == ir.NoValue {
		return b.Fresh()
	}
	local := v - b.Body.Base
	if local >= 0 && b.values[local] != term.None {
		if r := b.flow.Registers[local]; r != flow.NoRegister {
			return b.readRegister(r)
		}
		return b.values[local]
	}
	if c := b.Body.Const(v); c != nil {
		x := b.constant(c)
		if local >= 0 && c.Kind != ir.Undef {
			b.values[local] = x
		}
		return x
	}
	return b.Fresh()
}

func (b *Builder) constant(c *ir.Const) term.Term {
	switch c.Kind {
	case ir.Int, ir.Zero:
		return b.Int(c.Int)
	case ir.Address:
		return b.Plus(b.Symbol(c.Global.Def.ID), c.Int)
	case ir.Aggregate:
		if len(c.Elems) <= limits.AggregateFields {
			whole := b.Fresh()
			for i, elem := range c.Elems {
				offset, _ := b.fieldOf(c.Type, int64(i))
				if field := b.Body.Const(elem); field != nil && field.Kind != ir.Aggregate {
					whole = b.With(whole, offset, b.constant(field))
				}
			}
			return whole
		}
	}
	return b.Fresh()
}

func (b *Builder) define(v ir.Value, x term.Term) {
	if v == ir.NoValue {
		return
	}
	if x == term.None {
		x = b.Fresh()
	}
	local := v - b.Body.Base
	b.values[local] = x
	if r := b.flow.Registers[local]; r != flow.NoRegister {
		b.writeRegister(r, x, false)
	}
	for binding, names := b.variables[local], 0; binding != 0 && names < limits.NamesOfValue && b.typeOf(v).Kind == ir.Pointer; binding, names = b.aliases[binding-1], names+1 {
		kind := PointerVariable
		if b.Body.Bindings[binding-1].Declare {
			kind = StackVariable
		}
		b.hint(x, kind, b.Body.Bindings[binding-1].Var)
	}
}

func (b *Builder) hint(address term.Term, kind HintKind, index int32) {
	if len(b.hinted) < b.Len() {
		b.hinted = append(b.hinted, make([]int32, b.Len()-len(b.hinted))...)
	}
	for _, x := range b.Alts(address) {
		if code := index<<2 | int32(kind) + 1; b.hinted[x] != code && b.Kind(x) != term.Const {
			b.hinted[x], b.Hints = code, append(b.Hints, Hint{x, kind, index})
		}
	}
}

func (b *Builder) typeOf(v ir.Value) *ir.Type { return &b.Func.Module.Types[b.Body.TypeOf(v)] }

// fieldOf gives the offset and the type of one element of an aggregate type.
func (b *Builder) fieldOf(id ir.TypeID, index int64) (int64, ir.TypeID) {
	types := b.Func.Module.Types
	switch t := &types[id]; {
	case t.Kind == ir.Struct && index >= 0 && index < int64(len(t.Fields)):
		return t.Offsets[index], t.Fields[index]
	case t.Kind == ir.Array || t.Kind == ir.Vector:
		return index * types[t.Elem].Size, t.Elem
	}
	return 0, id
}

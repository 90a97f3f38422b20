package summary

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
)

// A Client gives meaning to the operations on threads and locks, as edits of the graph.
type Client interface {
	// Edit applies one effect of a modelled call, and gives the call's result if that decides it.
	Edit(b *afg.Builder, op Operation) term.Term
	// MayEdit reports whether Atomic may act on an instruction.
	MayEdit(body *ir.Body, in *ir.Inst) bool
	// Atomic and Stored are as for [afg.Client].
	Atomic(b *afg.Builder, address, value, expected term.Term, reads bool) term.Term
	Stored(b *afg.Builder, f *Function, address term.Term, value int64, size uint8)
	// Finish is shown each graph before it is summarised.
	Finish(b *afg.Builder)
}

// An Operation is an effect of a model, with its operands evaluated.
type Operation struct {
	*model.Effect
	Object, Mutex, Source, Subclass term.Term
	Args                            []term.Term
	// Run calls the effect's callee; for a Spawn, it only records the site.
	Run func()
}

// A worker builds one function at a time.
type worker struct {
	program *Program
	builder *afg.Builder
	f       *Function
	assume  assumption
	targets map[int32][]int32 // by site
	entered cond.Cond         // the paths that have taken the function's entry lock
	depth   int               // of models that call models
	rare    struct{ happens, paths cond.Cond }

	client    Client // for this function
	plan      *settle.Plan
	forwards  *Function // the operation that it is, if it is a forwarder
	forwarded int32     // the last call by which it passes that on, or -1
}

func newWorker(p *Program) *worker {
	w := &worker{program: p, targets: map[int32][]int32{}}
	w.builder = afg.NewBuilder(&p.world, w)
	return w
}

func (w *worker) build(f *Function, assume assumption) {
	f.contain(func() error {
		body, err := f.Global.Module.Decoder.Body(f.Global)
		if err != nil {
			return err
		}
		b := w.builder
		w.f, w.assume = f, assume
		w.chooseTier()
		w.evaluate(body)
		w.noteShared()
		f.ExpectsDeadlock = f.comparesHeld && w.expectsDeadlock()
		f.Interface, f.Graph, f.Targets = b.Interface(), nil, nil
		if f.Cut = b.Cut; len(b.Sites) > 0 {
			f.Graph, f.Targets = b.Keep(), make([][]int32, len(b.Sites))
			for site, targets := range w.targets {
				if int(site) < len(f.Targets) {
					f.Targets[site] = targets
				}
			}
		}
		if built := w.program.config.Built; built != nil {
			built(b, f)
		}
		return nil
	})
}

func (w *worker) noteShared() {
	b := w.builder
	share := func(value term.Term) {
		for _, x := range b.Alts(value) {
			if n := b.Node(b.Holder(x)); n.Kind == term.Global && n.K >= 0 {
				w.program.use(int32(n.K), Shared)
			}
		}
	}
	for store := range b.Stores(-1) {
		if n := b.Node(b.Holder(store.Address)); n.Kind != term.Object || n.Op != term.Stack {
			share(store.Value)
		}
	}
	if w.f.Global.Linkage == ir.External {
		for _, exit := range b.Exits {
			share(exit.Result)
		}
	}
}

// Restart forgets the sites of a graph that is built anew.
func (w *worker) Restart() {
	clear(w.targets)
	w.rare.paths = cond.False
}

// Atomic implements [afg.Client].
func (w *worker) Atomic(b *afg.Builder, address, value, expected term.Term, reads bool) term.Term {
	if w.releasesInlined(address) {
		return term.None
	}
	return w.client.Atomic(b, address, value, expected, reads)
}

// Stored implements [afg.Client].
func (w *worker) Stored(b *afg.Builder, address term.Term, value int64, size uint8) {
	w.client.Stored(b, w.f, address, value, size)
}

// MayThrowUnseen implements [afg.Client].
func (w *worker) MayThrowUnseen(b *afg.Builder, call *ir.Inst) bool {
	if g := b.Body.Callee(call); g != nil {
		// Where a callee would stop is not known, and so neither is what it would leave held.
		callee := &w.program.Functions[g.ID]
		if known := w.interfaceOf(callee); callee.sealed || operates(callee.Model) || known != nil && !known.Balanced() {
			return false
		}
	}
	return !w.inPlatformCode(call.Loc)
}

// operates reports whether a model takes or releases a lock. It throws only when it is misused.
func operates(m *model.Function) bool {
	return m != nil && slices.ContainsFunc(m.Effects, func(e model.Effect) bool {
		return e.Op <= model.AcquireAll || e.Op == model.SemWait || e.Op == model.SemPost
	})
}

func (w *worker) inPlatformCode(loc ir.Loc) bool {
	if frames := w.f.Frames(loc); len(frames) > 0 {
		return w.program.Models.SystemPath(frames[0].File)
	}
	return cxx.SymbolInStdlib(w.f.Global.Name)
}

// Call implements [afg.Client].
func (w *worker) Call(b *afg.Builder) term.Term {
	w.holdEntryLock(b)
	in := &b.Body.Insts[b.Site.Inst]
	switch n := b.Node(b.Site.Target); {
	case w.isForwarding():
		w.forwarded = b.Site.Inst
		return b.Unseen(false)
	case n.Kind == term.Global && n.K >= 0:
		return w.callFunction(&w.program.Functions[n.K], in.Attrs)
	case b.Site.Target == term.None: // inline assembly
		if w.releasesInlined(w.lockAmong(b.Site.Args)) {
			return term.None
		}
		return w.assembly(in)
	}
	return w.callPointer()
}

// assembly evaluates inline assembly, of which only a locked instruction is understood.
func (w *worker) assembly(in *ir.Inst) term.Term {
	b := w.builder
	result := b.Unseen(true)
	a, ok := settle.AtomicOf(b.Body, in)
	if !ok {
		return result
	}
	operand := func(v ir.Value) term.Term {
		if i := slices.Index(b.Body.CallArgs(in), v); i >= 0 {
			return b.Site.Args[i]
		}
		return term.None
	}
	expected := operand(a.Expected)
	switch old := w.client.Atomic(b, operand(a.Address), operand(a.Value), expected, true); {
	case old == term.None:
		return result
	case a.Flag && a.Op == settle.CompareAndSwap:
		return b.Bool(b.Test(term.Equal, old, expected))
	default:
		return old
	}
}

// candidates gives the functions that the pointer in b.Site.Target may be.
func (w *worker) candidates() []int32 {
	b := w.builder
	var ids []int32
	open := false
	for _, x := range b.Alts(b.Site.Target) {
		if n := b.Node(x); n.Kind == term.Global && n.K >= 0 {
			ids = append(ids, int32(n.K))
		} else if n.Kind != term.Const {
			open = true
		}
	}
	if open {
		for _, g := range w.targetsHere() {
			ids = append(ids, g.ID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// targetsHere gives the targets of the current call. Inside a model that was itself called through a
// pointer, the call is the model's.
func (w *worker) targetsHere() []*ir.Global {
	b := w.builder
	if w.depth > 0 && b.Body.Callee(&b.Body.Insts[b.Site.Inst]) == nil {
		return w.program.callbacksOf(w.f, b.Site.Inst)
	}
	return w.program.TargetsOf(w.f, b.Site.Inst)
}

// addSite records the current call if any of its targets matters, and gives the site or -1.
func (w *worker) addSite(targets []int32, always bool) int32 {
	var kept []int32
	for _, id := range targets {
		if callee := &w.program.Functions[id]; callee.Model == nil && (callee.matters || always) && !w.dropped(callee) {
			kept = append(kept, id)
		}
	}
	if len(kept) == 0 && !always {
		return -1
	}
	site := w.builder.AddSite()
	w.targets[site] = kept
	return site
}

// dropped reports whether a direct call was left out of the call graph, as one that only aborts.
func (w *worker) dropped(callee *Function) bool {
	b := w.builder
	return !w.f.callsInto(callee.Global.ID) && !slices.Contains(w.f.lastWords, callee.Global.ID) &&
		b.Body.Callee(&b.Body.Insts[b.Site.Inst]) == callee.Global
}

// interfaceOf gives a callee's interface, if the schedule guarantees that it is there.
func (w *worker) interfaceOf(callee *Function) *afg.Interface {
	if callee.Imported || w.f.callsInto(callee.Global.ID) &&
		(callee.group != w.f.group || callee.position < w.f.position || w.assume != assumeBalanced) {
		return callee.Interface
	}
	return nil
}

func (w *worker) callFunction(callee *Function, attrs ir.Attr) term.Term {
	b := w.builder
	attrs |= callee.Global.Attrs
	if len(b.Cells) > 0 && w.depth == 0 && model.LocatesErrno(callee.Global.Name) && w.plan.ReadsCause(b.Site.Inst) {
		return w.causeOfFailure()
	}
	w.nameLazyLock(callee)
	if w.reject(callee); callee.Model != nil {
		return w.callModel(callee)
	}
	known := w.interfaceOf(callee)
	site := w.addSite([]int32{callee.Global.ID}, known != nil && (!known.Balanced() || known.Leaves(afg.Throw) && len(b.Cells) > 0))
	switch {
	case known != nil && !known.Balanced() && w.assume == assumeNoReturn && callee.group == w.f.group && callee.position >= w.f.position:
		b.Stop()
		return term.None
	case known != nil && !known.Balanced():
		return w.operate(known, site)
	case known != nil:
		return b.Repeatable(func() term.Term {
			if site >= 0 {
				b.Sites[site].Key = b.Site.Key
			}
			return b.Apply(known, site)
		})
	case attrs&ir.NoReturn != 0:
		b.Stop()
		return term.None
	case attrs&ir.ReturnsTwice != 0:
		return w.setJump()
	case attrs&ir.NoAliasResult != 0:
		return b.Allocate(false)
	}
	return b.Repeatable(func() term.Term { return b.Unseen(attrs&ir.ReadOnly == 0) })
}

// setJump follows only the first return of setjmp: what is held at the second is unknown.
func (w *worker) setJump() term.Term {
	w.builder.CatchJumps()
	if !w.assumes(setjmpReturnsOnce) {
		return w.builder.Fresh()
	}
	return w.builder.Int(0)
}

// callPointer evaluates a call of b.Site.Target, whatever that is.
func (w *worker) callPointer() term.Term {
	b := w.builder
	targets := w.candidates()
	open := w.program.config.Library && b.Kind(b.Site.Target) != term.Global
	if len(targets) == 1 && (!open || w.program.Functions[targets[0]].Model != nil) {
		return w.callFunction(&w.program.Functions[targets[0]], 0)
	}
	if result, ok := w.callTable(targets); ok {
		return result
	}
	changes := func(id int32) bool {
		callee := &w.program.Functions[id]
		known := w.interfaceOf(callee)
		return known != nil && !known.Balanced() || callee.Model != nil && matters(callee.Model)
	}
	isUnseen := len(targets) == 0 && w.f.matters // it may stand in the place of a release
	site := w.addSite(targets, open || isUnseen || slices.ContainsFunc(targets, changes))
	if len(targets) == 1 {
		if known := w.interfaceOf(&w.program.Functions[targets[0]]); known != nil {
			return b.Apply(known, site)
		}
	}
	if !open && site >= 0 && len(targets) <= limits.AgreeingTargets {
		interfaces := make([]*afg.Interface, len(targets))
		for i, id := range targets {
			interfaces[i] = w.interfaceOf(&w.program.Functions[id])
		}
		if result, ok := b.ApplyAgreed(interfaces, site); ok {
			return result
		}
	}
	// Which target runs is not known, nor whether a later call picks its counterpart.
	rest, call := cond.True, b.Site
	var results []term.Alt
	for _, id := range targets {
		if !changes(id) {
			if known := w.interfaceOf(&w.program.Functions[id]); known != nil {
				b.Strand(known, site)
			}
			continue
		}
		var chosen cond.Cond
		b.Site = call
		switch callee := &w.program.Functions[id]; {
		case b.Node(b.Site.Target).Traits&^term.HasParam == 0 && !open:
			chosen = b.And(rest, b.Test(term.Equal, b.Site.Target, b.Symbol(id)))
		case callee.Model != nil:
			chosen = b.And(rest, b.Unsure())
		default:
			b.Forget(callee.Interface, site)
		}
		rest = b.Minus(rest, chosen)
		b.Only(chosen, func() {
			var own term.Term
			if callee := &w.program.Functions[id]; callee.Model != nil {
				own = w.callModel(callee)
			} else {
				own = b.Apply(callee.Interface, site)
			}
			if own != term.None {
				results = append(results, term.Alt{When: chosen, Value: own})
			}
		})
	}
	result := b.Repeatable(func() term.Term { return b.Unseen(true) })
	for i := 0; i < len(results) && result != term.None; i++ {
		result = b.Select(results[i].When, results[i].Value, result)
	}
	return result
}

// Package layer turns lock operations into edits of a function's graph.
//
// A lock has a ghost cell with a stack of holds. An acquisition pushes and a release pops, so what is
// held at any site is an ordinary fetch, and a callee's net effect travels in its interface like any assign.
//
// It also reads a project's own locks, as far as that takes a graph: tries that are repeated (retries.go),
// atomic words (atomics.go, flags.go), and semaphores made of a mutex and a condition (monitors.go).
// Package settle has done the rest from the instructions.
package layer

import (
	"math"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// The families of locks. Each has its own space of ghost cells; summaries store these numbers.
const (
	Mutex uint8 = iota
	Once
	Semaphore
	Atomic
	kindSpace   // holds the kind that an attribute object asks for, not a stack
	robustSpace // likewise, whether it asks for a robust mutex
)

const ghostSize = 8

// An editor turns the operations of models into edits of a function's graph.
type editor struct {
	models *model.Table
	*reading

	// These are set while it edits one function.
	f      *summary.Function
	plan   *settle.Plan
	callee func(site int32) *summary.Function
}

// NewEditor gives the client under which a program is summarised.
func NewEditor(models *model.Table) summary.Client { return &editor{models: models} }

// For gives the editor of one program.
func (e *editor) For(p *summary.Program) summary.Client {
	return &editor{models: e.models, reading: newReading(p)}
}

// Follow gives the editor of one function.
func (e *editor) Follow(f *summary.Function, plan *settle.Plan, callee func(site int32) *summary.Function) summary.Client {
	return &editor{e.models, e.reading, f, plan, callee}
}

// Edit implements [summary.Client].
func (e *editor) Edit(b *afg.Builder, op summary.Operation) term.Term {
	if e.alwaysSucceeds(b.Site.Inst) && (op.Op == model.Acquire || op.Op == model.SemWait) {
		op.Effect = blocking(op.Effect)
	}
	if op.Op <= model.Downgrade && isNumber(b, op.Effect.Object) {
		op.Object = b.Arith(ir.Add, b.Symbol(Numbered), op.Object, 64)
	}
	switch op.Op {
	case model.Acquire:
		return acquire(b, op.Effect, Mutex, op.Object, op.Subclass)
	case model.Release:
		release(b, op.Effect, Mutex, op.Object)
	case model.Downgrade:
		release(b, op.Effect, Mutex, op.Object)
		acquire(b, &model.Effect{Op: model.Acquire, Mode: model.Shared, Blocking: model.Never}, Mutex, op.Object, term.None)
	case model.ReleaseAll:
		site := addSite(b, op.Effect, term.None, term.None)
		for _, cell := range b.Cells {
			b.Change(cell, site, term.Shape{Lost: true}, cond.False)
		}
	case model.AcquireAll:
		acquireAll(b, op)
	case model.Init:
		addSite(b, op.Effect, op.Object, requestedKind(b, op))
		initRobust(b, op)
	case model.SetKind:
		b.Assign(b.GhostOf(spaceOf(op.Kind), op.Object), ghostSize, b.Int(int64(op.Kind)))
	case model.Wait:
		wait(b, op)
	case model.Signal, model.SemInit:
		addSite(b, op.Effect, op.Object, op.Source)
	case model.SemWait:
		defer b.Waited()
		return acquire(b, op.Effect, Semaphore, op.Object, term.None)
	case model.SemPost:
		release(b, op.Effect, Semaphore, op.Object)
	case model.Spawn:
		return spawn(b, op)
	case model.Join:
		if op.Source == term.None {
			op.Source = b.Fetch(op.Object, word(b))
		}
		if !isMadeAsSemaphore(b, op.Source) {
			addSite(b, op.Effect, op.Source, term.None)
			b.Waited()
		}
	default:
		return once(b, op)
	}
	return term.None
}

// isMadeAsSemaphore reports whether the function has made a handle as a semaphore. Win32 has one call to wait for
// that or for a thread.
func isMadeAsSemaphore(b *afg.Builder, handle term.Term) bool {
	return slices.ContainsFunc(b.Sites, func(s afg.Site) bool { return s.Effect != nil && s.Effect.Op == model.SemInit && s.Object == handle })
}

// Numbered is the symbol from which locks that an API knows by number are laid out.
const Numbered = math.MinInt32

func isNumber(b *afg.Builder, o model.Operand) bool {
	args := b.Body.CallArgs(&b.Body.Insts[b.Site.Inst])
	if o.Root != model.Argument || len(o.Offsets) > 1 || int(o.Index) >= len(args) {
		return false
	}
	t := &b.Func.Module.Types[b.Body.TypeOf(args[o.Index])]
	return t.Kind == ir.Integer && t.Size < b.Func.Module.PtrSize
}

func word(b *afg.Builder) uint8 { return uint8(b.Func.Module.PtrSize) }

func addSite(b *afg.Builder, effect *model.Effect, object, extra term.Term) int32 {
	call := b.Site
	b.Site.Effect, b.Site.Object, b.Site.Extra, b.Site.Args = effect, object, extra, nil
	site := b.AddSite()
	b.Site = call
	return site
}

// outcome gives the result of an operation, and the condition that it succeeded.
func outcome(b *afg.Builder, success []model.Range, mayFail bool) (term.Term, cond.Cond) {
	if len(success) == 0 {
		return term.None, cond.True
	}
	if mayFail {
		result := b.Make(term.Unknown, term.AnySign, term.None, term.None, b.Site.Key)
		return result, summary.Within(b, result, success)
	}
	last := success[len(success)-1]
	return b.Int(max(last.Lo, min(last.Hi, 0))), cond.True
}

func acquire(b *afg.Builder, effect *model.Effect, space uint8, lock, subclass term.Term) term.Term {
	site, tried := addSite(b, effect, lock, subclass), b.Guard()
	result, won := outcome(b, effect.Success, effect.Blocking != model.Forever)
	if effect.Blocking == model.Interruptible && slices.Equal(effect.Success, []model.Range{{}}) {
		result = b.Select(won, b.Int(0), b.FreshFrom(term.Negative, term.None)) // callers test it either way
	}
	b.Only(won, func() {
		b.Change(b.GhostOf(space, lock), site, term.Shape{Pushes: 1, Label: uint8(effect.Mode)}, tried)
	})
	return result
}

func release(b *afg.Builder, effect *model.Effect, space uint8, lock term.Term) {
	// A lock's acquisition may be inline code on its word, and its release a modelled call.
	if space == Mutex && !slices.Contains(b.Cells, b.GhostOf(Mutex, lock)) && slices.Contains(b.Cells, b.GhostOf(Atomic, lock)) {
		space = Atomic
	}
	b.Change(b.GhostOf(space, lock), addSite(b, effect, lock, term.None), term.Shape{Pops: 1}, cond.False)
}

// acquireAll waits for each lock while it holds none of the others. A lock that it is given twice
// is taken twice.
func acquireAll(b *afg.Builder, op summary.Operation) {
	each := &model.Effect{Op: model.AcquireAll, Mode: op.Mode}
	sites := make([]int32, len(op.Args))
	for i, lock := range op.Args {
		sites[i] = addSite(b, each, lock, term.None)
	}
	for i, lock := range op.Args {
		if i > 0 {
			addSite(b, &model.Effect{Op: model.AcquireAll, Mode: op.Mode, Inside: true}, lock, term.None)
		}
		b.Change(b.GhostOf(Mutex, lock), sites[i], term.Shape{Pushes: 1, Label: uint8(op.Mode)}, b.Guard())
	}
}

// BacksOff reports whether an acquisition gives up the other locks of its call rather than wait under them.
func BacksOff(e *model.Effect) bool { return e.Op == model.AcquireAll && e.Inside }

func requestedKind(b *afg.Builder, op summary.Operation) term.Term {
	if op.Source == term.None {
		return b.Int(int64(op.Kind))
	}
	return b.Map(op.Source, func(attribute term.Term) term.Term {
		if b.Kind(attribute) == term.Const {
			return b.Int(int64(op.Kind))
		}
		asked := b.Fetch(b.GhostOf(kindSpace, attribute), ghostSize)
		if b.Kind(attribute) == term.Param { // a wrapper's caller may pass none
			return b.Select(b.In(attribute, 0, 0), b.Int(int64(op.Kind)), asked)
		}
		return asked
	})
}

// wait gives up one level of the mutex, and takes it again. The hold then counts as the first one still.
func wait(b *afg.Builder, op summary.Operation) {
	defer b.Waited()
	if op.Mutex == term.None {
		addSite(b, op.Effect, op.Object, term.None)
		return
	}
	cell := b.GhostOf(Mutex, op.Mutex)
	before := b.Fetch(cell, ghostSize)
	release(b, &model.Effect{Op: model.Release, Mutex: op.Effect.Mutex}, Mutex, op.Mutex)
	addSite(b, op.Effect, op.Object, op.Mutex)
	acquire(b, &model.Effect{Op: model.Acquire, Mode: op.Mode, Mutex: op.Effect.Mutex}, Mutex, op.Mutex, term.None)
	b.Assign(cell, ghostSize, before)
}

// PartOfWait reports whether a release or an acquisition is that of a condition wait.
func PartOfWait(e *model.Effect) bool {
	return e != nil && e.Op != model.Wait && e.Mutex.Root != model.NoOperand
}

// spawn records the start of a thread, and stores a token for it in its handle.
func spawn(b *afg.Builder, op summary.Operation) term.Term {
	token := b.Make(term.Unknown, term.Token, term.None, term.None, term.Mix(b.Site.Key, int64(model.Spawn)))
	result, started := outcome(b, op.Success, true)
	handleIsResult := op.Effect.Object.Root == model.Result && len(op.Effect.Object.Offsets) <= 1
	if handleIsResult {
		result, started = token, cond.True
	}
	for _, arg := range op.Args {
		b.Escape(arg)
	}
	b.Only(started, func() {
		b.Site.Effect, b.Site.Object, b.Site.Extra = op.Effect, op.Object, token
		op.Run()
		b.Site.Effect = nil
		spellOutRounds(b, op)
	})
	if op.Object != term.None && !handleIsResult {
		b.Assign(op.Object, word(b), token)
	}
	return result
}

// maxRounds is how many threads of a loop get arguments of their own.
const maxRounds = 5

// spellOutRounds starts a thread for each small value of the counter that its one argument is made from.
// The second round of a loop stands for all later ones, which would leave them all on unknown objects.
func spellOutRounds(b *afg.Builder, op summary.Operation) {
	if len(op.Args) != 1 {
		return
	}
	argument := op.Args[0]
	base, offset := b.Split(argument)
	counter, stride, array := base, int64(1), term.None
	if x := b.Node(base); x.Kind == term.Binary && x.Op == ir.Add {
		array, counter = x.A, x.B
	}
	if x := b.Node(counter); x.Kind == term.Binary && x.Op == ir.Mul {
		counter = x.A
		stride, _ = b.Value(x.B)
	}
	if b.Kind(counter) != term.Unknown || !b.Implies(b.Guard(), b.In(counter, 1, math.MaxInt64)) {
		return
	}
	call := b.Site
	for round := int64(1); round < maxRounds && stride > 0 && !b.Disjoint(b.Guard(), b.In(counter, round, round)) &&
		(array == term.None || stride > 1); round++ {
		if op.Args[0] = b.Int(round*stride + offset); array != term.None {
			op.Args[0] = b.Plus(array, round*stride+offset)
		}
		b.Site.Effect = op.Effect
		op.Run()
	}
	op.Args[0], b.Site = argument, call
}

// once edits the operations on a once flag. The flag's own first bytes say whether it has completed,
// as inline code expects of them.
func once(b *afg.Builder, op summary.Operation) term.Term {
	enter := &model.Effect{Op: model.Once}
	switch op.Op {
	case model.Once:
		const size, done = 4, -1
		b.Only(b.Not(b.In(b.Fetch(op.Object, size), done, done)), func() {
			acquire(b, enter, Once, op.Object, term.None)
			op.Run()
			release(b, &model.Effect{Op: model.OnceLeave}, Once, op.Object)
		})
		b.Assign(op.Object, size, b.Int(done))
	case model.OnceEnter:
		pending := b.In(b.Fetch(op.Object, 1), 0, 0)
		b.Only(pending, func() { acquire(b, enter, Once, op.Object, term.None) })
		entered, _ := outcome(b, op.Success, false)
		return b.Select(pending, entered, b.Bool(b.Not(b.Truth(entered))))
	case model.OnceLeave:
		b.Assign(op.Object, 1, b.Int(1))
		fallthrough
	default:
		release(b, op.Effect, Once, op.Object)
	}
	return term.None
}

// Finish implements [summary.Client].
func (e *editor) Finish(b *afg.Builder) {
	e.findBlockingTries(b)
	e.markBlockingTries(b)
	e.operateMonitor(b)
	e.takeNotes(b)
	e.withholdFlags(b)
	markAttributes(b)
	markLinks(b)
}

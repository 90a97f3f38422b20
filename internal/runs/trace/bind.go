package trace

import (
	"cmp"
	"errors"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/verdict/source"
)

// A Run is a trace, in terms of one program's instructions.
type Run struct {
	orders    []boundOrder
	targets   []target
	callbacks []target
	aliases   [][2][]*instruction
	// What the trace has of code that is not in the program.
	outsideOrders, outsideTargets, outsideAliases int
}

type boundOrder struct {
	Order
	held, taken stack
}

// A target says that one of some calls reached one of some functions. Mostly there is one of each.
type target struct {
	calls   []*instruction
	callees []*ir.Global
}

// A Binder maps a trace, which may still grow, to a program. It maps each stack once.
type Binder struct {
	*code
	trace       *Trace
	resolved    func(pointsto.Site) []*ir.Global
	modules     map[string]*verdictOnModule
	moduleNames []string // in the order of their first use
	checksums   map[sourceKey][]string
	ignored     map[string]bool // modules of other programs
	stacks      map[int]stack
	hooked      map[*instruction]bool // the indirect calls that a hook has reported

	nextOrder, nextCall int // the first that FirstMiss has not seen
}

// NewBinder takes the targets that the analysis has for each indirect call, or nil.
func NewBinder(t *Trace, prog *ir.Program, resolved func(pointsto.Site) []*ir.Global) *Binder {
	return &Binder{
		code: newCode(prog), trace: t, resolved: resolved,
		modules: map[string]*verdictOnModule{}, checksums: map[sourceKey][]string{}, ignored: map[string]bool{},
		stacks: map[int]stack{}, hooked: map[*instruction]bool{},
	}
}

// Bind maps a whole trace to a program whose indirect calls are not resolved.
func (t *Trace) Bind(prog *ir.Program) (*Run, error) { return NewBinder(t, prog, nil).Bind() }

// Bind maps the trace as far as it has come. It refuses one of another build, and says why.
func (b *Binder) Bind() (*Run, error) {
	run := b.bind()
	if err := b.refusal(); err != nil {
		return nil, fileError(b.trace.Path, errors.New(source.Printable(err.Error())))
	}
	for name, module := range b.modules {
		if module.misfit != "" {
			b.ignored[name] = true
		}
	}
	if len(b.ignored) > 0 {
		clear(b.stacks)
		clear(b.hooked)
		run = b.bind()
	}
	return run, nil
}

func (b *Binder) lookup(f frame) []*function {
	if b.ignored[f.place.Module] {
		return nil
	}
	return b.code.lookup(f)
}

func (b *Binder) bind() *Run {
	run := &Run{}
	b.bindOrders(run, b.trace.Orders)
	for _, d := range b.trace.Deadlocks {
		for _, claim := range d.claims() {
			run.addTargetsOf(b.stackOf(claim.Stack, ""))
		}
	}
	b.bindCalls(run, b.trace.Calls)
	b.bindAliases(run)
	return run
}

func (b *Binder) stackOf(id int, lockFunction string) stack {
	s, ok := b.stacks[id]
	if !ok {
		s = b.withThunks(b.bindStack(b.trace.Stacks[id], lockFunction))
		b.stacks[id] = s
	}
	return s
}

func (b *Binder) bindOrders(run *Run, orders []Order) {
	seen := map[int]bool{}
	stackOf := func(a Acquisition) stack {
		s := b.stackOf(a.Stack, a.Function)
		if !seen[a.Stack] {
			seen[a.Stack] = true
			run.addTargetsOf(s)
		}
		return s
	}
	for _, order := range orders {
		bound := boundOrder{order, stackOf(order.Held), stackOf(order.Taken)}
		if len(bound.held) == 0 || len(bound.taken) == 0 {
			run.outsideOrders++
			continue
		}
		run.orders = append(run.orders, bound)
	}
}

// addTargetsOf takes call targets from adjacent frames, which needs no hooks.
func (r *Run) addTargetsOf(s stack) {
	for depth := 1; depth < len(s); depth++ {
		caller := s[depth-1]
		t := target{caller.calls, []*ir.Global{s[depth].function()}}
		switch {
		case caller.guessed && len(caller.calls) > 1:
		case caller.leaves:
			r.callbacks = append(r.callbacks, t)
		case caller.calls[0].isIndirect():
			r.targets = append(r.targets, t)
		}
	}
}

func (b *Binder) bindCalls(run *Run, calls []Call) {
	var targets []target
	for _, call := range calls {
		t := target{calls: b.bindHook(b.trace.Places[call.Site], (*instruction).isIndirect)}
		for _, f := range b.lookup(flatten(b.trace.Places[call.Target])[0]) {
			t.callees = append(t.callees, f.global)
		}
		for _, i := range t.calls {
			b.hooked[i] = true
		}
		if len(t.calls) == 0 || len(t.callees) == 0 {
			run.outsideTargets++
			continue
		}
		targets = append(targets, t)
	}
	// A hook knows better than a stack, from which a target that made a tail call is missing.
	targets = append(targets, slices.DeleteFunc(run.targets, func(t target) bool { return b.hooked[t.calls[0]] })...)
	for i, t := range targets {
		callee := t.callees[0]
		parameters := len(callee.Module.Types[callee.Type].Fields)
		targets[i].calls = best(t.calls, func(call *instruction) int {
			caller := call.in.global.Module
			return points(len(caller.Types[call.inst().Aux].Fields) == parameters, 1)
		})
	}
	run.targets, run.callbacks = distinct(targets), distinct(run.callbacks)
}

// distinct sorts targets, so that nothing depends on the order in which threads ran.
func distinct(targets []target) []target {
	compare := func(a, b target) int {
		return cmp.Or(slices.CompareFunc(a.calls, b.calls, compareInstructions), slices.CompareFunc(a.callees, b.callees, compareGlobals))
	}
	slices.SortFunc(targets, compare)
	return slices.CompactFunc(targets, func(a, b target) bool { return compare(a, b) == 0 })
}

func compareGlobals(a, b *ir.Global) int { return cmp.Compare(a.ID, b.ID) }

func compareInstructions(a, b *instruction) int {
	return cmp.Or(compareGlobals(a.in.global, b.in.global), cmp.Compare(a.index, b.index))
}

func (b *Binder) bindAliases(run *Run) {
	accesses := map[int][]*instruction{}
	accessesAt := func(id int) []*instruction {
		found, ok := accesses[id]
		if !ok {
			found = b.bindHook(b.trace.Places[id], (*instruction).mayTouchShared)
			accesses[id] = found
		}
		return found
	}
	for _, alias := range b.trace.Aliases {
		pair := [2][]*instruction{accessesAt(alias.First), accessesAt(alias.Second)}
		if len(pair[0]) == 0 || len(pair[1]) == 0 {
			run.outsideAliases++
			continue
		}
		slices.SortFunc(pair[:], func(a, b []*instruction) int { return compareInstructions(a[0], b[0]) })
		run.aliases = append(run.aliases, pair)
	}
}

// bindHook gives the instructions of some kind that a hook may stand before.
func (b *Binder) bindHook(place *Place, isKind func(*instruction) bool) []*instruction {
	for frames := flatten(place); len(frames) > 0; frames = frames[1:] {
		functions := b.lookup(frames[0])
		if len(functions) == 0 {
			continue
		}
		b.judgeHook(functions, frames[0])
		found := best(atLine(functions, frames[0].Line), func(i *instruction) int {
			if len(i.frames) != len(frames) || !isKind(i) || fit(i, frames) == 0 {
				return -1
			}
			return fit(i, frames)
		})
		if len(found) > 0 {
			return found
		}
	}
	return nil
}

// Targets gives the functions that indirect calls reached, by hooks and by adjacent frames of stacks.
func (r *Run) Targets() map[pointsto.Site][]*ir.Global { return bySite(r.targets) }

// Callbacks gives the functions that were called back from outside the program during a call.
// They get other arguments than the call's.
func (r *Run) Callbacks() map[pointsto.Site][]*ir.Global { return bySite(r.callbacks) }

// bySite leaves out what may be of either of two functions, since a wrong call makes false findings.
func bySite(targets []target) map[pointsto.Site][]*ir.Global {
	sites := map[pointsto.Site][]*ir.Global{}
	for _, t := range targets {
		if len(t.callees) > 1 || t.calls[0].in != t.calls[len(t.calls)-1].in {
			continue
		}
		for _, call := range t.calls {
			sites[call.site()] = append(sites[call.site()], t.callees[0])
		}
	}
	for site := range sites {
		slices.SortFunc(sites[site], compareGlobals)
		sites[site] = slices.Compact(sites[site])
	}
	return sites
}

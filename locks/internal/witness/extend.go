package witness

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/layer"
)

// begin gives the paths of a modelled site, one for each object that it may act on.
func (s Seeker) begin(site facts.Site, when cond.Cond) []*Path {
	f, effect := site.Func, site.At().Effect
	_, family := facts.OperationOf(effect)
	if cell := f.CellChangedAt(site.Index); cell != term.None {
		family = f.FamilyOf(cell)
	}
	when = f.Minus(when, f.Vain)
	var paths []*Path
	for chosen, object := range f.Alts(site.At().Object) {
		p := &Path{
			Site: site, When: f.And(f.And(when, chosen), f.NotNull(object)),
			Want: ident.Lock{At: object, Class: f.ClassOf(object), Mode: effect.Mode, Family: family},
		}
		if s.isFeasible(p) && inquiry.Passes(s.Inquiry, s.refuters.Step, p, &p.Assumed) {
			p.observe()
			paths = append(paths, p)
		}
	}
	return paths
}

func (s Seeker) isFeasible(p *Path) bool {
	switch f := p.Func; {
	case f.Root(p.Want.At) != term.None && f.Satisfiable(p.When):
		return true
	case f.IsApproximate(p.When) && f.Root(p.Want.At) != term.None && p.Inner != nil && p.Inner.HasHold():
		// The hold and the wait are both below this call, whose own condition only says that it is made at all.
		p.When = f.Exists(p.When, f.Vague)
		return true
	case f.IsApproximate(p.When):
		s.Note(Approximate, p.Site)
	default:
		s.Note(Contradiction, p.Site)
	}
	return false
}

// extend gives the paths of a caller, on those of its own under a condition.
func (s Seeker) extend(inner *Path, call facts.Site, when cond.Cond) []*Path {
	f := call.Func
	if when = s.conditionAt(inner, call, when); when == cond.False {
		return nil
	}
	var paths []*Path
	for chosen, want := range f.Alts(call.BindLock(inner.Func, inner.Want.At)) {
		for also, hold := range f.Alts(call.BindLock(inner.Func, inner.Hold.At)) {
			if len(paths) == limits.Variants.Max {
				s.Note(limits.Variants.Reason, call)
				return paths
			}
			p := &Path{
				Site: call, Inner: inner, When: f.And(when, f.And(chosen, also)),
				Want: rebound(f, inner.Want, want), Hold: rebound(f, inner.Hold, hold),
				Started: inner.Started || call.Is(model.Spawn), Order: inner.Order, Indirect: inner.indirectFrom(call),
				Price: inner.Price, FirstCalls: inner.FirstCalls, Assumed: inner.Assumed, route: inner.route,
			}
			p.carryTries()
			if s.isFeasible(p) && s.targetsAgree(p) && inquiry.Passes(s.Inquiry, s.refuters.Step, p, &p.Assumed) {
				p.Gates, p.Dropped = p.carry(inner.Gates), p.carry(inner.Dropped)
				p.observe()
				paths = append(paths, p)
			}
		}
	}
	return paths
}

// conditionAt adds what a path asks of its caller to the condition of the call.
func (s Seeker) conditionAt(inner *Path, call facts.Site, when cond.Cond) cond.Cond {
	f, callee := call.Func, inner.Func
	asked := callee.Project(inner.When)
	if inner.JoinsAsOwner(f) {
		asked = callee.Keeping(asked, callee.IsArgumentsOnly)
	}
	with := func(asked cond.Cond) cond.Cond { return f.Minus(f.And(when, call.BindCond(callee, asked)), f.Vain) }
	afterStart := call.Is(model.Spawn) || f.StartsBefore(call.Index)
	if afterStart {
		// What a thread waits for is there to be changed by others.
		waits := inner.Leaf().Is(model.Wait)
		asked = callee.Keeping(asked, func(x term.Term) bool { return !callee.IsGuarded(x) && (!waits || !callee.IsNumberInMemory(x)) })
	}
	if inner.Started || call.Is(model.Spawn) {
		asked = callee.Keeping(asked, func(x term.Term) bool { return !isFilledLater(call, callee, x) })
	}
	if whole := with(asked); whole != cond.False {
		return whole
	}
	// The caller may have missed a store: to a container's links, or of the pointer that leads to a lock.
	asked = callee.Keeping(asked, func(x term.Term) bool {
		isLock := callee.LoadedFrom(x) != term.None && (x == inner.Want.At || x == inner.Hold.At) && !callee.IsBranchedOn(x)
		return !isLock && !callee.ReadsContainerLinks(x)
	})
	if trusted := with(asked); trusted != cond.False {
		return trusted
	}
	if afterStart { // another thread may have written what is tested
		loose := with(callee.Keeping(asked, func(x term.Term) bool { return callee.IsArgumentsOnly(x) || !callee.IsWritten(x) }))
		if loose != cond.False {
			return loose
		}
	}
	s.Note(Contradiction, call)
	return cond.False
}

// isFilledLater reports whether a test compares a function with a pointer that is still null when a thread is started.
// The thread can only call through it once another has filled it in.
func isFilledLater(call facts.Site, callee *facts.Func, test term.Term) bool {
	if !callee.ComparesFunction(test) {
		return false
	}
	x := callee.Node(test)
	return slices.ContainsFunc([]term.Term{x.A, x.B}, func(pointer term.Term) bool {
		if callee.LoadedFrom(pointer) == term.None {
			return false
		}
		value, known := call.Func.Value(call.Bind(callee, pointer))
		return known && value == 0
	})
}

// rebound gives a callee's lock at an address of its caller's.
func rebound(f *facts.Func, lock ident.Lock, at term.Term) ident.Lock {
	if lock.At = at; at == term.None || f.IsChoice(at) {
		return lock
	}
	own := f.ClassOf(at)
	if lock.Class != nil && lock.Class.Typed && !ident.Compatible(lock.Class, own) { // another callee may have taken it for another type
		own = f.OwnClass(at)
	}
	lock.Class = ident.Refine(lock.Class, own)
	return lock
}

// carry restates locks of the inner level.
func (p *Path) carry(locks []ident.Lock) (carried []ident.Lock) {
	for _, lock := range locks {
		carried = append(carried, rebound(p.Func, lock, p.bind(lock.At)))
	}
	return carried
}

func (p *Path) bind(lock term.Term) term.Term {
	return p.Func.Under(p.BindLock(p.Inner.Func, lock), p.When)
}

func (p *Path) indirectFrom(call facts.Site) int {
	switch {
	case !call.IsDirect():
		return 1
	case p.Indirect > 0 && p.Indirect < limits.CallContext:
		return p.Indirect + 1
	}
	return 0
}

// targetsAgree reports whether each nearby call through a pointer can reach its callee on this path.
func (s Seeker) targetsAgree(p *Path) bool {
	if p.Inner.Indirect == 0 {
		return true
	}
	var callers []pointsto.Site
	for level := p; level.Inner != nil && level.Indirect > 0 && len(callers) < limits.CallContext; level = level.Inner {
		if len(callers) > 0 && level.Indirect == 1 && !s.mayTarget(level.Site, level.Inner.Func, callers) {
			return false
		}
		callers = slices.Insert(callers, 0, level.Instruction())
	}
	return true
}

// mayTarget reports whether the points-to graph lets a site reach a callee under some callers.
// A target that the graph lacks altogether came from better evidence.
func (s Seeker) mayTarget(site facts.Site, callee *facts.Func, callers []pointsto.Site) bool {
	target := callee.Summary.Global
	if !slices.Contains(s.targetsVia(site, callers), target) && slices.Contains(s.Summaries.PointsTo.Targets(site.Instruction()), target) {
		s.Note(otherTarget, site)
		return false
	}
	return true
}

// A callInContext is a call through a pointer, with a digest of the callers that lead to it.
type callInContext struct {
	pointsto.Site
	callers int64
}

// targetsVia gives what a site may call under some callers, innermost first. Every target asks the same question.
func (f *Finder) targetsVia(site facts.Site, callers []pointsto.Site) []*ir.Global {
	key := callInContext{Site: site.Instruction()}
	for _, caller := range callers {
		key.callers = term.Mix(key.callers, int64(caller.Func)<<32|int64(caller.Inst))
	}
	if len(f.targets) > limits.TargetCache {
		clear(f.targets)
	}
	return graph.Remember(&f.targets, key, func() []*ir.Global { return f.Summaries.PointsTo.TargetsVia(key.Site, callers) })
}

// observe adds what the level's own function has done by its site.
func (p *Path) observe() {
	if p.Func.Spawns {
		p.route = term.Mix(p.route, int64(p.Func.Index)<<32|int64(p.Index))
	}
	p.noteOrder()
	p.noteTries()
	if !p.HasHold() || p.Hold.Family == layer.Once {
		p.noteFirstCall()
	}
	if !p.Started { // what the starter holds, the new thread does not
		p.noteHolds()
	}
}

func (p *Path) noteFirstCall() {
	if lazy, ok := p.FirstCall(p.When); ok && len(p.FirstCalls) < limits.FirstCalls && !slices.Contains(p.FirstCalls, lazy) {
		p.FirstCalls = append(slices.Clip(p.FirstCalls), lazy)
	}
}

// noteHolds adds what the level's own function holds, and has given up, at its site.
func (p *Path) noteHolds() {
	f, inherited := p.Func, len(p.Dropped)
	var held []ident.Lock
	for _, cell := range f.Cells {
		when := p.ifLockExists(cell)
		if f.IsTidy(cell) && !f.Implies(when, f.MayHoldBefore(p.Index, cell)) {
			continue
		}
		pushes, pops, mode := int8(math.MaxInt8), false, model.Exclusive
		for _, stack := range f.Alts(f.Under(f.StackBefore(p.Index, cell), when)) {
			shape := f.Shape(stack)
			pushes, pops, mode = min(pushes, shape.Pushes), pops || shape.Pops > 0 || shape.Lost, model.Mode(shape.Label)
		}
		if pushes == 0 && !pops {
			continue
		}
		lock := f.LockOf(cell)
		lock.Mode, lock.Optional = mode, when != p.When
		for ; pushes > 0; pushes-- {
			if i := slices.IndexFunc(p.Dropped[:inherited], lock.Is); i >= 0 {
				p.Dropped, inherited = slices.Delete(p.Dropped, i, i+1), inherited-1
			} else {
				held = append(held, lock)
			}
		}
		if pops && len(p.Dropped) < limits.Gates {
			p.Dropped = append(p.Dropped, lock)
		}
	}
	// The holds of this level go first, so that the one of a section is never cut off.
	p.Gates = append(held, p.Gates...)
	p.Gates = p.Gates[:min(len(p.Gates), max(limits.Gates, len(held)))]
}

// ifLockExists gives those of the path's ways on which the pointer to a lock is not null, if there are any.
// Code that says `if (s->mu) lock(s->mu)` goes without the lock only where it has one thread.
func (p *Path) ifLockExists(cell term.Term) cond.Cond {
	f := p.Func
	pointer := f.Base(f.LockIn(cell))
	if f.LoadedFrom(pointer) == term.None || !f.IsTested(pointer) {
		return p.When
	}
	if exists := f.Minus(p.When, f.In(pointer, 0, 0)); exists != cond.False {
		return exists
	}
	return p.When
}

// carryTries restates the tries that the inner level needs to succeed, and drops the paths on which this
// level's function holds one of their locks.
func (p *Path) carryTries() {
	f := p.Func
	for _, try := range p.Inner.tries {
		try.Lock.At = p.bind(try.Lock.At)
		if p.Started || len(p.Inner.Dropped) > 0 || f.IsChoice(try.Lock.At) {
			return
		}
		try.Lock.Class = ident.Refine(try.Lock.Class, f.ClassOf(try.Lock.At))
		if cell := f.GhostOf(layer.Mutex, try.Lock.At); slices.Contains(f.Cells, cell) {
			p.When = f.Minus(p.When, try.VainAt(p.Site, f.StackBefore(p.Index, cell)))
		}
		p.tries = append(p.tries, try)
	}
}

func (p *Path) noteTries() {
	for _, own := range p.Func.Tries {
		if own.Site < p.Index && len(p.tries) < limits.Tries && !p.Started && p.Func.Implies(p.When, own.Succeeds) {
			p.tries = append(p.tries, own.Try)
		}
	}
}

package process

import (
	"math"
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/witness"
)

// Signals is a set of signals by their numbers, or of interrupts by their levels.
type Signals uint64

const everySignal Signals = math.MaxUint64

func (s Signals) numbers(yield func(int64) bool) {
	for number := range int64(64) {
		if s&(1<<number) != 0 && !yield(number) {
			return
		}
	}
}

// signalsIn gives the signals that a value may be.
func signalsIn(f *facts.Func, number term.Term) (set Signals) {
	if number == term.None {
		return everySignal
	}
	for _, value := range f.Alts(number) {
		k, known := f.Value(value)
		if !known || k < 0 || k >= 64 {
			return everySignal
		}
		set |= 1 << k
	}
	return set
}

// upTo gives the interrupts that are blocked with one of a level.
func upTo(level model.Interrupt) Signals { return 1<<(level+1) - 2 }

// A maskChange is what some code does to the mask.
type maskChange struct {
	restores           bool // it first goes back to the mask before the latest change
	blocked, unblocked Signals
}

// A mask has the blocked signals after each change that is still in force.
type mask []Signals

func (m mask) now() Signals {
	if len(m) == 0 {
		return 0
	}
	return m[len(m)-1]
}

func (m mask) after(c maskChange) mask {
	if c.restores && len(m) > 0 {
		m = m[:len(m)-1]
	}
	if c.blocked|c.unblocked != 0 {
		m = append(slices.Clip(m), m.now()&^c.unblocked|c.blocked)
	}
	return m
}

// Blocked gives the signals or interrupts that may be blocked when a whole path takes its lock. A thread inherits
// the mask of its starter; in a kernel, it begins with the level of its handler instead.
func (p *Process) Blocked(path *witness.Path, inKernel bool) Signals {
	var m mask
	var forHolds Signals
	if inKernel && path.Started {
		forHolds, path = upTo(path.LastStart().At().Effect.Interrupt()), path.Body()
	}
	for level := range path.Levels() {
		for _, c := range p.changesBefore(level.Func, level.Index, level.When) {
			m = m.after(c)
		}
		if inKernel {
			forHolds |= blockedByHolds(level) | p.blockedInline(level.Func)
		}
	}
	return m.now() | forHolds | upTo(path.Operation().Interrupt())
}

func blockedByHolds(level *witness.Path) (blocked Signals) {
	f := level.Func
	for _, change := range f.Changes {
		if !change.Pop && change.Site < level.Index && !f.Disjoint(f.And(change.When, level.When), f.MayHoldBefore(level.Index, change.Cell)) {
			blocked |= upTo(f.Site(change.Site).Acquisition(change.Cell).Operation().At().Effect.Interrupt())
		}
	}
	return blocked
}

// blockedInline gives what the functions that were inlined into one may block. They leave no site.
func (p *Process) blockedInline(f *facts.Func) Signals {
	return graph.Remember(&p.inlined, f, func() (blocked Signals) {
		for _, symbol := range f.InlinedSymbols() {
			if m := p.Summaries.Models.Function(symbol); m.Marks(model.Blocks) {
				blocked |= upTo(m.Effects[0].Interrupt())
			}
		}
		return blocked
	})
}

// changesBefore lists the changes that a function may make before a site, on some paths.
func (p *Process) changesBefore(f *facts.Func, end int32, when cond.Cond) (changes []maskChange) {
	if !p.mayMask(f) {
		return nil
	}
	for index := range end {
		if f.Disjoint(f.Sites[index].When, when) {
			continue
		}
		if c := p.changeAt(f.Site(index)); c != (maskChange{}) {
			changes = append(changes, c)
		}
	}
	return changes
}

func (p *Process) mayMask(f *facts.Func) bool {
	if p.masking == nil {
		p.masking = map[*facts.Func]bool{}
		for queue := slices.Concat(p.marks[model.Blocks], p.marks[model.Unblocks], p.marks[model.SetsMask]); len(queue) > 0; queue = queue[1:] {
			if site := queue[0]; !p.masking[site.Func] && !site.Is(model.Spawn) {
				p.masking[site.Func], queue = true, append(queue, site.Func.Callers...)
			}
		}
	}
	return p.masking[f]
}

func (p *Process) changeAt(site facts.Site) (c maskChange) {
	effect := site.At().Effect
	for _, callee := range site.Func.Called(site.Index) {
		inner := p.changeBy(callee)
		c = maskChange{c.restores || inner.restores, c.blocked | inner.blocked, c.unblocked | inner.unblocked}
	}
	event := effect.Event()
	if event < model.Blocks || event > model.SetsMask || site.Func.Kind(site.At().Object) == term.Const { // or it only asks
		return c
	}
	set, known := contentOfSet(site)
	if level := effect.Interrupt(); level != model.NoInterrupt {
		set = upTo(level)
	}
	switch {
	case event == model.Blocks:
		return maskChange{blocked: set}
	case event == model.Unblocks:
		return maskChange{unblocked: set}
	case known:
		return maskChange{blocked: set, unblocked: ^set}
	case p.isFilledElsewhere(site):
		return maskChange{blocked: everySignal}
	}
	return maskChange{restores: true}
}

// changeBy gives what a function has done to the mask when it returns.
func (p *Process) changeBy(f *facts.Func) maskChange {
	if _, known := p.changes[f]; known || !p.mayMask(f) {
		return p.changes[f]
	}
	if p.changes == nil {
		p.changes = map[*facts.Func]maskChange{}
	}
	p.changes[f] = maskChange{} // for recursion
	var net maskChange
	var own mask
	blocks := false
	for _, c := range p.changesBefore(f, int32(len(f.Sites)), f.Returns()) {
		net.restores = net.restores || c.restores && !blocks
		net.unblocked |= c.unblocked &^ own.now()
		own, blocks = own.after(c), blocks || c.blocked != 0
	}
	net.blocked = own.now()
	p.changes[f] = net
	return net
}

// contentOfSet gives what a function has put in the set that a site is given. If it has not, that may be anything.
func contentOfSet(site facts.Site) (set Signals, known bool) {
	f, at := site.Func, site.At()
	for _, earlier := range f.Sites[:site.Index] {
		if earlier.Object != at.Object || f.Disjoint(earlier.When, at.When) {
			continue
		}
		switch signals := signalsIn(f, earlier.Extra); earlier.Effect.Event() {
		case model.AddsSignal:
			set, known = set|signals, true
		case model.DropsSignal:
			if earlier.Extra == term.None || signals != everySignal {
				set, known = set&^signals, true
			}
		}
	}
	if !known {
		return everySignal, false
	}
	return set, true
}

// isFilledElsewhere reports whether a site's set is a global that some function puts signals in.
func (p *Process) isFilledElsewhere(site facts.Site) bool {
	key := site.Func.StaticKey(site.At().Object)
	return key != 0 && slices.ContainsFunc(p.marks[model.AddsSignal], func(add facts.Site) bool { return add.Func.StaticKey(add.At().Object) == key })
}

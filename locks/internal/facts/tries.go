package facts

import (
	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// While graphs are built, kinds are not known, so a try of a lock that the thread holds may succeed.
// Unless the lock is recursive, those paths do not exist.

// A Try is an attempt on a lock, in the terms of one function.
type Try struct {
	Lock      ident.Lock
	Operation Site
}

// An OwnTry is one that a function makes itself, or through a wrapper.
type OwnTry struct {
	Try
	Site     int32
	Succeeds cond.Cond
}

func (p *Program) findVainTries() {
	for _, f := range p.Funcs {
		for _, change := range f.Changes {
			if !change.Pop && f.FamilyOf(change.Cell) == layer.Mutex && change.Tried != change.When {
				p.Contain(f, func() { f.noteTry(change) })
			}
		}
	}
}

// IsTry reports whether a push comes from an operation that can fail.
func (f *Func) IsTry(push afg.Change) bool {
	if f.Implies(push.Tried, push.When) {
		return false
	}
	effect := f.Site(push.Site).Acquisition(push.Cell).Operation().At().Effect
	return effect != nil && effect.Blocking != model.Forever
}

func (f *Func) noteTry(push afg.Change) {
	if !f.IsTry(push) {
		return
	}
	call := f.Site(push.Site)
	try := Try{Lock: f.LockOf(push.Cell), Operation: call.Acquisition(push.Cell).Operation()}
	f.Vain = f.Or(f.Vain, f.And(try.VainAt(call, f.Found(push)), push.When))
	unreleased := push.When // a function may give up its caller's hold first
	for _, earlier := range f.ChangesOf(push.Cell) {
		if earlier.Pop && earlier.Site < push.Site && !f.IsTidy(push.Cell) {
			unreleased = f.Minus(unreleased, earlier.When)
		}
	}
	f.Tries = append(f.Tries, OwnTry{Try: try, Site: push.Site, Succeeds: unreleased})
}

// VainAt gives the paths on which a stack of the function's own holds keeps a try from succeeding.
func (t Try) VainAt(call Site, holds term.Term) cond.Cond {
	f, held := call.Func, cond.False
	for when, stack := range f.Alts(holds) {
		excludes := model.Mode(f.Shape(stack).Label) == model.Exclusive || t.Operation.At().Effect.Mode == model.Exclusive
		if _, taken := f.TakenAt(stack); taken && excludes {
			held = f.Or(held, when)
		}
	}
	if held == cond.False || t.mayBeRecursive(call) {
		return cond.False
	}
	return held
}

func (t Try) mayBeRecursive(call Site) bool {
	f, object := t.Operation.Func, t.Operation.At().Object
	if f.IsChoice(object) {
		return true
	}
	inner := LockAt{Site: t.Operation, Lock: ident.Lock{At: object, Class: f.ClassOf(object)}}
	return f.Program.KindsOf([]LockAt{{Site: call, Lock: t.Lock}, inner}).May(model.Recursive)
}

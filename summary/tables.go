package summary

import (
	"cmp"
	"math"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/internal/solver/term"
)

// A member is a target of a call through a pointer that takes a lock, or releases one.
type member struct {
	*Function
	afg.Edit
}

// memberOf describes a function as a member of a table of lock operations, if it can be one.
func (w *worker) memberOf(f *Function) (member, bool) {
	if f.Model == nil {
		known := w.interfaceOf(f)
		if known == nil {
			return member{}, false
		}
		edit, ok := known.Edit()
		return member{f, edit}, ok
	}
	for _, e := range f.Model.Effects {
		isSemaphore := e.Op == model.SemWait || e.Op == model.SemPost
		if (isSemaphore || e.Op == model.Acquire || e.Op == model.Release) && e.Object.Root == model.Argument {
			edit := afg.Edit{Pops: e.Op == model.Release || e.Op == model.SemPost, Argument: int(e.Object.Index), Depth: len(e.Object.Offsets) - 1}
			if isSemaphore {
				edit.Space = math.MaxUint8
			}
			return member{f, edit}, true
		}
	}
	return member{}, false
}

// membersOf gives the targets that stand for a table, the plainest first. There are none unless all
// the targets do the same to a lock that comes from the same argument, or forward to one that does, or do nothing.
func (w *worker) membersOf(targets []int32, forwarders []int32) (members []member) {
	hasIdle := false
	for _, id := range targets {
		f := &w.program.Functions[id]
		m, ok := w.memberOf(f)
		switch {
		case slices.Contains(forwarders, id):
		case ok && (len(members) == 0 || m.Pops == members[0].Pops && m.Argument == members[0].Argument && m.Argument >= 0):
			members = append(members, m)
		case ok || f.matters || f.Model != nil && matters(f.Model):
			return nil
		default:
			hasIdle = true
		}
	}
	// The survey knows only of locks that have a model, which lie in the first space.
	layer := w.program.Layer
	isSettled := layer.HasIdleTables() && layer.TableAt(w.f.Global.ID, w.builder.Site.Inst) != nil
	if hasIdle && len(members) > 0 && members[0].Space == 0 && !isSettled {
		return nil
	}
	// The choice must come out alike for the acquisition and for the release.
	slices.SortStableFunc(members, func(a, b member) int {
		return cmp.Or(cmp.Compare(a.Space, b.Space), cmp.Compare(a.Depth, b.Depth), cmp.Compare(a.Offset, b.Offset))
	})
	return members
}

// callTable evaluates a call through a table of lock operations as that operation, and reports whether it is one.
func (w *worker) callTable(targets []int32) (term.Term, bool) {
	b := w.builder
	var forwarders []int32
	if table := w.program.Layer.TableAt(w.f.Global.ID, b.Site.Inst); table != nil {
		forwarders = table.Forwarders
	}
	target := b.Node(b.Site.Target)
	if target.Traits&(term.HasInitial|term.HasUnknown) == 0 {
		return term.None, false // the function or its caller knows which it is
	}
	if target.Kind == term.Choice {
		if result, ok := w.callMerged(); ok {
			return result, true
		}
	}
	members := w.membersOf(targets, forwarders)
	if len(members) == 0 {
		// A wait changes no lock, nor does making one, and so they have no members to agree.
		if rest := slices.DeleteFunc(slices.Clone(targets), func(id int32) bool { return slices.Contains(forwarders, id) }); len(rest) == 1 && len(targets) > 1 {
			return w.callInstead(&w.program.Functions[rest[0]]), true
		}
		return term.None, false
	}
	// Of objects that each have their own table, one that locks a global says nothing of the others.
	if members[0].Argument < 0 && target.Traits != term.HasInitial && len(targets) > 1 {
		return term.None, false
	}
	return w.callMembers(members), true
}

func (w *worker) callMembers(members []member) term.Term {
	if len(members) == 1 || members[0].Model != nil {
		return w.callInstead(members[0].Function)
	}
	var ids []int32
	for _, m := range members {
		ids = append(ids, m.Global.ID)
	}
	slices.Sort(ids)
	return w.operate(members[0].Interface, w.addSite(ids, true))
}

// callMerged evaluates a call that is, on each of its paths, one through some table.
func (w *worker) callMerged() (term.Term, bool) {
	b := w.builder
	var conds []cond.Cond
	var tables [][]member
	for when, target := range b.Alts(b.Site.Target) {
		base, offset := b.Split(b.Node(target).A)
		slot := settle.Word{Global: settle.AnyObject, Offset: offset}
		if b.Kind(base) == term.Global {
			slot.Global = int32(b.Node(base).K)
		}
		table := w.program.Layer.TableIn(slot, w.f.Global.ID, b.Site.Inst)
		if b.Kind(target) != term.Initial || table == nil {
			return term.None, false
		}
		members := w.membersOf(table.Operations, nil)
		if len(members) == 0 {
			return term.None, false
		}
		conds, tables = append(conds, when), append(tables, members)
	}
	site, result := b.Site, b.Fresh()
	for i, members := range tables {
		b.Only(conds[i], func() {
			b.Site = site
			if own := w.callMembers(members); own != term.None {
				result = b.Select(conds[i], own, result)
			}
		})
	}
	return result, true
}

// callInstead evaluates the current call as a direct one of a function.
func (w *worker) callInstead(callee *Function) term.Term {
	w.builder.Site.Target = w.builder.Symbol(callee.Global.ID)
	return w.callFunction(callee, 0)
}

// forwardedOperation gives the operation that the function being built is, if it is a forwarder.
//
// A forwarder may pass on another lock than it was given, or a whole list of them. Through the table it
// counts as the operation on its own argument, and so it must when it is called directly.
func (w *worker) forwardedOperation() *Function {
	table := w.program.Layer.ForwardsTo(w.f.Global.ID)
	if table == nil {
		return nil
	}
	members := w.membersOf(table.Operations, nil)
	if len(members) == 0 || members[0].Model != nil {
		return nil
	}
	return members[0].Function
}

// isForwarding reports whether the current call is how a forwarder passes its operation on.
func (w *worker) isForwarding() bool {
	if w.forwards == nil {
		return false
	}
	b, callee := w.builder, int32(-1)
	if g := b.Body.Callee(&b.Body.Insts[b.Site.Inst]); g != nil {
		callee = g.ID
	}
	return w.program.Layer.Forwards(w.f.Global.ID, b.Site.Inst, callee)
}

// forward makes the operation of a forwarder that has just been built, in place of the calls that were skipped.
func (w *worker) forward(inst int32) {
	b := w.builder
	b.AtReturn(cond.True, inst, func() term.Term {
		for i := range b.Body.NumArgs {
			b.Site.Args = append(b.Site.Args, b.Make(term.Param, 0, term.None, term.None, int64(i)))
		}
		b.Site.Target = b.Symbol(w.forwards.Global.ID)
		return b.Apply(w.forwards.Interface, w.addSite([]int32{w.forwards.Global.ID}, true))
	})
}

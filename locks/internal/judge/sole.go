package judge

import (
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/pair"
	"deadlint/locks/internal/witness"
)

// LeadsBack reports whether a path holds the lock of a global, or of a variable of main, and waits for a lock
// through a field that the whole program only ever points to that object. No access path shows this where
// the way leads through a list of callbacks:
//
//	Feed feed;  Alert alert(feed);  feed.publish();   // calls the alert, which locks its feed_
func LeadsBack(p *witness.Path) bool {
	f := p.Func
	origin := f.OriginOf(p.Hold.At)
	existsOnce := origin == graph.InGlobal || origin == graph.InStack && f.Entry == facts.Main
	if !existsOnce || p.Started || p.Want.Class.Pointed || f.IsNumbered(p.Hold.At) {
		return false
	}
	for level := range pair.Wanted(p).AtEachLevel() {
		field := level.Func.LoadedFrom(level.Func.Base(level.Lock.At))
		if field == term.None {
			continue
		}
		target, ok := role{f: level.Func, address: field}.soleTarget()
		if ok && isObject(f, f.Base(p.Hold.At), target) && target.Offset+level.Func.Offset(level.Lock.At) == f.Offset(p.Hold.At) {
			return true
		}
	}
	return false
}

// soleTarget gives the place that the pointer in a role points to, if there can be no other.
func (r role) soleTarget() (target pointsto.Target, ok bool) {
	origins, set := r.objects()
	if !set.Known() {
		return target, false
	}
	targets := origins.Targets(set)
	if len(targets) != 1 {
		return target, false
	}
	return targets[0], targets[0].Exact && !targets[0].Array
}

// isObject reports whether a target lies in a global or a local variable that a function names.
func isObject(f *facts.Func, object term.Term, target pointsto.Target) bool {
	if global := f.GlobalAt(object); global != nil {
		return target.Global != nil && target.Global.ID == global.ID
	}
	slot, isLocal := f.SlotOf(object)
	return isLocal && target.Kind == pointsto.Stack && target.Created[0] == pointsto.Site{Func: f.Summary.Global.ID, Inst: slot}
}

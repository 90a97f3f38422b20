package judge

import (
	"slices"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
	"deadlint/summary"
)

var aliasIsSame = ledger.Assumption("alias-is-same", ledger.SameLock,
	"A callee that releases a lock which may be its caller's, or takes a recursive one which may be, means that very lock.")

func aliasReleases(p *witness.Path) inquiry.Objection {
	mayEndHold := func(dropped ident.Lock) bool {
		return dropped.At != p.Hold.At && p.Func.MayAlias(dropped, p.Hold) && !isOutOfReach(p.Func, p.Hold, dropped)
	}
	if !slices.ContainsFunc(p.Dropped, mayEndHold) {
		return inquiry.Objection{}
	}
	releaser := p
	for releaser.Inner != nil && len(releaser.Inner.Dropped) > 0 {
		releaser = releaser.Inner
	}
	return inquiry.At(aliasIsSame, releaser.Site)
}

// isOutOfReach reports whether a lock lies in a global whose address is never stored, and another is found in memory.
func isOutOfReach(f *facts.Func, lock, other ident.Lock) bool {
	g, origin := f.GlobalAt(f.Holder(lock.At)), f.OriginOf(other.At)
	return g != nil && !f.Summaries.Used(g.ID, summary.Shared) && (origin == graph.InLoaded || origin == graph.InUnknown)
}

func retakenUnderAlias(p *witness.Path) inquiry.Objection {
	mayBeWanted := func(gate ident.Lock) bool {
		isAlike := ident.Compatible(gate.Class, p.Want.Class) || gate.Class.Pointed && p.Func.Program.KindsOfClass(gate.Class).May(model.Recursive)
		return isAlike && p.Func.MayAlias(gate, p.Want)
	}
	return inquiry.If(slices.ContainsFunc(p.Gates, mayBeWanted) && p.Kinds().May(model.Recursive), aliasIsSame, p.Site)
}

package judge

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/pair"
	"deadlint/summary"
)

var separateGlobals = ledger.Assumption("separate-globals", ledger.SameLock,
	"Two global pointers lead to different objects, and no pointer leads to a global whose address is not seen to be stored or passed out.")

func separateObjects(m Meeting) inquiry.Objection {
	return inquiry.If(m.isOpen() && areSeparate(m.Wanted, m.Held), separateGlobals, m.A.Naming().Site)
}

func areSeparate(a, b pair.Sighting) bool {
	a, b = pair.MostKnownFirst(a, b)
	if a.Origin() == graph.InGlobal && b.Origin() != graph.InGlobal {
		return !mayBePointedTo(a.Func.GlobalAt(a.Object()), b.Func)
	}
	x, y := a.Func.HolderField(a.Lock.At), b.Func.HolderField(b.Lock.At)
	if x == term.None || y == term.None || !a.Func.IsGlobal(x) || !b.Func.IsGlobal(y) {
		return false
	}
	return a.Func.StaticKey(x) != b.Func.StaticKey(y) || !pair.AreIndexed(a, b)
}

// mayBePointedTo reports whether a thread that begins in some function can come by a pointer to a global.
func mayBePointedTo(g *ir.Global, entry *facts.Func) bool {
	isPassedIn := entry.Entry == facts.Callback || entry.Entry == facts.Exported && g.Linkage != ir.Internal
	return isPassedIn || entry.Summaries.Used(g.ID, summary.Shared)
}

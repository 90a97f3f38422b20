package judge

import (
	"deadlint/cond"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/balance"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/witness"
)

var nullMeansFree = ledger.Assumption("null-means-free", ledger.Feasible,
	"A function that returns either null without its lock, or a member of the locked object with it, never finds that member null.")

func leakNeedsNullMember(l Leak) inquiry.Objection { return needsNullMember(l.Acquisition, l.When) }

func holdNeedsNullMember(p *witness.Path) inquiry.Objection {
	return needsNullMember(p.Acquisition(), p.When)
}

func needsNullMember(acquisition facts.Chain, when cond.Cond) inquiry.Objection {
	call := acquisition[0].Site
	return inquiry.If(call.Func.Implies(when, balance.NullMember(acquisition)), nullMeansFree, call)
}

package deadlint

import (
	"cmp"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks"
	"deadlint/report"
	"deadlint/summary"
)

// gather adds the check of one program to the result.
func (p *pipeline) gather(program *summary.Program, checked *locks.Result) {
	r := &p.result
	p.told.addFindings(r, checked.Findings)
	p.told.addOrders(r, checked.Orders)
	for _, failure := range checked.Failures {
		r.addFailure(failure)
	}
	r.Stats.MadeExact += checked.MadeExact
	r.Stats.RefutedByCubes += checked.RefutedByCubes
	r.Stats.LockSites += checked.Sites
	r.Stats.ResolvedSites += checked.Resolved
	p.ledger.Merge(checked.Ledger)
	r.Stats.UnseenAtomics += checked.UnseenAtomics
	p.seesLocks = p.seesLocks || checked.SeesLocks

	var undefined []string
	for i := range program.Functions {
		f := &program.Functions[i]
		if g := f.Global; g.Kind == ir.Function && !g.Defined && f.Model == nil && program.Used(g.ID, summary.Called) {
			undefined = append(undefined, g.Name)
		}
		if f.File != "" && !f.Imported {
			r.Sources = append(r.Sources, f.File)
		}
	}
	warnings := program.Models.TargetWarnings(program.Linked.Modules[0].Triple, undefined)
	for _, gap := range checked.Gaps {
		if !slices.ContainsFunc(r.Gaps, func(old report.Gap) bool { return old.Message == gap.Message }) {
			r.Gaps, warnings = append(r.Gaps, gap), append(warnings, gap.Message)
		}
	}
	for _, warning := range append(warnings, checked.Warnings...) {
		if !slices.Contains(r.Warnings, warning) {
			r.Warnings = append(r.Warnings, warning)
		}
	}
}

// finish puts the result in order.
func (p *pipeline) finish() {
	r := &p.result
	if !p.seesLocks {
		r.Warnings = append(r.Warnings, "no lock operation was found, so nothing was checked; if the code has locks of its own, describe them in .deadlint.toml")
	}
	slices.Sort(r.Sources)
	r.Sources = slices.Compact(r.Sources)
	r.Stats.Candidates = p.ledger.Proposed
	for _, count := range p.ledger.Counts() {
		r.Stats.Reasons = append(r.Stats.Reasons, ReasonCount{count.Verdict().String(), string(count.Kind), count.Name, count.Candidates})
	}
	r.Stats.Doubted = p.ledger.Decided(ledger.FewGuesses)
	slices.SortStableFunc(r.Findings, func(a, b report.Finding) int {
		switch { // the possible ones come last, and stay best first
		case a.Possible && b.Possible:
			return 0
		case a.Possible:
			return 1
		case b.Possible:
			return -1
		}
		x, y := a.Location, b.Location
		return cmp.Or(cmp.Compare(x.File, y.File), x.Line-y.Line, x.Column-y.Column, cmp.Compare(x.Function, y.Function), cmp.Compare(a.Identity, b.Identity))
	})
}

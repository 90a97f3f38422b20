package locks

import (
	"context"
	"fmt"
	"io"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/inventory"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/audit"
	"deadlint/locks/internal/contract"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/orders"
	"deadlint/locks/internal/rule"
	"deadlint/report"
	"deadlint/summary"
)

// Options says what to check.
type Options struct {
	Jobs      int
	Pedantic  bool
	Hierarchy bool       // fill in Result.Orders
	LockOrder [][]string // chains of lock names, outermost first
	// IsEntryPoint, if set, names further functions that any thread may run.
	IsEntryPoint func(*summary.Function) bool

	// Checks, if set, says which rules run.
	Checks   func(rule string) bool
	Switches ledger.Switches
	// Possible, if set, picks the candidates whose stories are sought in spite of assumptions.
	Possible func(locks []string) bool
	// Counts, if set, says whose lock operations are counted, as programs share functions.
	Counts func(*summary.Function) bool
}

// A Result is what a check found.
type Result struct {
	Findings []report.Finding // the possible ones last, best first
	Orders   []report.Order
	Gaps     []report.Gap
	Warnings []string
	Failures []error
	Ledger   ledger.Ledger

	// Counts of lock-like sites, of those on a named lock, and of atomics that may be locks and
	// did not prove to be.
	Sites, Resolved, UnseenAtomics int

	// Doubted counts the candidates that are only possible, because their stories need too many guesses.
	Doubted   int
	SeesLocks bool
	// MadeExact counts the functions of the first tier whose cubes a search has had to make exact, and
	// RefutedByCubes the candidates that needed no search.
	MadeExact, RefutedByCubes int

	program *facts.Program
	audit   *audit.Audit
}

// Check applies the rules to a program that was summarised with [NewEditor].
func Check(ctx context.Context, program *summary.Program, options Options) (*Result, error) {
	config := facts.Config{Jobs: options.Jobs, Switches: options.Switches, IsEntryPoint: options.IsEntryPoint}
	if !options.Hierarchy && len(options.LockOrder) == 0 { // those two ask about every order
		config.Relevant = orders.Relevant
	}
	p := facts.Link(ctx, program, config)
	if err := p.Settle(); err != nil {
		return nil, err
	}
	a, err := audit.New(p, options.Counts)
	if err != nil {
		return nil, err
	}
	pass := &rule.Pass{Judge: judge.New(p), Pedantic: options.Pedantic, LockOrder: options.LockOrder}
	c := &court{pass: pass}
	for _, r := range rule.All {
		if options.Checks == nil || options.Checks(r.ID) {
			c.hear(r)
		}
	}
	c.enterCuts()
	c.distrust(a)
	if options.Possible != nil {
		c.rehear(options.Possible)
	}

	r := &Result{Findings: c.findings(), Gaps: a.Gaps, Ledger: c.ledger, program: p, audit: a}
	if options.Hierarchy {
		r.Orders = listOrders(pass.Judge, c.cycles)
	}
	r.Sites, r.Resolved, r.UnseenAtomics, r.SeesLocks = a.Sites, a.Resolved, a.UnseenAtomics, a.SeesLocks
	r.Doubted = r.Ledger.Decided(ledger.FewGuesses)
	if r.Ledger.Decided(limits.Cycles.Reason) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("stopped looking for lock-order cycles after %d", limits.Cycles.Max))
	}
	r.Failures, r.RefutedByCubes = p.Failures, c.refutedByCubes
	for _, f := range p.Funcs {
		if f.IsMadeExact() && (options.Counts == nil || options.Counts(f.Summary)) {
			r.MadeExact++
		}
	}
	return r, ctx.Err()
}

// Inventory lists the lock operations and the locks that were seen, and how they were read.
func (r *Result) Inventory() inventory.Inventory { return r.audit.Inventory() }

// WriteContracts describes what some functions of a program do with locks, in the source's names.
// Those that do nothing are left out, unless all is set.
func WriteContracts(ctx context.Context, w io.Writer, program *summary.Program, functions []*summary.Function, all bool) error {
	return contract.Write(ctx, w, program, functions, all)
}

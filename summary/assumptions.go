package summary

import "deadlint/internal/verdict/ledger"

// The guesses of this package that can hide a finding.
var (
	setjmpReturnsOnce = ledger.Assumption("setjmp-returns-once", ledger.Reachable,
		"The code that runs when setjmp returns for the second time puts the locks right.")
)

func (w *worker) assumes(assumption *ledger.Reason) bool {
	return w.program.config.Switches.On(assumption)
}

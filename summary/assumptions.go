package summary

import "deadlint/internal/verdict/ledger"

// The guesses of this package that can hide a finding.
var (
	setjmpReturnsOnce = ledger.Assumption("setjmp-returns-once", ledger.Reachable,
		"The code that runs when setjmp returns for the second time puts the locks right.")
	hooksArePlain = ledger.Assumption("hooks-are-plain", ledger.Reachable,
		"A function that a summarised library leaves undefined, and declares pure, noreturn or, in C, nothrow, is the C library's. No client defines it.")
)

func (w *worker) assumes(assumption *ledger.Reason) bool {
	return w.program.config.Switches.On(assumption)
}

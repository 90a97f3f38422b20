// Package limits holds every budget of the analysis.
//
// A budget bounds work, never meaning: past it the analysis knows less, and says so. One that can cost
// a finding is a [Budget], whose name stands in the ledger when it runs out. The plain constants bound
// what is merely remembered or told.
package limits

import (
	"fmt"

	"deadlint/internal/verdict/ledger"
)

// A Budget is a limit, with the reason that a candidate gets if the limit ends its examination.
type Budget struct {
	Max int
	*ledger.Reason
}

// budget declares a limit. The text has a %d for it.
func budget(name string, limit int, says string) Budget {
	return Budget{limit, ledger.Budget(name, fmt.Sprintf(says, limit))}
}

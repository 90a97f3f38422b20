package locks_test

import (
	"fmt"
	"strings"
	"testing"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/tooling/goir"
	"deadlint/locks"
)

func TestLiftsThatAreGivenUpStandInTheLedger(t *testing.T) {
	const head = `package p
		type pthread_mutex_t struct{ words [10]int32 }
		func pthread_mutex_lock(*pthread_mutex_t)
		func pthread_mutex_unlock(*pthread_mutex_t)
		var a, b pthread_mutex_t
		func nest(outer, inner *pthread_mutex_t) {
			pthread_mutex_lock(outer); pthread_mutex_lock(inner); pthread_mutex_unlock(inner); pthread_mutex_unlock(outer)
		}
		func forward(outer, inner *pthread_mutex_t) { nest(outer, inner) }
	`
	for budget, callee := range map[limits.Budget]string{limits.Lifts: "forward", limits.LiftedEvents: "nest"} {
		for excess := range 2 {
			var source strings.Builder
			source.WriteString(head)
			// The call in forward is one of nest's.
			for i := range budget.Max + excess - strings.Count(callee, "nest") {
				fmt.Fprintf(&source, "func Run%d() { %s(&a, &b) }\n", i, callee)
			}
			module, err := goir.Compile(goir.File{Name: "lifts.go", Text: source.String()})
			if err != nil {
				t.Fatal(err)
			}
			result, err := locks.Check(t.Context(), summarize(t, model.Builtin(), []*ir.Module{module}), locks.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if got := result.Ledger.Decided(budget.Reason); got != excess {
				t.Errorf("%d calls past the limit: %s has %d entries", excess, budget.Name, got)
			}
		}
	}
}

package locks

import (
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/rule"
	"deadlint/report"
)

// enterCuts gives the ledger an entry for each place where orders were left out before any rule ran.
func (c *court) enterCuts() {
	for _, f := range c.pass.Funcs {
		for _, cut := range f.Cuts {
			at := cut.Location()
			c.ledger.Proposed++
			c.ledger.Entries = append(c.ledger.Entries, ledger.Entry{
				Candidate: ledger.Candidate{Rule: rule.LockOrder.ID, Locks: []string{c.pass.NameOf(cut.Lock)}, Places: []report.Location{at}},
				Grounds:   []ledger.Ground{{Reason: cut.Reason, At: at}},
			})
		}
	}
}

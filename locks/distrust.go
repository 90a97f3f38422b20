package locks

import (
	"slices"

	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/audit"
	"deadlint/locks/internal/rule"
	"deadlint/locks/internal/witness"
)

// A story is a candidate that has been reported.
type story struct {
	*rule.Finding
	entry int
}

// distrust takes back the findings on locks that have been misread.
func (c *court) distrust(a *audit.Audit) {
	var complaints []audit.Complaint
	for _, s := range c.stories {
		if len(s.Paths) == 1 && !s.Note {
			p, isTold := s.Paths[0], slices.Contains(c.reported.told, s.Finding)
			culprit := p.Holder()
			if !p.HasHold() {
				culprit = p.Naming()
			}
			complaints = append(complaints, audit.Complaint{Class: culprit.Want.Class, Func: culprit.Func, IsTold: isTold, Location: s.Location})
		}
	}
	a.Weigh(complaints)
	isMisread := func(found *rule.Finding) bool {
		return slices.ContainsFunc(found.Paths, func(p *witness.Path) bool {
			for level := range p.Levels() {
				if a.Misreads(level.Want.Class) || a.Misreads(level.Hold.Class) {
					return true
				}
			}
			return false
		})
	}
	for _, s := range c.stories {
		if isMisread(s.Finding) {
			c.ledger.Entries[s.entry].Grounds = []ledger.Ground{{Reason: audit.Misread, At: s.Location}}
		}
	}
	c.reported.told = slices.DeleteFunc(c.reported.told, isMisread)
}

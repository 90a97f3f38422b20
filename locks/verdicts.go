package locks

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/rule"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// How a candidate that has a story comes to be told.
var (
	storyStands = ledger.Story("story-stands", "Nothing speaks against the story.")
	sameCause   = ledger.Story("same-cause", "The story stands, and is told as part of another finding that has the same cause.")
	inLibrary   = ledger.Story("in-library", "The story stands, but lies wholly in a library given by --lib, whose own check reports it.")

	checkFailed = ledger.Unknown("check-failed", ledger.Feasible, "The check of this function failed, and the run says so.")
)

// A court gives each candidate its verdict.
type court struct {
	pass               *rule.Pass
	ledger             ledger.Ledger
	reported, possible merger
	cycles             map[*facts.Edge]bool // the edges of the reported cycles
	setAside           []setAside
	stories            []story
	refutedByCubes     int
}

// A setAside is a candidate that an assumption has decided.
type setAside struct {
	rule.Candidate
	entry int
}

// hear examines a rule's candidates, with every assumption in force.
func (c *court) hear(r rule.Rule) {
	c.pass.Renew()
	for candidate := range r.Propose(c.pass) {
		if c.pass.Context.Err() != nil {
			return
		}
		c.ledger.Proposed++
		entry := ledger.Entry{Candidate: ledger.Candidate{Rule: r.ID, Locks: candidate.Locks}}
		for _, site := range candidate.Sites {
			entry.Places = append(entry.Places, site.Location())
		}
		found, against := examine(c.pass.Judge, candidate)
		if entry.Grounds = groundsOf(against); found != nil {
			entry.Grounds = []ledger.Ground{c.report(found)}
			addStory(&entry, found)
			c.stories = append(c.stories, story{found, len(c.ledger.Entries)})
		} else if entry.Verdict() == ledger.Possible {
			c.setAside = append(c.setAside, setAside{Candidate: candidate, entry: len(c.ledger.Entries)})
		}
		if found == nil && !slices.ContainsFunc(against, func(o inquiry.Objection) bool { return !c.pass.RefutedByCubes(o) }) {
			c.refutedByCubes++
		}
		c.ledger.Entries = append(c.ledger.Entries, entry)
	}
}

// examine gives a candidate's story or, if it has none, what speaks against it.
func examine(j *judge.Judge, candidate rule.Candidate) (found *rule.Finding, against inquiry.Objections) {
	trial, site := j.Trial(), candidate.Sites[0]
	if j.IsSpent() {
		return nil, against.With(inquiry.At(limits.RuleSteps.Reason, site))
	}
	against = against.With(inquiry.At(checkFailed, site))
	j.Contain(site.Func, func() {
		if found = candidate.Examine(trial); found != nil {
			inSource(found)
		}
		if against = trial.Trail.Decisive(); len(against) == 0 {
			against = against.With(inquiry.At(rule.NoPath, site))
		}
	})
	return found, against
}

func (c *court) report(found *rule.Finding) ledger.Ground {
	if c.cycles == nil {
		c.cycles = map[*facts.Edge]bool{}
	}
	for _, e := range found.Cycle {
		c.cycles[e] = true
	}
	switch earlier := c.reported.add(found); {
	case !involvesClient(found):
		return ledger.Ground{Reason: inLibrary, At: found.Location}
	case earlier != nil:
		return ledger.Ground{Reason: sameCause, At: earlier.Location}
	}
	return ledger.Ground{Reason: storyStands, At: found.Location}
}

// rehear seeks the stories of the candidates that were set aside, in spite of the assumptions against them.
// A candidate that has none even so gets the verdict that was hidden behind the assumption.
func (c *court) rehear(isWanted func(locks []string) bool) {
	lenient := c.pass.Lenient()
	var stories []*rule.Finding
	ruleID := ""
	for _, candidate := range c.setAside {
		entry := &c.ledger.Entries[candidate.entry]
		if entry.Rule != ruleID {
			ruleID = entry.Rule
			lenient.Renew()
		}
		if !isWanted(entry.Locks) || c.pass.Context.Err() != nil {
			continue
		}
		found, against := examine(lenient, candidate.Candidate)
		if found == nil {
			entry.Grounds = groundsOf(against)
			continue
		}
		if assumed := found.Assumptions(); len(assumed) > 0 {
			entry.Grounds = groundsOf(assumed)
		} else {
			entry.Grounds = entry.Grounds[:1]
		}
		addStory(entry, found)
		markPossible(&found.Finding, entry.Grounds)
		stories = append(stories, found)
	}
	slices.SortStableFunc(stories, func(a, b *rule.Finding) int { return a.Rank() - b.Rank() })
	for _, found := range stories {
		if c.reported.causeOf(found) == nil {
			c.possible.add(found)
		}
	}
}

func markPossible(f *report.Finding, grounds []ledger.Ground) {
	f.Note, f.Possible, f.Instances = true, true, nil
	for _, g := range grounds {
		f.Assumptions = append(f.Assumptions, report.Assumption{Name: g.Name, Text: g.Says, Location: g.At})
	}
}

func groundsOf(objections inquiry.Objections) (grounds []ledger.Ground) {
	for _, o := range objections {
		grounds = append(grounds, o.Ground())
	}
	return grounds
}

// addStory places an entry where each thread goes on with its hold, or else where it ends.
func addStory(entry *ledger.Entry, found *rule.Finding) {
	entry.Story, entry.Places = found.Threads, nil
	for _, p := range found.Paths {
		if p.HasHold() {
			entry.Places = append(entry.Places, p.Holder().Location())
		} else {
			entry.Places = append(entry.Places, p.Naming().Location())
		}
	}
	if len(found.Cycle) > 2 {
		entry.Locks = found.Locks
	}
}

// involvesClient reports whether a story passes through a function that is not from a library's summary.
func involvesClient(found *rule.Finding) bool {
	return slices.ContainsFunc(found.Paths, func(p *witness.Path) bool {
		for level := range p.Levels() {
			if !level.Func.Summary.Imported {
				return true
			}
		}
		return false
	})
}

// findings lists what is told.
func (c *court) findings() (list []report.Finding) {
	for _, found := range slices.Concat(c.reported.told, c.possible.told) {
		if involvesClient(found) {
			list = append(list, found.Finding)
		}
	}
	return list
}

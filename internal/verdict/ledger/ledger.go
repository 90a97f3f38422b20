package ledger

import (
	"cmp"
	"fmt"
	"slices"

	"deadlint/report"
)

// A Verdict is what became of a candidate.
type Verdict uint8

// The verdicts, from the one that concerns users most.
const (
	Reported Verdict = iota
	Possible
	NotExamined
	Refuted
)

func (v Verdict) String() string {
	return [...]string{"reported", "possible", "not examined", "refuted"}[v]
}

// A Ground is a reason, with the source line that it rests on.
type Ground struct {
	*Reason
	At report.Location
}

// A Candidate is what a rule proposes.
type Candidate struct {
	Rule   string
	Locks  []string          // in a cycle, each is held while the next is taken
	Places []report.Location // one for each thread
}

// An Entry is a candidate with its verdict.
type Entry struct {
	Candidate
	// Grounds has what decided the candidate first, and then what else spoke against some of its paths.
	Grounds []Ground
	Story   []report.Thread // if one was found
}

// Verdict gives what became of the candidate.
func (e *Entry) Verdict() Verdict { return e.Grounds[0].Verdict() }

// A Lock is what a check has seen of the locks with one name. It tells why there is no candidate on them.
type Lock struct {
	Taken []report.Location
	// Before has, by name, the locks that may be taken while it is held, each with one place.
	Before map[string]report.Location
	// Gaps are the places, while it is held, beyond which the analysis does not see.
	Gaps []Ground
}

// A Ledger holds the entries of one run, in the order in which they were made.
type Ledger struct {
	Proposed int // candidates; each must come to have an entry
	Entries  []Entry
}

// Merge adds the entries of another program, but for those that it shares with an earlier one.
func (l *Ledger) Merge(other Ledger) {
	key := func(e *Entry) string { return fmt.Sprint(e.Candidate, e.Grounds[0].Name) }
	known := map[string]bool{}
	for i := range l.Entries {
		known[key(&l.Entries[i])] = true
	}
	l.Proposed += other.Proposed
	for _, e := range other.Entries {
		if len(known) > 0 && known[key(&e)] {
			l.Proposed--
		} else {
			l.Entries = append(l.Entries, e)
		}
	}
}

// Decided counts the candidates that a reason has decided.
func (l *Ledger) Decided(by *Reason) (count int) {
	for i := range l.Entries {
		if l.Entries[i].Grounds[0].Reason == by {
			count++
		}
	}
	return count
}

// A Count says how many candidates one reason has decided.
type Count struct {
	*Reason
	Candidates int
}

// Counts gives a count for each reason that has decided something, by verdict and then largest first.
func (l *Ledger) Counts() []Count {
	decided := map[*Reason]int{}
	for i := range l.Entries {
		decided[l.Entries[i].Grounds[0].Reason]++
	}
	var counts []Count
	for reason, candidates := range decided {
		counts = append(counts, Count{reason, candidates})
	}
	slices.SortFunc(counts, func(a, b Count) int {
		return cmp.Or(cmp.Compare(a.Verdict(), b.Verdict()), b.Candidates-a.Candidates, cmp.Compare(a.Name, b.Name))
	})
	return counts
}

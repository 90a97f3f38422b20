package deadlint

import (
	"time"

	"deadlint/report"
)

// A Result is what an analysis found, and how much it could not see.
type Result struct {
	Findings []report.Finding
	Orders   []report.Order // the whole lock hierarchy, if Options.Hierarchy asks for it
	// Gaps has the code that looks as if it locks, and was not checked. Each has its message among the Warnings.
	Gaps     []report.Gap
	Warnings []string
	// Failures are the units that did not compile and the functions that could not be analysed.
	// The findings in the rest of the program stand.
	Failures []error
	Sources  []string // the source files that hold analysed code
	Stats    Stats
}

// Stats counts what an analysis saw and missed.
type Stats struct {
	Functions    int      // analysed
	Skipped      int      // functions that could not be analysed
	Cut          int      // functions whose analysis a budget cut short
	CutFunctions []string // their names

	// Of the functions: those that can reach no lock, those built with cubes as they change none, and those built exactly.
	Sketched, WithCubes, Exact int
	MadeExact                  int // those with cubes whose exact conditions a candidate's paths have needed
	RefutedByCubes             int // candidates for which no path had to be sought

	LockSites     int // lock operations, and the sites of Result.Gaps
	ResolvedSites int // those of them that act on a named lock

	UnknownCalls    int // calls of functions with neither body nor model
	IndirectCalls   int
	UnresolvedCalls int // indirect calls with no known target
	UnseenAtomics   int // atomic operations that may be locks, and were not treated as such

	Candidates int           // that the rules proposed
	Reasons    []ReasonCount // what decided them; the counts add up to Candidates
	Doubted    int           // those that are only possible, because their stories need too many guesses about data

	Compiled int // source files compiled in this run
	Cached   int // source files found compiled

	Stages []Stage // in the order in which they ran
}

// A ReasonCount says how many candidates one reason has decided. docs/verdicts.md lists the reasons.
type ReasonCount struct {
	Verdict    string // "reported", "possible", "not examined" or "refuted"
	Kind       string // "story", "assumption", "budget", "unknown" or "proof"
	Name       string
	Candidates int
}

// A Stage is one part of the pipeline, with the wall time that it took.
type Stage struct {
	Name string
	Time time.Duration
}

package main

import (
	"fmt"
	"io"
	"strings"

	"deadlint"
	"deadlint/internal/verdict/ledger"
	"deadlint/internal/verdict/source"
)

func printStats(w io.Writer, s deadlint.Stats) {
	var b strings.Builder
	row := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "%-16s %s\n", name+":", fmt.Sprintf(format, args...))
	}
	if s.Compiled+s.Cached > 0 {
		row("sources", "%d compiled, %d from the cache", s.Compiled, s.Cached)
	}
	row("functions", "%d analysed, %d skipped, %d cut short%s", s.Functions, s.Skipped, s.Cut, percent(s.Cut, s.Functions))
	row("no tier", "%d functions sketched, as they reach no lock", s.Sketched)
	row("first tier", "%d functions with cubes", s.WithCubes)
	row("exact tier", "%d functions, and %d of the first on demand%s", s.Exact, s.MadeExact, percent(s.Exact+s.MadeExact, s.Exact+s.WithCubes))
	row("lock sites", "%d seen, %d resolved%s", s.LockSites, s.ResolvedSites, percent(s.ResolvedSites, s.LockSites))
	row("indirect calls", "%d seen, %d with no known target%s", s.IndirectCalls, s.UnresolvedCalls, percent(s.UnresolvedCalls, s.IndirectCalls))
	row("unknown calls", "%d with neither body nor model", s.UnknownCalls)
	row("unseen atomics", "%d that may be locks", s.UnseenAtomics)
	row("not followed", "%d lock orders that need too many guesses about data", s.Doubted)
	row("cubes refuted", "%d candidates, with no search for a path", s.RefutedByCubes)
	row("candidates", "%d", s.Candidates)
	for _, reason := range s.Reasons {
		row(reason.Verdict, "%d %s", reason.Candidates, reason.Name)
	}
	if len(s.CutFunctions) > 0 {
		row("cut short", "%s", source.Printable(someOf(s.CutFunctions)))
	}
	for _, stage := range s.Stages {
		row("time", "%.3f s %s", stage.Time.Seconds(), stage.Name)
	}
	_, _ = io.WriteString(w, b.String()) // nowhere is left to complain
}

// someOf lists the first few names, and counts the rest.
func someOf(names []string) string {
	const listed = 5
	if len(names) <= listed {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:listed], ", "), len(names)-listed)
}

func percent(part, whole int) string {
	if whole == 0 {
		return ""
	}
	return fmt.Sprintf(" (%.1f%%)", 100*float64(part)/float64(whole))
}

// unsettledNote counts the candidates that a run has set aside or not finished, so that its silence is not
// taken for a proof. It is empty if there are none.
func unsettledNote(s deadlint.Stats, showsPossible bool) string {
	setAside, unfinished := 0, 0
	for _, reason := range s.Reasons {
		switch ledger.Kind(reason.Kind) {
		case ledger.KindAssumption:
			setAside += reason.Candidates
		case ledger.KindBudget:
			unfinished += reason.Candidates
		}
	}
	switch {
	case showsPossible && unfinished > 0:
		return fmt.Sprintf("candidates not finished: %d; to see them, run `deadlint query why LOCK`", unfinished)
	case !showsPossible && setAside+unfinished > 0:
		return fmt.Sprintf("candidates set aside by an assumption: %d, not finished: %d; to see them, add --possible or run `deadlint query why LOCK`", setAside, unfinished)
	}
	return ""
}

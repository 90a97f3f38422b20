package locks_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"deadlint/internal/input/config"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/tooling/goir"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks"
	"deadlint/summary"
)

// Each proof has a program in testdata/proofs, in the language of package goir. With FIXED set, the proof must
// refute a candidate. Without, the program is a near twin, in which the same rule must report a bug.
func TestEachProofRefutesItsProgramAndNotTheTwin(t *testing.T) {
	for _, proof := range ledger.Reasons(ledger.KindProof) {
		t.Run(proof.Name, func(t *testing.T) {
			t.Parallel()
			fixed, twin := verdictsOn(t, proof.Name, true), verdictsOn(t, proof.Name, false)
			clearsBug := func(e ledger.Entry) bool {
				return e.Verdict() == ledger.Refuted && restsOn(e, proof) && !fixed.haveStory(e.Rule) && twin.report(e.Rule)
			}
			if !slices.ContainsFunc(fixed, clearsBug) {
				t.Errorf("it clears no rule that reports the twin.\nWith FIXED:%s\nWithout:%s", fixed, twin)
			}
		})
	}
}

func TestEachProgramIsOfAProof(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join("testdata", "proofs", "*.go"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no programs: %v", err)
	}
	for _, path := range paths {
		isIts := func(proof *ledger.Reason) bool { return proof.Name+".go" == filepath.Base(path) }
		if !slices.ContainsFunc(ledger.Reasons(ledger.KindProof), isIts) {
			t.Errorf("%s is named after no proof", path)
		}
	}
}

type verdicts []ledger.Entry

func (v verdicts) report(rule string) bool {
	return slices.ContainsFunc(v, func(e ledger.Entry) bool { return e.Rule == rule && e.Verdict() == ledger.Reported })
}

// haveStory counts possible stories too, so that no assumption can stand in for a broken proof.
func (v verdicts) haveStory(rule string) bool {
	return slices.ContainsFunc(v, func(e ledger.Entry) bool { return e.Rule == rule && e.Story != nil })
}

func (v verdicts) String() string {
	var text strings.Builder
	for _, e := range v {
		fmt.Fprintf(&text, "\n%s %v:", e.Rule, e.Locks)
		for _, g := range e.Grounds {
			fmt.Fprintf(&text, " %s (line %d)", g.Name, g.At.Line)
		}
	}
	return text.String()
}

func restsOn(e ledger.Entry, reason *ledger.Reason) bool {
	return slices.ContainsFunc(e.Grounds, func(g ledger.Ground) bool { return g.Reason == reason })
}

func verdictsOn(t *testing.T, proof string, fixed bool) verdicts {
	t.Helper()
	result, err := locks.Check(t.Context(), summarizeProof(t, proof, fixed), locks.Options{Jobs: 1, Possible: func([]string) bool { return true }})
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Failures) > 0 {
		t.Fatal(result.Failures)
	}
	return result.Ledger.Entries
}

var proofSettings = sync.OnceValues(func() (*config.Config, error) {
	return config.Load(filepath.Join("testdata", "proofs", "include", "models.toml"))
})

// summarizeProof summarises one form of a proof's program.
func summarizeProof(t *testing.T, proof string, fixed bool) *summary.Program {
	t.Helper()
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join("testdata", "proofs", name))
		if err != nil {
			t.Fatalf("each proof needs a program: %v", err)
		}
		return string(text)
	}
	module, err := goir.Compile(
		goir.File{Name: proof + ".go", Text: read(proof + ".go")},
		goir.File{Name: "common.go", Text: read("include/common.go") + fmt.Sprintln("const FIXED =", fixed)})
	if err != nil {
		t.Fatal(err)
	}
	settings, err := proofSettings()
	if err != nil {
		t.Fatal(err)
	}
	return summarize(t, settings.Models, []*ir.Module{module})
}

func summarize(t *testing.T, all *model.Table, modules []*ir.Module) *summary.Program {
	t.Helper()
	models := all.ForProgram(modules)
	program, err := summary.Survey(t.Context(), modules, nil, summary.Config{Models: models, Client: locks.NewEditor(models), Jobs: 1})
	if err == nil {
		err = program.Analyze(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	for i := range program.Functions {
		if f := &program.Functions[i]; f.Failure != nil {
			t.Fatalf("%s: %v", f.Name(), f.Failure)
		}
	}
	return program
}

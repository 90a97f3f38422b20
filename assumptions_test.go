package deadlint_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/tooling/cases"
	"deadlint/internal/tooling/testenv"
	"deadlint/internal/verdict/ledger"
	"deadlint/report"
)

// inGraphs are the assumptions that act while functions are summarised. They leave no candidate to set aside.
var inGraphs = []string{"handler-matches", "hooks-are-plain", "setjmp-returns-once", "steady-test", "unseen-keeps-memory", "valid-keys"}

func wrongOn(t *testing.T, assumption *ledger.Reason) cases.Case {
	t.Helper()
	found, err := cases.Load(filepath.Join("testdata", "assumptions", assumption.Name+".c*"))
	if err != nil {
		t.Fatalf("each assumption needs a program on which it is wrong: %v", err)
	}
	return found[0]
}

// findingsIn checks a case. If it has a library, that is summarised under the same options.
func findingsIn(t *testing.T, c cases.Case, opts deadlint.Options) []report.Finding {
	t.Helper()
	clang := testenv.Clang(t)
	if c.HasLibrary() {
		var library bytes.Buffer
		if _, err := deadlint.Summarize(t.Context(), &library, []string{clang.Bitcode(t, c.Path, "-O0", "-DLIBRARY")}, opts); err != nil {
			t.Fatal(err)
		}
		opts.Libraries = []string{filepath.Join(t.TempDir(), "library.dlsum")}
		if err := os.WriteFile(opts.Libraries[0], library.Bytes(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	result, err := deadlint.Analyze(t.Context(), []string{clang.Bitcode(t, c.Path, "-O0")}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result.Findings
}

func TestEachAssumptionHidesItsProgramsBug(t *testing.T) {
	for _, assumption := range ledger.Reasons(ledger.KindAssumption) {
		t.Run(assumption.Name, func(t *testing.T) {
			t.Parallel()
			c := wrongOn(t, assumption)
			withNotes := findingsIn(t, c, deadlint.Options{Possible: true})
			if slices.ContainsFunc(withNotes, func(f report.Finding) bool { return !f.Note }) {
				t.Errorf("with the assumption on, there is a finding: %v", withNotes)
			}
			namesIt := func(f report.Finding) bool {
				return len(f.Assumptions) == 1 && f.Assumptions[0].Name == assumption.Name
			}
			if !slices.Contains(inGraphs, assumption.Name) && !slices.ContainsFunc(withNotes, namesIt) {
				t.Errorf("no possible story rests on it alone: %v", withNotes)
			}
			config := filepath.Join(t.TempDir(), ".deadlint.toml")
			if err := os.WriteFile(config, fmt.Appendf(nil, "[assumptions]\n%s = false\n", assumption.Name), 0o644); err != nil {
				t.Fatal(err)
			}
			isTheBug := func(f report.Finding) bool { return !f.Note && slices.Contains(c.Rules, f.Rule) }
			if off := findingsIn(t, c, deadlint.Options{Config: config}); !slices.ContainsFunc(off, isTheBug) {
				t.Errorf("with the assumption off, there is no %v: %v", c.Rules, off)
			}
		})
	}
}

func TestFewAssumptions(t *testing.T) {
	if count := len(ledger.Reasons(ledger.KindAssumption)); count > 30 {
		t.Errorf("%d assumptions; merge some, or make the analysis know more", count)
	}
}

func TestPagesOfReasonsMatchTheCode(t *testing.T) {
	var page strings.Builder
	page.WriteString("\n| assumption | what it denies |\n|---|---|\n")
	for _, r := range ledger.Reasons(ledger.KindAssumption) {
		fmt.Fprintf(&page, "| [`%s`](#%[1]s) | %s |\n", r.Name, r.Need)
	}
	for _, r := range ledger.Reasons(ledger.KindAssumption) {
		c := wrongOn(t, r)
		why, program, _ := strings.Cut(strings.ReplaceAll(c.Source, "\r", ""), "\n")
		fmt.Fprintf(&page, "\n## %s\n\n%s", r.Name, r.Says)
		if slices.Contains(inGraphs, r.Name) {
			page.WriteString(" It acts while functions are summarised, so `--possible` does not show what it hides.")
		}
		fmt.Fprintf(&page, "\n\nIt is wrong here. %s\n\n```%s\n%s```\n", strings.TrimPrefix(why, "// "), filepath.Ext(c.Path)[1:], program)
	}
	matchGenerated(t, "docs/assumptions.md", page.String())

	page.Reset()
	for _, section := range []struct {
		title string
		kind  ledger.Kind
	}{{"Reported", ledger.KindStory}, {"Proofs", ledger.KindProof}, {"Unknown states", ledger.KindUnknown}, {"Budgets", ledger.KindBudget}} {
		fmt.Fprintf(&page, "\n## %s\n\n| name | meaning |\n|---|---|\n", section.title)
		for _, r := range ledger.Reasons(section.kind) {
			fmt.Fprintf(&page, "| `%s` | %s |\n", r.Name, r.Says)
		}
	}
	matchGenerated(t, "docs/verdicts.md", page.String())
}

// matchGenerated compares what follows the divider in a file with what it should be, or with -update makes it so.
func matchGenerated(t *testing.T, path, rest string) {
	t.Helper()
	const divider = "<!-- The rest is written by: go test . -run 'MatchTheCode' -update -->\n"
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	got := strings.ReplaceAll(string(data), "\r", "")
	introduction, _, _ := strings.Cut(got, divider)
	if want := introduction + divider + rest; updating() {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s is stale; run this test with -update:\n%s", path, diff)
	}
}

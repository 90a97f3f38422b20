//go:build heavy

package main

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

// Each case costs two compilations, so the default leaves out the largest folders.
var runCases = flag.String("run-cases", "paper/*,c/*,cpp/*,waits/*,library/*,clients/*", "globs of the cases that TestRunsOfCases records")

// TestRunsOfCases records cases in the form that runs to its end, and checks the analysis against each
// run, both as it goes and from its trace.
func TestRunsOfCases(t *testing.T) {
	var sources []string
	for pattern := range strings.SplitSeq(*runCases, ",") {
		found, err := filepath.Glob(filepath.Join(testenv.Root(t), "testdata", "cases", pattern+".c*"))
		if err != nil || len(found) == 0 {
			t.Fatalf("no case in %s: %v", pattern, err)
		}
		sources = append(sources, found...)
	}
	var mu sync.Mutex
	var totals [3]struct{ matched, observed int }
	t.Run("each", func(t *testing.T) {
		for _, source := range sources {
			t.Run(filepath.Base(source), func(t *testing.T) {
				t.Parallel()
				flags := []string{"-DRUN", "-DFIXED", "-DLIBRARY", "-DCLIENT"}
				bitcode, run := testenv.Clang(t).Bitcode(t, source, flags...), filepath.Join(t.TempDir(), "program")
				online := runRecord(t, "--check", bitcode, "-o", run, "--", compileWithHooks(t, source, flags...))
				if online.status != 0 {
					t.Fatalf("%+v", online)
				}
				result, err := deadlint.Analyze(t.Context(), []string{bitcode}, deadlint.Options{Trace: run})
				if err != nil {
					t.Fatal(err)
				}
				wantAgreement(t, online.stderr, result.Warnings)
				mu.Lock()
				defer mu.Unlock()
				for _, warning := range result.Warnings {
					_, tallies, ok := strings.Cut(warning, "the analysis has ")
					if !ok {
						t.Log(warning)
						continue
					}
					var n [6]int // it ends early if there are no aliases
					_, _ = fmt.Sscanf(tallies, "%d of its %d lock orders and %d of its %d call targets, and %d of its %d", &n[0], &n[1], &n[2], &n[3], &n[4], &n[5])
					for i := range totals {
						totals[i].matched += n[2*i]
						totals[i].observed += n[2*i+1]
					}
				}
			})
		}
	})
	for i, kind := range []string{"lock orders", "call targets", "aliases"} {
		total := totals[i]
		t.Logf("%s: %d of %d", kind, total.matched, total.observed)
		if total.observed == 0 || 100*total.matched < 98*total.observed {
			t.Errorf("fewer than 98%% of the %s are in the static result", kind)
		}
	}
}

// wantAgreement compares what `record --check` has printed with the warnings of --trace.
func wantAgreement(t *testing.T, online string, offline []string) {
	ofTheRun := func(lines []string) (kept []string) {
		for _, line := range lines {
			if !strings.HasPrefix(line, "deadlint: first miss") && strings.Contains(line, "the analysis ") {
				kept = append(kept, folderInText.ReplaceAllString(strings.TrimPrefix(line, "deadlint: warning: "), ""))
			}
		}
		return kept
	}
	want := ofTheRun(offline)
	if diff := cmp.Diff(want, ofTheRun(strings.Split(online, "\n"))); diff != "" {
		t.Errorf("(-trace +check):\n%s", diff)
	}
	hasMiss := slices.ContainsFunc(want, func(line string) bool {
		return strings.Contains(line, "an order that") || strings.Contains(line, "a target that")
	})
	if strings.Contains(online, "first miss") != hasMiss {
		t.Errorf("--trace has a miss: %v, and --check says:\n%s", hasMiss, online)
	}
}

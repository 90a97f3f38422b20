//go:build heavy

package main

import (
	"context"
	"flag"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"deadlint/internal/tooling/cases"
	"deadlint/internal/tooling/testenv"
)

var (
	confirmCases = flag.String("confirm-cases", "paper/*,c/bug_order*,c/bug_wait*,*/*second_base_class,*/*lent_guard_relocked,*/*promise_set_under_lock,cpp/bug_static*,*/*_writer*,*/bug*once_loader*,order/bug*philosophers",
		"globs of the cases that TestConfirmCases steers")
	plainRuns = flag.Int("plain-runs", 0, "how often TestConfirmCases first runs each bug unsteered; one that hangs is not counted")
)

var delay = regexp.MustCompile(`\b(usleep|thrd_sleep|std::this_thread::sleep_for|pthread_barrier_wait)\([^;\n]*\);`)

// loadCases gives the cases with a `main` that some globs match.
func loadCases(t *testing.T, globs string) (all []cases.Case) {
	for pattern := range strings.SplitSeq(globs, ",") {
		found, err := cases.Load(filepath.Join(testenv.Root(t), "testdata", "cases", pattern+".c*"))
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, slices.DeleteFunc(found, func(c cases.Case) bool { return !strings.Contains(c.Source, " main(") })...)
	}
	return all
}

// buildCase gives the bitcode and the program of a case's text.
func buildCase(t *testing.T, c cases.Case, text string, flags ...string) (bitcode, program string) {
	clang := testenv.Clang(t).Precompiling("condition_variable", "functional", "future", "map", "mutex", "shared_mutex", "thread", "vector")
	bitcode = clang.BitcodeOf(t, c.Name(), text, append(flags, "-DRUN", "-DLIBRARY", "-DCLIENT")...)
	return bitcode, compile(t, bitcode, "--driver-mode=g++")
}

// hangs runs a program by itself. No case runs for as long as the limit.
func hangs(t *testing.T, program string) bool {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	_ = exec.CommandContext(ctx, program).Run()
	return ctx.Err() != nil
}

// The ways in which a steered run ends.
const (
	endsConfirmed  = "confirmed"
	endsUnforeseen = "deadlocked unlike any finding"
	endsUnseen     = "no deadlock seen"
)

// steer runs a program for a limited time: it may spin on a lock that record cannot see.
func steer(t *testing.T, sarif, program string) string {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, testenv.Deadlint(t), "record", "--confirm", sarif, "--", program)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // which reaches the program too
	output, _ := cmd.CombinedOutput()
	switch {
	case strings.Contains(string(output), "deadlint: confirmed: "):
		return endsConfirmed
	case strings.Contains(string(output), "(confirmed by a run)"):
		t.Logf("%s", output)
		return endsUnforeseen
	}
	return endsUnseen
}

// TestConfirmCases steers each case, and its fixed form. Those with a lock-order bug lose their delays.
func TestConfirmCases(t *testing.T) {
	const order, hangsAlone, otherBug, noBug = "lock-order", "lock-order that hangs by itself", "other bug", "no bug"
	var mu sync.Mutex
	counts := map[[2]string]int{}
	count := func(t *testing.T, kind, end string) {
		mu.Lock()
		defer mu.Unlock()
		counts[[2]string{kind, end}]++
		if kind == noBug && end != endsUnseen {
			t.Errorf("a form with no bug: %s", end)
		} else if kind != noBug && end != endsConfirmed {
			t.Logf("%s: %s", kind, end)
		}
	}
	t.Run("each", func(t *testing.T) {
		for _, c := range loadCases(t, *confirmCases) {
			t.Run(c.Name(), func(t *testing.T) {
				t.Parallel()
				text, kind := c.Source, otherBug
				if slices.Contains(c.Rules, order) {
					text, kind = delay.ReplaceAllString(text, ";"), order
				}
				bitcode, program := buildCase(t, c, text)
				sarif := reportOf(t, bitcode)
				for run := 0; run < *plainRuns && kind == order; run++ {
					if hangs(t, program) {
						kind = hangsAlone
					}
				}
				if c.HasBug() {
					count(t, kind, steer(t, sarif, program))
					_, program = buildCase(t, c, text, "-DFIXED") // its lines are the same, so the bug's report steers it
				}
				count(t, noBug, steer(t, sarif, program))
			})
		}
	})
	t.Log(counts)
	confirmed, missed := counts[[2]string{order, endsConfirmed}], counts[[2]string{order, endsUnforeseen}]+counts[[2]string{order, endsUnseen}]
	if confirmed < 9*missed {
		t.Errorf("%d lock-order bugs are confirmed and %d are not, which is under 90%%", confirmed, missed)
	}
}

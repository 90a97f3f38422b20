package cases

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/sariftest"
	"deadlint/internal/tooling/testenv"
)

// C++ compiles slowly, so the rest of its cases are among the heavy tests.
func TestCases(t *testing.T) {
	clang := testenv.Clang(t)
	for _, folder := range []string{"paper", "c", "library", "clients"} {
		judgeAll(t, folder, folder+"/*", clang, bothLevels)
	}
	for _, folder := range mixedFolders {
		judgeAll(t, folder, folder+"/*.c", clang, bothLevels)
	}
	judgeAll(t, "cpp", "cpp/*", clang, []string{"O0"})
}

const libcxx = "-stdlib=libc++"

var (
	bothLevels   = []string{"O0", "O2"}
	mixedFolders = []string{"order", "double", "balance", "waits", "hangs", "layers"} // each holds both C and C++

	commonHeaders = []string{"condition_variable", "functional", "future", "map", "memory", "mutex", "shared_mutex", "thread", "vector"}
)

func load(t *testing.T, pattern string) []Case {
	t.Helper()
	cases, err := Load(filepath.Join(testenv.Root(t), "testdata", "cases", pattern))
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

// judgeAll runs a subtest for each case at each optimisation level, and logs the score,
// in which known faults count as faults.
func judgeAll(t *testing.T, name, pattern string, clang testenv.Compiler, levels []string, flags ...string) {
	t.Run(name, func(t *testing.T) {
		known := loadKnownFaults(t)
		var mu sync.Mutex
		var runs, bugs, found, falseAlarms int
		t.Cleanup(func() { t.Logf("found %d of %d bugs; false alarms in %d of %d runs", found, bugs, falseAlarms, runs) })
		for _, c := range load(t, pattern) {
			for _, level := range levels {
				t.Run(c.Name()+"/"+level, func(t *testing.T) {
					t.Parallel()
					kinds := map[string]bool{Missed: true} // a run that fails has missed its bug
					defer func() {
						mu.Lock()
						defer mu.Unlock()
						runs++
						bugs += count(c.HasBug())
						found += count(c.HasBug() && !kinds[Missed])
						falseAlarms += count(kinds[FalseAlarm])
					}()
					faults := judge(t, c, clang, level, flags)
					clear(kinds)
					for _, fault := range faults {
						kinds[fault.Kind] = true
					}
					this := run{filepath.Base(filepath.Dir(c.Path)) + "/" + c.Name(), level, fmt.Sprint("clang-", clang.Version)}
					if slices.Contains(flags, libcxx) {
						this.compiler = "libc++"
					}
					for _, surprise := range known.surprises(this, faults) {
						t.Error(surprise)
					}
				})
			}
		}
	})
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func judge(t *testing.T, c Case, clang testenv.Compiler, level string, flags []string) []Fault {
	clang = clang.Precompiling(commonHeaders...)
	findings := func(defines ...string) []blackbox.Finding {
		build := func(half ...string) string {
			return clang.Bitcode(t, c.Path, slices.Concat(c.flags(level), flags, defines, half)...)
		}
		if c.HasLibrary() {
			return check(t, "--lib", summarize(t, build("-DLIBRARY")), build("-DCLIENT"))
		}
		return check(t, build())
	}
	var fixed []blackbox.Finding
	if c.HasBug() {
		fixed = findings("-DFIXED")
	}
	return c.Judge(findings(), fixed, level != "O0")
}

func tool(t *testing.T) blackbox.Tool {
	return blackbox.Tool{Path: testenv.Deadlint(t), Timeout: time.Minute}
}

// check gives the findings of an analysis, whose SARIF must be sound and whose ledger must add up.
func check(t *testing.T, args ...string) []blackbox.Finding {
	t.Helper()
	findings, output, err := tool(t).Check(append([]string{"--stats"}, args...)...)
	if err != nil {
		t.Fatal(err)
	}
	sariftest.Check(t, output.Stdout)
	reasonsIn(t, output.Stderr)
	return findings
}

// summarize works on a copy of the library, which is gone before any client is analysed.
func summarize(t *testing.T, library string, flags ...string) string {
	t.Helper()
	dir := t.TempDir()
	copied, summary := filepath.Join(dir, filepath.Base(library)), filepath.Join(dir, "lib.dlsum")
	data, err := os.ReadFile(library)
	if err == nil {
		err = os.WriteFile(copied, data, 0o644)
	}
	if err == nil {
		_, err = tool(t).Summarize(summary, append(flags, copied)...)
	}
	if err == nil {
		err = os.Remove(copied)
	}
	if err != nil {
		t.Fatal(err)
	}
	return summary
}

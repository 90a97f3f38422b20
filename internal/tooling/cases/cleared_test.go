package cases

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"deadlint/internal/tooling/testenv"
)

var update = flag.Bool("update", false, "write cleared-by.txt anew; read the changes before you commit them")

var (
	candidatesRow = regexp.MustCompile(`(?m)^candidates: +(\d+)$`)
	reasonRow     = regexp.MustCompile(`(?m)^(?:reported|possible|not examined|refuted): +(\d+) (\S+)$`)
)

// reasonsIn gives the sorted names of the reasons in the output of --stats. They must account for every candidate.
func reasonsIn(t *testing.T, stats []byte) (names []string) {
	t.Helper()
	decided := 0
	for _, row := range reasonRow.FindAllSubmatch(stats, -1) {
		count, _ := strconv.Atoi(string(row[1]))
		decided, names = decided+count, append(names, string(row[2]))
	}
	if made := candidatesRow.FindSubmatch(stats); made == nil || string(made[1]) != strconv.Itoa(decided) {
		t.Errorf("the reasons account for %d candidates:\n%s", decided, stats)
	}
	slices.Sort(names)
	return names
}

func TestCleanCasesAreClearedAsListed(t *testing.T) { checkClearing(t, ".c", testenv.Clang(t)) }

// checkClearing makes sure that each clean case is silent for the right reasons. Otherwise an assumption
// could hide that a proof is broken.
func checkClearing(t *testing.T, extension string, clang testenv.Compiler) {
	path := filepath.Join(testenv.Root(t), "testdata", "cases", "cleared-by.txt")
	header, listed := readClearing(t, path)
	var mu sync.Mutex
	got := map[string]string{}
	t.Run("case", func(t *testing.T) {
		for _, c := range load(t, "*/*"+extension) {
			if c.HasBug() || c.HasLibrary() {
				continue
			}
			t.Run(c.Name(), func(t *testing.T) {
				t.Parallel()
				_, run, err := tool(t).Check("--stats", "--possible", clang.Precompiling(commonHeaders...).Bitcode(t, c.Path, c.flags("O0")...))
				if err != nil {
					t.Fatal(err)
				}
				mu.Lock()
				defer mu.Unlock()
				got[filepath.Base(filepath.Dir(c.Path))+"/"+c.Name()] = strings.Join(reasonsIn(t, run.Stderr), " ")
			})
		}
	})
	if *update {
		maps.DeleteFunc(listed, func(name, _ string) bool { return filepath.Ext(name) == extension })
		maps.Copy(listed, got)
		writeClearing(t, path, header, listed)
		return
	}
	for name, reasons := range got {
		if reasons != listed[name] {
			t.Errorf("%s is cleared by %q, but cleared-by.txt says %q", name, reasons, listed[name])
		}
	}
}

func readClearing(t *testing.T, path string) (header string, listed map[string]string) {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed = map[string]string{}
	for line := range strings.Lines(string(data)) {
		if fields := strings.Fields(line); strings.HasPrefix(line, "#") {
			header += line
		} else if len(fields) > 0 {
			listed[fields[0]] = strings.Join(fields[1:], " ")
		}
	}
	return header, listed
}

func writeClearing(t *testing.T, path, header string, listed map[string]string) {
	text := []byte(header)
	for _, name := range slices.Sorted(maps.Keys(listed)) {
		if listed[name] != "" {
			text = fmt.Appendf(text, "%-60s %s\n", name, listed[name])
		}
	}
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
}

// flags gives what a case is compiled with at a level.
func (c Case) flags(level string) []string {
	if strings.Contains(c.Source, "// std: c++20") {
		return []string{"-" + level, "-std=c++20"}
	}
	return []string{"-" + level}
}

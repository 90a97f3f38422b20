package cases

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/gen/small"
	"deadlint/internal/tooling/testenv"
)

var (
	firstSeed = flag.Uint64("seed", 0, "the seed of the first generated program, and of the first split")
	programs  = flag.Int("programs", 140, "how many programs TestGeneratedPrograms judges")
)

func TestGeneratedPrograms(t *testing.T) {
	clang := testenv.Clang(t)
	var mu sync.Mutex
	var faulty, found, clean, cyclic, falseAlarms int
	t.Run("seed", func(t *testing.T) {
		for i := range *programs {
			seed := *firstSeed + uint64(i)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				program, truth := small.Generate(seed)
				level := bothLevels[seed/2%2]
				findings := check(t, clang.BitcodeOf(t, "program.c", program.Source(), "-"+level))
				hit := slices.ContainsFunc(findings, func(f blackbox.Finding) bool {
					return level != "O0" || slices.ContainsFunc(f.Lines("program.c"), func(line int) bool {
						return slices.Contains(truth.Lines, line)
					})
				})
				switch {
				case !truth.Faulty() && len(findings) > 0:
					t.Errorf("false alarm at -%s: %v\n%s", level, findings, numbered(program.Source()))
				case truth.Faulty() && !hit:
					t.Logf("missed at -%s: lines %v; found %v\n%s", level, truth.Lines, findings, numbered(program.Source()))
				}
				mu.Lock()
				defer mu.Unlock()
				faulty += count(truth.Faulty())
				found += count(truth.Faulty() && hit)
				clean += count(!truth.Faulty())
				cyclic += count(!truth.Faulty() && truth.Cyclic)
				falseAlarms += count(!truth.Faulty() && len(findings) > 0)
			})
		}
	})
	t.Logf("found %d of %d faulty programs; false alarms in %d of %d clean ones, of which %d nest their locks in a cycle",
		found, faulty, falseAlarms, clean, cyclic)
	if 10*found < 9*faulty {
		t.Error("recall is under 90%; -v shows the programs that were missed")
	}
}

func numbered(source string) string {
	var b strings.Builder
	for i, line := range strings.Split(strings.TrimSuffix(source, "\n"), "\n") {
		fmt.Fprintf(&b, "%3d  %s\n", i+1, line)
	}
	return b.String()
}

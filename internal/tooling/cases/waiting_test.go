package cases

import (
	"flag"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/gen/waiting"
	"deadlint/internal/tooling/testenv"
)

var waitingPrograms = flag.Int("waiting", 40, "how many programs TestGeneratedWaits judges")

func TestGeneratedWaits(t *testing.T) {
	clang := testenv.Clang(t)
	var hanging, found, falseAlarms atomic.Int64
	t.Run("seed", func(t *testing.T) {
		for i := range *waitingPrograms {
			seed := *firstSeed + uint64(i)
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				t.Parallel()
				program, hangs := waiting.Generate(seed)
				level := bothLevels[seed/2%2]
				findings := check(t, clang.BitcodeOf(t, "program.c", program.Source(), "-"+level))
				hit := slices.ContainsFunc(findings, func(f blackbox.Finding) bool {
					return level != "O0" || slices.ContainsFunc(f.Lines("program.c"), func(line int) bool { return slices.Contains(hangs, line) })
				})
				switch {
				case len(hangs) == 0 && len(findings) > 0:
					falseAlarms.Add(1)
					t.Errorf("false alarm at -%s: %v\n%s", level, findings, numbered(program.Source()))
				case len(hangs) > 0 && !hit:
					t.Logf("missed at -%s: lines %v; found %v\n%s", level, hangs, findings, numbered(program.Source()))
				}
				hanging.Add(int64(count(len(hangs) > 0)))
				found.Add(int64(count(len(hangs) > 0 && hit)))
			})
		}
	})
	t.Logf("found %d of %d hangs; false alarms in %d of %d other programs", found.Load(), hanging.Load(), falseAlarms.Load(), int64(*waitingPrograms)-hanging.Load())
	if 100*found.Load() < 95*hanging.Load() {
		t.Error("recall is under 95%; -v shows the programs that were missed")
	}
}

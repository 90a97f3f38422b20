//go:build heavy

package cases

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// The runs that change their verdict under a layer. The test fails on one that is not here, and on one that has gone.
var knownLayerFaults = []string{
	// One function takes or releases as its argument says, and is taken to be able to call anything else too.
	"guarded.h/bug_unlock_twice_after_break.c/O0", "guarded.h/clean_unpublished_object.c/O0",
	// With the tracer inlined, the tests around the lock and its release are taken to differ.
	"traced.h/clean_three_feasible_paths.c/O2",
}

// A project's own lock layer must change no verdict. Each header in testdata/layers puts one under the pthread calls.
func TestCasesUnderEachLayer(t *testing.T) {
	layers, err := filepath.Glob(filepath.Join(testenv.Root(t), "testdata", "layers", "*.h"))
	if err != nil || len(layers) == 0 {
		t.Fatalf("no layers: %v", err)
	}
	cases := slices.DeleteFunc(slices.Concat(load(t, "paper/*.c"), load(t, "c/*.c")), func(c Case) bool {
		return !strings.Contains(c.Source, "pthread_mutex_lock")
	})
	for i, layer := range layers {
		for j, c := range cases {
			for k, level := range bothLevels {
				// To save time the levels take turns, but every known fault is run.
				name := filepath.Base(layer) + "/" + c.Name() + "/" + level
				isKnown := slices.Contains(knownLayerFaults, name)
				if (i+j+k)%2 != 0 && !isKnown {
					continue
				}
				t.Run(name, func(t *testing.T) {
					t.Parallel()
					faults := judge(t, c, testenv.Clang(t), level, []string{"-w", "-D_GNU_SOURCE", "-include", layer})
					if isKnown != (len(faults) > 0) {
						t.Errorf("known to fail: %t; the faults are %v", isKnown, faults)
					}
				})
			}
		}
	}
}

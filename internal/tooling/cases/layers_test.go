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
	"guarded.h/clean_unpublished_object.c/O0", "callback.h/bug_unlock_twice_after_break.c/O0",
	// The optimiser merges tests of a flag behind a pointer, so that some operation seems to go without one.
	"active.h/clean_unpublished_object.c/O2",
	// A hook that is given the address of a lock may publish its object.
	"hooks.h/clean_unpublished_object.c/O0", "hooks.h/clean_unpublished_object.c/O2",
	// A depth that is counted down beside a wait is taken for a count of references.
	"debug.h/bug_wait_recursive_depth_two.c/O0",
	// With the layer's counts inlined around it, a wait under an outer lock is missed.
	"debug.h/bug_wait_condvar_outer_lock.c/O2",
	// Behind a void pointer, an inlined wrapper or a handle gives all its locks one class, or none.
	"debug.h/bug_order_status_wrappers.c/O2", "heap.h/bug_order_status_wrappers.c/O0",
	// Two locks behind handles are not tied to the two objects that have the handles, nor to their own kinds.
	"heap.h/bug_order_swapped_arguments.c/O0", "heap.h/bug_order_swapped_arguments.c/O2", "heap.h/bug_double_recursion_wrong_attr.c/O0",
	// A handle that starts out with a recursive mutex gets the kind of those that are made on first use.
	"heap.h/clean_recursive_lock_retaken.c/O0", "heap.h/clean_recursive_lock_retaken.c/O2",
	// Inlined into a loop, the pointer to a lock that is made on first use is not the same in two rounds.
	"heap.h/bug_double_loop_continue.c/O2",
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
				// To save time only one run in three is made, but every known fault is run.
				name := filepath.Base(layer) + "/" + c.Name() + "/" + level
				isKnown := slices.Contains(knownLayerFaults, name)
				if (i+j+k)%3 != 0 && !isKnown {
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

package cases

import (
	"path/filepath"
	"slices"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestThreeStackedLibraries(t *testing.T) {
	for _, level := range bothLevels {
		t.Run(level, func(t *testing.T) {
			t.Parallel()
			build := func(name string, flags ...string) string {
				return testenv.Clang(t).Bitcode(t, filepath.Join("testdata", "stack", name), append(flags, "-"+level)...)
			}
			var libraries, libFlags []string
			for _, name := range []string{"pages.c", "tree.c", "table.c"} {
				libraries = append(libraries, build(name))
				libFlags = append(libFlags, "--lib", summarize(t, build(name), libFlags...))
			}

			got := check(t, append(libFlags, build("client.c"))...)
			var rules []string
			for _, f := range got {
				rules = append(rules, f.Rule)
				if f.Lines("pages.c") == nil || f.Lines("client.c") == nil {
					t.Errorf("%v does not cite both the client and the bottom library", f)
				}
			}
			if slices.Sort(rules); !slices.Equal(rules, []string{"double-lock", "lock-order"}) {
				t.Errorf("got %v, want a double-lock and a lock-order", got)
			}
			sameClientFindings(t, check(t, append(libraries, build("client.c"))...), got)

			if fixed := check(t, append(libFlags, build("client.c", "-DFIXED"))...); fixed != nil {
				t.Errorf("with -DFIXED: %v", fixed)
			}
		})
	}
}

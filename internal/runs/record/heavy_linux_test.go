//go:build heavy

package record

import (
	"fmt"
	"os/exec"
	"slices"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestRuntimeIsTidy(t *testing.T) {
	checkWarnings(t, "gcc")
	tidy := testenv.ClangVersion(t, 19).Tool(t, "clang-tidy")
	cmd := exec.Command(tidy, slices.Concat([]string{"--quiet"}, recorder.sources, stubs.sources, []string{"--", "-std=gnu11"})...)
	cmd.Dir = "runtime"
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestScenesOfOtherCompilers(t *testing.T) {
	t.Run("gcc", func(t *testing.T) { checkScenes(t, build(t, "gcc", "scenes.c")) })
	t.Run("gcc -O2", func(t *testing.T) { checkScenes(t, build(t, "gcc", "scenes.c", "-O2", "-gz")) })
	for _, version := range []int{14, 22} {
		t.Run(fmt.Sprint("clang ", version), func(t *testing.T) {
			checkScenes(t, build(t, testenv.ClangVersion(t, version).Path, "scenes.c", "-O2"))
		})
	}
}

func TestSeparateDebugFile(t *testing.T) {
	clang := testenv.ClangVersion(t, 19)
	program, objcopy := build(t, clang.Path, "scenes.c"), clang.Tool(t, "llvm-objcopy")
	for _, args := range [][]string{
		{"--only-keep-debug", program, program + ".debug"},
		{"--strip-all", "--add-gnu-debuglink=" + program + ".debug", program},
	} {
		if output, err := exec.Command(objcopy, args...).CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
	}
	run, _ := recordRun(t, program, "left")
	wantEqual(t, "take nest left main", ownFrames(run.Stacks[run.Orders[0].Taken.Stack]))
}

func TestSanitizedPrograms(t *testing.T) {
	for _, compiler := range []string{"gcc", testenv.ClangVersion(t, 19).Path} {
		for _, sanitizer := range []string{"address", "thread"} {
			run, result := recordRun(t, build(t, compiler, "scenes.c", "-fsanitize="+sanitizer), "left")
			if result.ExitCode != 0 || !slices.Equal(orders(run), []string{"a b"}) {
				t.Errorf("%s, %s: %+v, pairs %q", compiler, sanitizer, result, orders(run))
			}
		}
	}
}

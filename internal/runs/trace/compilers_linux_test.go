package trace_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"deadlint/internal/runs/record"
	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

// recordSource builds a program, and records a run of it.
func recordSource(t *testing.T, compiler, source string, flags ...string) *trace.Trace {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	source = must(filepath.Abs(source))(t)
	if output, err := exec.Command(compiler, slices.Concat(flags, []string{"-g", "-w", "-pthread", source, "-o", program})...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	wantEqual(t, record.Result{}, must(record.Run(record.Command{Args: []string{program}, Output: program + ".trace"}))(t))
	return read(t, program+".trace")
}

// checkLevels binds each optimisation level of an executable to each one of the bitcode. directOnly
// matches an order only if both stacks are whole, with inlined and tail calls accounted for.
func checkLevels(t *testing.T, compiler string, flags ...string) {
	const source = "testdata/levels.cpp"
	for _, built := range []string{"-O0", "-O2"} {
		recorded := recordSource(t, compiler, source, append(flags, "-std=c++17", built)...)
		for _, analysed := range []string{"-O0", "-O2"} {
			t.Run("run"+built+" input"+analysed, func(t *testing.T) {
				prog := link(t, testenv.Clang(t).Bitcode(t, source, analysed))
				wantEqual(t, trace.Verdict{Orders: trace.Tally{Observed: 4, Matched: 4}}, must(recorded.Bind(prog))(t).Check(directOnly{prog}, nil))
			})
		}
	}
}

func TestOptimisationLevels(t *testing.T) {
	checkLevels(t, testenv.Clang(t).Path, "--driver-mode=g++")
}

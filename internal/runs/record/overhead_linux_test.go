package record

import (
	"os/exec"
	"path/filepath"
	"testing"

	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

// BenchmarkOverhead gives the CPU time of a lock-heavy program when it is recorded, deadlint's own
// included, and under ThreadSanitizer, as multiples of a plain run. It needs libclang-rt.
func BenchmarkOverhead(b *testing.B) {
	clang, deadlint := testenv.Clang(b).Path, testenv.Deadlint(b)
	program := build(b, clang, "lockheavy.c", "-O2")
	sanitized := build(b, clang, "lockheavy.c", "-O2", "-fsanitize=thread")
	path := filepath.Join(b.TempDir(), "run.trace")
	seconds := func(args ...string) float64 {
		cmd := exec.Command(args[0], args[1:]...)
		if output, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%q: %v\n%s", args, err, output)
		}
		return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	}
	seconds(deadlint, "record", "-o", path, "--", "true") // compiles the runtime
	var plain, recorded, tsan float64
	for b.Loop() {
		plain += seconds(program)
		recorded += seconds(deadlint, "record", "-o", path, "--", program)
		tsan += seconds(sanitized)
	}
	const pairs = 3 * 8 // of three locks, at eight depths
	if run, _, err := trace.Read(path); err != nil || len(run.Orders) != pairs {
		b.Fatalf("the trace does not have the %d pairs of the program: %v", pairs, err)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(recorded/plain, "record/plain")
	b.ReportMetric(tsan/plain, "tsan/plain")
}

package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"deadlint/internal/tooling/blackbox"
)

// A job is a command to measure. Only deadlint's have findings.
type job func() ([]blackbox.Finding, blackbox.Run, error)

func (b *bench) deadlint(args ...string) job {
	return func() ([]blackbox.Finding, blackbox.Run, error) { return b.tool.Check(args...) }
}

func (b *bench) llvmTool(name string, args ...string) job {
	return func() ([]blackbox.Finding, blackbox.Run, error) {
		run, err := blackbox.Succeed(b.tool.Timeout, append([]string{fmt.Sprint(name, "-", *llvm)}, args...)...)
		return nil, run, err
	}
}

// A measurement is a job's medians, with its last answer.
type measurement struct {
	wall, cpu time.Duration
	peakBytes int64
	findings  []blackbox.Finding
	output    [sha256.Size]byte
	stderr    string
}

// measure runs jobs in turns.
func measure(jobs ...job) ([]measurement, error) {
	results := make([]measurement, len(jobs))
	history := make([][]blackbox.Run, len(jobs))
	for range *runs {
		for i, job := range jobs {
			forgetOwnPeak()
			findings, run, err := job()
			if err != nil {
				return nil, err
			}
			results[i] = measurement{findings: findings, output: sha256.Sum256(run.Stdout), stderr: string(run.Stderr)}
			run.Stdout, run.Stderr = nil, nil
			history[i] = append(history[i], run)
		}
	}
	for i, runs := range history {
		results[i].wall = median(runs, func(r blackbox.Run) time.Duration { return r.Wall })
		results[i].cpu = median(runs, func(r blackbox.Run) time.Duration { return r.CPU })
		results[i].peakBytes = median(runs, func(r blackbox.Run) int64 { return r.PeakBytes })
	}
	return results, nil
}

// forgetOwnPeak is needed because Linux counts this process's peak memory towards each child's.
func forgetOwnPeak() {
	debug.FreeOSMemory()
	if runtime.GOOS == "linux" {
		_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // if it fails, small figures are too high
	}
}

func median[T cmp.Ordered](runs []blackbox.Run, figure func(blackbox.Run) T) T {
	slices.SortFunc(runs, func(a, b blackbox.Run) int { return cmp.Compare(figure(a), figure(b)) })
	return figure(runs[len(runs)/2])
}

const costs = "wall s | CPU s | MiB"

// String gives the columns that costs names.
func (m measurement) String() string {
	return fmt.Sprintf("%.2f | %.2f | %d", m.wall.Seconds(), m.cpu.Seconds(), m.peakBytes>>20)
}

func ratio[T ~int64](a, b T) string { return fmt.Sprintf("%.2f", float64(a)/float64(b)) }

// table begins a table. A cell may hold several columns.
func table(title string, cells ...any) {
	fmt.Printf("\n## %s\n\n", title)
	fmt.Println("|" + strings.Repeat("---|", strings.Count(row(cells...), "|")-1))
}

func row(cells ...any) string {
	line := "|"
	for _, cell := range cells {
		line += fmt.Sprint(" ", cell, " |")
	}
	fmt.Println(line)
	return line
}

// must words an answer that has to be yes.
func (b *bench) must(ok bool) string {
	if ok {
		return "yes"
	}
	b.wrong = true
	return "NO"
}

// Package blackbox runs a deadlint binary as a user does, and reads its SARIF.
//
// The case tests and the measuring commands judge the product through this package alone, so they
// know nothing of the analysis and work with any build of it.
package blackbox

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A Run is a command that has ended, with what it cost.
type Run struct {
	Stdout, Stderr []byte
	Exit           int // -1 if a signal ended it
	Wall, CPU      time.Duration
	PeakBytes      int64 // resident memory; 0 where the system does not tell
}

// ErrNoAnswer is the error for a command that was still running when its time was up.
var ErrNoAnswer = errors.New("no answer")

// Exec runs a command. Any exit status is an answer: the error is for a command that did not
// start, or did not end in time.
func Exec(timeout time.Duration, command ...string) (Run, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	start := time.Now()
	err := cmd.Run()
	if ctx.Err() != nil {
		return Run{}, fmt.Errorf("%s: %w in %v", filepath.Base(command[0]), ErrNoAnswer, timeout)
	}
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		return Run{}, err
	}
	state := cmd.ProcessState
	return Run{
		Stdout: stdout.Bytes(), Stderr: stderr.Bytes(), Exit: state.ExitCode(),
		Wall: time.Since(start), CPU: state.UserTime() + state.SystemTime(), PeakBytes: peakBytes(state),
	}, nil
}

// Succeed is Exec for a command that must exit with 0.
func Succeed(timeout time.Duration, command ...string) (Run, error) {
	run, err := Exec(timeout, command...)
	if err == nil && run.Exit != 0 {
		err = run.failure(filepath.Base(command[0]))
	}
	return run, err
}

func (r Run) failure(what string) error {
	return fmt.Errorf("%s: exit %d: %.600s", what, r.Exit, strings.TrimSpace(string(r.Stderr)))
}

// A Tool is one build of deadlint.
type Tool struct {
	Path    string
	Timeout time.Duration // for each run
}

// Check analyses with the given flags and inputs. It is an error if the exit status does not
// agree with the findings.
func (t Tool) Check(args ...string) ([]Finding, Run, error) {
	run, err := Exec(t.Timeout, append([]string{t.Path, "--format", "sarif"}, args...)...)
	if err != nil {
		return nil, run, err
	}
	findings, err := ParseSARIF(run.Stdout)
	if err != nil {
		return nil, run, run.failure("no SARIF")
	}
	wantExit := 0
	if slices.ContainsFunc(findings, func(f Finding) bool { return !f.Possible }) {
		wantExit = 1
	}
	if run.Exit != wantExit {
		return nil, run, run.failure(fmt.Sprintf("%d findings", len(findings)))
	}
	return findings, run, nil
}

// Summarize writes a library's summary to output.
func (t Tool) Summarize(output string, args ...string) (Run, error) {
	run, err := Exec(t.Timeout, append([]string{t.Path, "summarize", "-o", output}, args...)...)
	if err == nil && run.Exit != 0 && run.Exit != 1 {
		err = run.failure("summarize")
	}
	return run, err
}

// Resolve returns the binary that a -bin flag names. If that is "", it builds the checkout's own in dir.
func Resolve(bin, dir string) (Tool, error) {
	tool := Tool{Path: bin, Timeout: 10 * time.Minute}
	if bin != "" {
		return tool, nil
	}
	tool.Path = filepath.Join(dir, "deadlint.exe") // Windows needs the suffix, and no other system minds
	_, err := Succeed(tool.Timeout, "go", "build", "-o", tool.Path, "deadlint/cmd/deadlint")
	return tool, err
}

// Main runs the body of a measuring command with a scratch folder, and exits: with 2 if it returns
// an error, and with 1 if it returns false.
func Main(body func(scratch string) (bool, error)) {
	scratch, err := os.MkdirTemp("", "deadlint")
	ok := false
	if err == nil {
		ok, err = body(scratch)
		err = errors.Join(err, os.RemoveAll(scratch))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	if !ok {
		os.Exit(1)
	}
}

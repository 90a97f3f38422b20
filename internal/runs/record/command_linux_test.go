package record

import (
	"bufio"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

// TestCommand runs the real binary, for what only a whole process shows.
func TestCommand(t *testing.T) {
	deadlint := testenv.Deadlint(t)
	program := build(t, testenv.Clang(t).Path, "scenes.c")
	command := func(t *testing.T, args ...string) (*exec.Cmd, string) {
		path := filepath.Join(t.TempDir(), "run.trace")
		return exec.Command(deadlint, append([]string{"record", "-o", path, "--", program}, args...)...), path
	}
	t.Run("streams and status", func(t *testing.T) {
		cmd, _ := command(t, "talks", "--help")
		var stdout, stderr strings.Builder
		cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader("x"), &stdout, &stderr
		err := cmd.Run()
		wantEqual(t, []string{"exit status 7", "out x --help\n", "err\n"}, []string{fmt.Sprint(err), stdout.String(), stderr.String()})
	})
	t.Run("crash", func(t *testing.T) {
		cmd, _ := command(t, "aborts")
		cmd.Dir = t.TempDir() // for the core file
		output, err := cmd.CombinedOutput()
		wantEqual(t, []string{"signal: aborted", ""}, []string{fmt.Sprint(err), string(output)})
	})
	for signal, wantWarnings := range map[syscall.Signal]int{syscall.SIGTERM: 0, syscall.SIGKILL: 1} {
		t.Run("hung and "+signal.String(), func(t *testing.T) {
			cmd, path := command(t, "hangs")
			pid := startAndReadPID(t, cmd)
			for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(pollInterval) {
				if run, _, err := trace.Read(path); err == nil && len(run.Orders) == 2 {
					break
				}
			}
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			wantEqual(t, "signal: "+signal.String(), fmt.Sprint(cmd.Wait()))
			if signal == syscall.SIGKILL { // which cannot be passed on
				_ = syscall.Kill(pid, syscall.SIGKILL)
			}
			run, warnings, err := trace.Read(path)
			if err != nil {
				t.Fatal(err)
			}
			wantEqual(t, []string{"a b", "b a"}, orders(run))
			wantEqual(t, wantWarnings, len(warnings))
		})
	}
	t.Run("usage", func(t *testing.T) {
		for _, args := range [][]string{{}, {"-o", "x"}, {"true"}, {"--cflags", "true"}} {
			output, err := exec.Command(deadlint, append([]string{"record"}, args...)...).CombinedOutput()
			if fmt.Sprint(err) != "exit status 2" || strings.Count(string(output), "\n") != 1 {
				t.Errorf("record %q: %v, %q", args, err, output)
			}
		}
	})
}

func startAndReadPID(t *testing.T, cmd *exec.Cmd) (pid int) {
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		_, err = fmt.Fscanln(bufio.NewReader(stdout), &pid)
	}
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

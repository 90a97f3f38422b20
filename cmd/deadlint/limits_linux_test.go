package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// underLimit runs a shell command in which $0 is deadlint, after ulimit with these arguments.
func underLimit(t *testing.T, limit, command string) outcome {
	var stdout, stderr bytes.Buffer
	cmd := exec.Command("sh", "-c", "ulimit "+limit+"; "+command, testenv.Deadlint(t))
	cmd.Dir, cmd.Stdout, cmd.Stderr = filepath.Join(testenv.Root(t), "examples"), &stdout, &stderr
	cmd.Env = append(cmd.Environ(), "GOMAXPROCS=2", "MALLOC_ARENA_MAX=1") // each thread takes its share of the limit
	_ = cmd.Run()
	return outcome{cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func TestRunningOutOfMemoryGivesOneLine(t *testing.T) {
	for _, limit := range []string{"-v 1000000", "-d 200000"} {
		got := underLimit(t, limit, `yes '# a configuration without end' 2>/dev/null | "$0" bank.bc --config /dev/stdin`)
		if want := (outcome{2, "", "deadlint: error: out of memory under ulimit " + limit + "; raise the limit, or try -j 1\n"}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAmpleLimitChangesNothing(t *testing.T) {
	const command = `"$0" - /dev/fd/3 --baseline= <bank.bc 3<bank.bc; "$0" /dev/fd/3 3<bank.bc`
	if got, want := underLimit(t, "-v 16000000", command), underLimit(t, "-c 0", command); got != want || got.status != 1 || got.stderr == "" {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestPipeWithoutAWriter(t *testing.T) {
	t.Parallel()
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o666); err != nil {
		t.Fatal(err)
	}
	bank := filepath.Join(testenv.Root(t), "examples", "bank.bc")
	var runs []*exec.Cmd
	for _, args := range [][]string{{pipe}, {bank, "--config", pipe}, {bank, "--baseline", pipe}, {bank, "--lib", pipe}, {bank, "--trace", pipe}} {
		cmd := exec.Command(testenv.Deadlint(t), args...)
		cmd.Stderr = new(strings.Builder)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		runs = append(runs, cmd) // they wait side by side
	}
	for _, cmd := range runs {
		_ = cmd.Wait()
		want := "deadlint: error: " + pipe + ": nothing writes to this named pipe\n"
		if got := cmd.Stderr.(*strings.Builder).String(); got != want || cmd.ProcessState.ExitCode() != 2 {
			t.Errorf("%s: %s with %q", cmd.Args[1:], cmd.ProcessState, got)
		}
	}
}

func TestFilesWithoutEnd(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, size := range map[string]int64{"huge": 100 << 30, "sparse": 400 << 20} {
		putFile(t, name, "# text at first\n")
		if err := syscall.Truncate(name, size); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"huge": "larger than 512 MiB", "sparse": "not text: it holds zero bytes", "/dev/zero": "not text: it holds zero bytes"} {
		for _, flag := range []string{"--config", "--baseline"} {
			if got := runWith(t, nil, "a.bc", flag, name); got != (outcome{2, "", "deadlint: error: " + name + ": the file is " + want + "\n"}) {
				t.Errorf("%s %s: got %+v", flag, name, got)
			}
		}
	}
}

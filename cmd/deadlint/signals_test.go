//go:build unix

package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestClosedPipeEndsQuietly(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	var stderr bytes.Buffer
	cmd := exec.Command(testenv.Deadlint(t), "explain", "lock-order")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	if err := errors.Join(reader.Close(), cmd.Start(), writer.Close()); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGPIPE || stderr.Len() > 0 {
		t.Errorf("%v with %q", err, &stderr)
	}
}

func TestSignalsWhileReading(t *testing.T) {
	for signal, want := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 130, syscall.SIGKILL: -1} {
		cmd := exec.Command(testenv.Deadlint(t), "-", "-o", "out.sarif")
		cmd.Dir = t.TempDir()
		stdin, err := cmd.StdinPipe()
		if err := errors.Join(err, cmd.Start()); err != nil {
			t.Fatal(err)
		}
		// More than a pipe holds, so the write ends only once deadlint is reading.
		_, err = stdin.Write(append([]byte("BC\xc0\xde"), make([]byte, 2<<20)...))
		if err := errors.Join(err, cmd.Process.Signal(signal)); err != nil {
			t.Error(err)
		}
		err = cmd.Wait()
		if left, _ := os.ReadDir(cmd.Dir); cmd.ProcessState.ExitCode() != want || len(left) > 0 {
			t.Errorf("%v: %v, leaving %v", signal, err, left)
		}
	}
}

// A limit on the size of files stands in for a full disk.
func TestFailedWriteLeavesTheOldOutput(t *testing.T) {
	example := filepath.Join(testenv.Root(t), "examples", "bank.bc")
	for _, command := range []string{"--format=sarif", "graph --format=svg", "summarize", "dump ir"} {
		out := filepath.Join(t.TempDir(), "out")
		putFile(t, out, "old")
		cmd := exec.Command("sh", "-c", `ulimit -f 1; exec "$0" `+command+` "$1" -o "$2"`, testenv.Deadlint(t), example, out)
		said, _ := cmd.CombinedOutput()
		if want := "deadlint: error: write " + out + ": " + syscall.EFBIG.Error() + "\n"; cmd.ProcessState.ExitCode() != 2 || string(said) != want {
			t.Errorf("%s: %v with %q", command, cmd.ProcessState, said)
		}
		if left, _ := os.ReadDir(filepath.Dir(out)); len(left) != 1 || string(readFile(t, out)) != "old" {
			t.Errorf("%s left %v, with %q", command, left, readFile(t, out))
		}
	}
}

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestFollowsLinksAndKeepsPermissions(t *testing.T) {
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	relative, err := filepath.Rel(filepath.Dir(link), target)
	must(t, err)
	must(t, os.Symlink(relative, link))
	must(t, Write(link, text("through a dangling link")))
	must(t, os.Chmod(target, 0o600))
	must(t, Write(link, text("again")))
	wantOnly(t, target, "again")
	if info, err := os.Stat(target); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("permissions changed: %v, %v", info, err)
	}
}

func TestRedirectedOutputIsNotReplaced(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	must(t, text("before ")(log))
	must(t, Write(fmt.Sprintf("/dev/fd/%d", log.Fd()), text("report")))
	must(t, log.Close())
	wantOnly(t, log.Name(), "before report")
}

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o666))
	done := make(chan error)
	go func() { done <- Write(path, text("report")) }()
	wantOnly(t, path, "report")
	must(t, <-done)
}

func TestFullDevice(t *testing.T) {
	if err := Write("/dev/full", text("x")); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v, want no space left", err)
	}
}

// The test runs itself as a child process that dies, or hits a size limit, while it writes.
func TestInterruptedWriteLeavesTheOldFile(t *testing.T) {
	if path := os.Getenv("ATOMICFILE_TARGET"); path != "" {
		if os.Getenv("ATOMICFILE_FATE") == "full" {
			must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 4096, Max: 4096}))
		}
		t.Fatal(Write(path, func(w io.Writer) error {
			if err := text(strings.Repeat("x", 1<<20))(w); err != nil {
				return err
			}
			return syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}))
	}
	for fate, want := range map[string]string{"kill": "signal: killed", "full": "/out: file too large"} {
		path := filepath.Join(t.TempDir(), "out")
		must(t, Write(path, text("old")))
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "ATOMICFILE_TARGET="+path, "ATOMICFILE_FATE="+fate)
		output, err := child.CombinedOutput()
		if got := fmt.Sprint(string(output), err); !strings.Contains(got, want) {
			t.Errorf("%s: child ended with %q, want %q", fate, got, want)
		}
		wantOnly(t, path, "old")
	}
}

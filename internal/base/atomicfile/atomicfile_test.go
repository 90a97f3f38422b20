package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantOnly checks that path holds content and is alone in its folder.
func wantOnly(t *testing.T, path, content string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != content {
		t.Errorf("content is %.20q, %v; want %q", got, err, content)
	}
	if entries, err := os.ReadDir(filepath.Dir(path)); err != nil || len(entries) != 1 {
		t.Errorf("folder holds %v, %v; want one file", entries, err)
	}
}

func TestWholeOrNotAtAll(t *testing.T) {
	for _, create := range []func(string) (*draft, error){newDraft, newNamedDraft} {
		t.Chdir(t.TempDir())
		must(t, write("out", text("first"), create))
		wantOnly(t, "out", "first")
		must(t, write("out", text("second"), create))
		wantOnly(t, "out", "second")

		broken := errors.New("broken")
		err := write("out", func(w io.Writer) error {
			must(t, text(strings.Repeat("x", 1<<20))(w))
			return broken
		}, create)
		if err != broken {
			t.Errorf("got %v, want fill's own error", err)
		}
		wantOnly(t, "out", "second")
	}
}

func TestErrorNamesTheTarget(t *testing.T) {
	path := filepath.Join(t.TempDir(), "missing", "out")
	err := Write(path, text("x"))
	if !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), "write "+path+": ") {
		t.Errorf("got %v", err)
	}
}

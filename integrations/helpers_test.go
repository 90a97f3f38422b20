//go:build heavy

package integrations

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/sariftest"
	"deadlint/internal/tooling/testenv"
)

// A workspace is a copy of the example, outside the checkout, in a git repository.
type workspace struct {
	*testing.T
	dir string
	env []string
}

func newWorkspace(t *testing.T) *workspace {
	w := &workspace{T: t, dir: filepath.Join(t.TempDir(), "bank")}
	w.copyFolder("example", ".")
	w.run("git", "init", "-q")
	return w
}

func (w *workspace) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *workspace) path(name string) string { return filepath.Join(w.dir, name) }

func (w *workspace) copyFolder(from, to string) {
	w.Helper()
	w.must(os.CopyFS(w.path(to), os.DirFS(filepath.Join(testenv.Root(w), "integrations", from))))
}

func (w *workspace) read(name string) string {
	w.Helper()
	data, err := os.ReadFile(w.path(name))
	w.must(err)
	return string(data)
}

func (w *workspace) write(name, text string) {
	w.Helper()
	w.must(os.MkdirAll(filepath.Dir(w.path(name)), 0o777))
	w.must(os.WriteFile(w.path(name), []byte(text), 0o666))
}

func (w *workspace) edit(name, old, replacement string) {
	w.Helper()
	text := w.read(name)
	if !strings.Contains(text, old) {
		w.Fatalf("%s lacks %q", name, old)
	}
	w.write(name, strings.Replace(text, old, replacement, 1))
}

// exit runs a command that must end with the code want, and returns all that it printed.
func (w *workspace) exit(want int, argv ...string) string {
	w.Helper()
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir, cmd.Env = w.dir, append(os.Environ(), w.env...)
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != want {
		w.Fatalf("%s: %v, want exit code %d\n%s", argv, err, want, output)
	}
	return string(output)
}

func (w *workspace) run(argv ...string) string {
	w.Helper()
	return w.exit(0, argv...)
}

// wantDeadlock checks for the example's one finding, told through all three files by their relative names.
func (w *workspace) wantDeadlock(report string) {
	w.Helper()
	results := sariftest.Check(w, []byte(w.read(report))).Results
	if len(results) != 1 || results[0].RuleID != "lock-order" {
		w.Fatalf("got %+v, want one lock-order finding", results)
	}
	var files []string
	for _, thread := range results[0].CodeFlows[0].ThreadFlows {
		for _, step := range thread.Locations {
			files = append(files, step.Location.PhysicalLocation.ArtifactLocation.URI)
		}
	}
	slices.Sort(files)
	if got := strings.Join(slices.Compact(files), " "); got != "audit.c bank.c ledger.c" {
		w.Errorf("the finding cites %s", got)
	}
}

func (w *workspace) wantClean(report string) {
	w.Helper()
	if results := sariftest.Check(w, []byte(w.read(report))).Results; len(results) > 0 {
		w.Errorf("got %+v, want no finding", results)
	}
}

//go:build heavy

package integrations

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// newUserWorkspace keeps deadlint's cache out of the user's, and Go's where it is.
func newUserWorkspace(t *testing.T) *workspace {
	w := newWorkspace(t)
	w.env = []string{"GOCACHE=" + strings.TrimSpace(w.run("go", "env", "GOCACHE")), "XDG_CACHE_HOME=" + t.TempDir()}
	return w
}

func (w *workspace) checkExampleWith(program string) {
	w.Helper()
	w.exit(1, program, "audit.c", "ledger.c", "bank.c", "-o", "out.sarif")
	w.wantDeadlock("out.sarif")
}

func TestInstallFromArchive(t *testing.T) {
	w := newUserWorkspace(t)
	for _, dir := range []string{".", "again"} {
		w.run("go", "-C", testenv.Root(t), "run", "./internal/tooling/release", "-o", w.path(dir), "-platforms", runtime.GOOS+"/"+runtime.GOARCH, "v1.2.3")
	}
	if w.read("SHA256SUMS") != w.read("again/SHA256SUMS") {
		t.Error("two releases of the same sources differ")
	}
	folder := "deadlint-1.2.3-" + runtime.GOOS + "-" + runtime.GOARCH
	w.run("sha256sum", "--check", "SHA256SUMS")
	w.run("tar", "-xf", folder+".tar.gz")
	for name, want := range map[string]string{"THIRD-PARTY-NOTICES.txt": "cobra", "integrations/cmake/Deadlint.cmake": "deadlint_check"} {
		if !strings.Contains(w.read(filepath.Join(folder, name)), want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	program := w.path(folder + "/deadlint")
	if got := w.run(program, "--version"); !strings.Contains(got, "1.2.3") {
		t.Errorf("the version is %q", got)
	}
	w.checkExampleWith(program)
}

func TestInstallFromClone(t *testing.T) {
	w := newUserWorkspace(t)
	w.env = append(w.env, "GOBIN="+w.path("../bin"), "GOFLAGS=-trimpath")
	w.run("git", "clone", "-q", "file://"+testenv.Root(t), "../clone")
	w.run("go", "-C", "../clone", "install", "./cmd/deadlint")
	w.run("rm", "-rf", "../clone")
	w.checkExampleWith(w.path("../bin/deadlint"))
}

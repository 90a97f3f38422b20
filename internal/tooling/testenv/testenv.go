// Package testenv gives tests what they need from the machine: a clang, bitcode compiled by it,
// and the deadlint binary.
//
// Results are kept in the user's cache folder under a hash of everything that went into them, and
// are put there by a rename, so test binaries that run side by side share their work. The paths
// returned are for reading only. A missing tool fails the test; it never skips it.
package testenv

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// Root returns the root of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	return must(t, root, rootErr)
}

// The root is found at start-up, before any test can change the working folder.
var root, rootErr = findRoot()

func findRoot() (string, error) {
	dir, err := os.Getwd()
	for err == nil {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			err = errors.New("no go.mod above the working folder")
		}
		dir = filepath.Dir(dir)
	}
	return "", err
}

// Deadlint returns the path of cmd/deadlint, built from the current sources.
func Deadlint(t testing.TB) string {
	t.Helper()
	path, err := builtDeadlint()
	return must(t, path, err)
}

var builtDeadlint = sync.OnceValues(func() (string, error) {
	if rootErr != nil {
		return "", rootErr
	}
	const sources = `{{if and .Module .Module.Main}}{{$dir := .Dir}}` +
		`{{range .GoFiles}}{{$dir}}/{{.}}{{"\n"}}{{end}}{{range .EmbedFiles}}{{$dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	listed, err := run(root, "go", "list", "-deps", "-f", sources, "./cmd/deadlint")
	if err != nil {
		return "", err
	}
	files := strings.FieldsFunc(listed, func(r rune) bool { return r == '\n' })
	// Reading the sources here also tells `go test` that its cached result depends on them.
	key, err := hashFiles(root, append(files, "go.mod"), runtime.Version(), os.Getenv("GOFLAGS"))
	if err != nil {
		return "", err
	}
	pruneBinaries()
	path := filepath.Join(cacheDir, "bin", key, "deadlint")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	return path, produce(path, func(temp string) error {
		_, err := run(root, "go", "build", "-buildvcs=false", "-o", temp, "./cmd/deadlint")
		return err
	})
})

// pruneBinaries drops old builds, as every edit of the sources leaves one behind.
func pruneBinaries() {
	dir := filepath.Join(cacheDir, "bin")
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
	}
}

// cacheDir is fixed at start-up, as tests may point the cache folder elsewhere for the product's sake.
var cacheDir = func() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		dir = os.TempDir()
	}
	return filepath.Join(dir, "deadlint-test")
}()

// produce makes path, unless it exists, from what write leaves at a temporary path.
func produce(path string, write func(temp string) error) error {
	if exists(path) {
		return nil
	}
	return replace(path, write)
}

func replace(path string, write func(temp string) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	dir, err := os.MkdirTemp(filepath.Dir(path), ".partial")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	temp := filepath.Join(dir, filepath.Base(path))
	if err := write(temp); err != nil {
		return err
	}
	// Windows refuses to replace a file in use; then another test has just made the same one.
	if err := os.Rename(temp, path); err != nil && !exists(path) {
		return err
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func hash(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return hex.EncodeToString(sum[:12])
}

// hashFiles hashes the names and contents of files, which may be relative to dir, and some more strings.
func hashFiles(dir string, files []string, more ...string) (string, error) {
	for _, file := range files {
		if !filepath.IsAbs(file) {
			file = filepath.Join(dir, file)
		}
		content, err := os.ReadFile(file)
		if err != nil {
			return "", err
		}
		more = append(more, file, string(content))
	}
	return hash(more...), nil
}

// run returns a command's standard output, or an error that holds its standard error.
func run(dir string, argv ...string) (string, error) {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Dir = dir
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(argv, " "), err, stderr.String())
	}
	return string(out), nil
}

func must[T any](t testing.TB, value T, err error) T {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	return value
}

package record

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

//go:embed runtime
var runtimeSources embed.FS

// A library is a shared library made from runtimeSources.
type library struct {
	name    string
	sources []string
}

var (
	recorder = library{"libdeadlint-record.so", []string{"log.c", "modules.c", "stack.c", "threads.c", "board.c", "steer.c", "locks.c", "waits.c", "deepbind.c", "hooks.c"}}
	stubs    = library{"libdeadlint-hooks.so", []string{"stubs.c"}}
)

// With an unwinder of its own, the recorder shares no lock with the program's exceptions.
var libraryFlags = []string{
	"-std=gnu11", "-O2", "-fPIC", "-shared", "-pthread", "-fvisibility=hidden",
	"-fasynchronous-unwind-tables", "-static-libgcc", "-Wl,-z,now",
}

// CompilerFlags gives the clang flags, for compiling and linking alike, that add the hooks for
// indirect calls, loads and stores.
func CompilerFlags() ([]string, error) {
	path, err := stubs.path()
	if err != nil {
		return nil, err
	}
	return []string{
		"-g", "-fno-optimize-sibling-calls",
		"-fsanitize-coverage=func,indirect-calls,trace-loads,trace-stores", "-fno-sanitize-link-runtime",
		"-Qunused-arguments", "-Wl,--push-state,--no-as-needed", "-Xlinker", path, "-Wl,--pop-state",
	}, nil
}

// path gives the library's file in the user's cache, and compiles it if it is not there.
func (l library) path() (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("record needs a cache folder for its runtime: %w", err)
	}
	version, err := runtimeVersion()
	if err != nil {
		return "", err
	}
	path := filepath.Join(cache, "deadlint", "record-"+version, l.name)
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return path, nil
	}
	if err := l.compile(path); err != nil {
		return "", fmt.Errorf("cannot build the runtime of record: %w", err)
	}
	return path, nil
}

// runtimeVersion tells apart the libraries of different releases and machines, which may share a cache.
func runtimeVersion() (string, error) {
	loaders, _ := filepath.Glob("/lib*/ld-*")
	text := fmt.Append(nil, runtime.GOARCH, libraryFlags, loaders)
	err := fs.WalkDir(runtimeSources, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		source, err := runtimeSources.ReadFile(path)
		text = append(text, source...)
		return err
	})
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%x", sum[:8]), err
}

func (l library) compile(path string) error {
	compiler, err := findCompiler()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	work, err := os.MkdirTemp(filepath.Dir(path), "build")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(work) }()
	if err := os.CopyFS(work, runtimeSources); err != nil {
		return err
	}
	cmd := exec.Command(compiler, slices.Concat(libraryFlags, l.sources, []string{"-ldl", "-o", l.name})...)
	cmd.Dir = filepath.Join(work, "runtime")
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", compiler, err, firstError(output))
	}
	return os.Rename(filepath.Join(cmd.Dir, l.name), path)
}

func firstError(output []byte) []byte {
	lines := bytes.Split(bytes.TrimSpace(output), []byte("\n"))
	first := slices.IndexFunc(lines, func(line []byte) bool { return bytes.Contains(line, []byte("error")) })
	return lines[max(first, 0)]
}

// findCompiler ignores $CC, which may name a cross compiler.
func findCompiler() (string, error) {
	for _, name := range []string{"cc", "gcc", "clang"} {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		versions, _ := filepath.Glob(filepath.Join(folder, "clang-[1-9][0-9]"))
		if len(versions) > 0 && filepath.IsAbs(folder) {
			return versions[len(versions)-1], nil
		}
	}
	return "", errors.New("no cc, gcc or clang in PATH")
}

// preloadPath gives a name for a library that fits in LD_PRELOAD, which has no quoting.
// The file must stay open while the name is in use.
func preloadPath(library *os.File) string {
	if strings.ContainsAny(library.Name(), " :$") {
		return descriptorPath(library)
	}
	return library.Name()
}

// descriptorPath names an open file for other processes, which need not inherit anything.
func descriptorPath(file *os.File) string {
	return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), file.Fd())
}

package testenv

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

const (
	oldestClang    = 14
	preferredClang = 19
	newestClang    = 30 // the highest suffix looked for on PATH
)

// A Compiler is one installed clang.
type Compiler struct {
	Path    string // compiles C++ too; pass --driver-mode=g++ to link it
	Version int    // the major version
	banner  string
	prelude string // see [Compiler.Precompiling]
}

// Clang returns the default compiler: $DEADLINT_TEST_CLANG, else clang-19, else any clang from 14 on.
// If there is none, it installs one on Debian.
func Clang(t testing.TB) Compiler {
	t.Helper()
	c, err := defaultClang()
	return must(t, c, err)
}

// ClangVersion returns clang of one major version.
func ClangVersion(t testing.TB, major int) Compiler {
	t.Helper()
	for _, name := range []string{fmt.Sprint("clang-", major), "clang"} {
		if c, err := probe(name); err == nil && c.Version == major {
			return c
		}
	}
	t.Fatalf("clang %d is not on PATH: install clang-%[1]d and llvm-%[1]d", major)
	return Compiler{}
}

var defaultClang = sync.OnceValues(func() (Compiler, error) {
	if name := os.Getenv("DEADLINT_TEST_CLANG"); name != "" {
		return probe(name)
	}
	c, err := searchPath()
	if err != nil && exists("/etc/debian_version") {
		if failure := installClang(); failure != nil {
			return c, errors.Join(err, failure)
		}
		return searchPath()
	}
	return c, err
})

func searchPath() (Compiler, error) {
	names := []string{fmt.Sprint("clang-", preferredClang), "clang"}
	for major := newestClang; major >= oldestClang; major-- {
		names = append(names, fmt.Sprint("clang-", major))
	}
	for _, name := range names {
		if c, err := probe(name); err == nil && c.Version >= oldestClang {
			return c, nil
		}
	}
	return Compiler{}, fmt.Errorf("the tests need clang %d or later: install clang and llvm, or set DEADLINT_TEST_CLANG", oldestClang)
}

var (
	clangBanner = regexp.MustCompile(`clang version (\d+)`)
	probes      sync.Map // a path to its Compiler
)

func probe(name string) (Compiler, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return Compiler{}, err
	}
	if c, ok := probes.Load(path); ok {
		return c.(Compiler), nil
	}
	banner, err := run("", path, "--version")
	if err != nil {
		return Compiler{}, err
	}
	match := clangBanner.FindStringSubmatch(banner)
	if match == nil {
		return Compiler{}, fmt.Errorf("%s is not clang", path)
	}
	major, err := strconv.Atoi(match[1])
	if err != nil {
		return Compiler{}, err
	}
	c := Compiler{Path: path, Version: major, banner: banner}
	probes.Store(path, c)
	return c, nil
}

// installClang may run in several test binaries at once: flock makes them take turns, and all
// but the first then find the packages installed.
func installClang() error {
	const script = `export DEBIAN_FRONTEND=noninteractive
dpkg-query -W -f '${Status}\n' clang llvm 2>/dev/null | grep -c 'ok installed' | grep -qx 2 && exit
apt-get -qq update
apt-get -qq -o DPkg::Lock::Timeout=600 install -y --no-install-recommends clang llvm`
	argv := []string{"flock", "-w", "900", "/etc/debian_version", "sh", "-c", script}
	if os.Geteuid() != 0 {
		argv = append([]string{"sudo", "-n"}, argv...)
	}
	_, err := run("", argv...)
	return err
}

// Tool returns the path of a tool of the compiler's own release, such as llvm-dis or clang++.
func (c Compiler) Tool(t testing.TB, name string) string {
	t.Helper()
	candidates := []string{fmt.Sprint(name, "-", c.Version)}
	if real, err := filepath.EvalSymlinks(c.Path); err == nil {
		candidates = append(candidates, filepath.Join(filepath.Dir(real), name))
	}
	for _, candidate := range append(candidates, name) {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not on PATH: install it for LLVM %d", name, c.Version)
	return ""
}

// Bitcode compiles a file with -g -w -c -emit-llvm (and -std=c++17 for C++) and then flags, which
// override those. It returns the path of the output.
func (c Compiler) Bitcode(t testing.TB, sourcePath string, flags ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	path, err := c.compile(must(t, dir, err), sourcePath, flags)
	return must(t, path, err)
}

// BitcodeOf is Bitcode for a source text. Debug info calls the file name, and it stays readable
// in the folder that debug info gives.
func (c Compiler) BitcodeOf(t testing.TB, name, text string, flags ...string) string {
	t.Helper()
	dir := filepath.Join(cacheDir, "src", hash(name, text))
	err := produce(filepath.Join(dir, name), func(temp string) error { return os.WriteFile(temp, []byte(text), 0o644) })
	path, err := c.compile(must(t, dir, err), name, flags)
	return must(t, path, err)
}

// compile keys its output by the command, the source and the project headers that the source includes.
func (c Compiler) compile(dir, source string, flags []string) (string, error) {
	driver, prelude := []string{c.Path}, ""
	switch filepath.Ext(source) {
	case ".cpp", ".cc", ".cxx":
		driver, prelude = append(driver, "--driver-mode=g++", "-std=c++17"), c.prelude
	}
	driver = slices.Concat(driver, []string{"-g", "-w"}, flags)
	argv := slices.Concat(driver, []string{"-c", "-emit-llvm", source})
	key, err := hashFiles(dir, []string{source}, c.banner, prelude, dir, hash(argv...))
	if err != nil {
		return "", err
	}
	home := filepath.Join(cacheDir, "bc", key)
	depFile := filepath.Join(home, "deps")
	name := strings.TrimSuffix(filepath.Base(source), filepath.Ext(source)) + ".bc"
	output := func() (string, error) {
		rule, err := os.ReadFile(depFile)
		if err != nil {
			return "", err
		}
		key, err := hashFiles(dir, prerequisites(string(rule)))
		return filepath.Join(home, key, name), err
	}
	if path, err := output(); err == nil && exists(path) {
		return path, nil
	}

	if prelude != "" {
		precompiled, err := c.precompile(driver)
		if err != nil {
			return "", err
		}
		argv = append(argv, "-include-pch", precompiled)
	}
	if err := os.MkdirAll(home, 0o755); err != nil {
		return "", err
	}
	scratch, err := os.MkdirTemp(home, ".partial")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	compiled := filepath.Join(scratch, name)
	err = replace(depFile, func(temp string) error {
		// Clang writes no rule for input that it does not preprocess, such as .ll.
		if err := os.WriteFile(temp, nil, 0o644); err != nil {
			return err
		}
		_, err := run(dir, append(argv, "-MMD", "-MT", "out", "-MF", temp, "-o", compiled)...)
		return err
	})
	if err != nil {
		return "", err
	}
	path, err := output()
	if err != nil {
		return "", err
	}
	return path, produce(path, func(temp string) error { return os.Rename(compiled, temp) })
}

// prerequisites returns the files that a make rule for "out" names.
func prerequisites(rule string) []string {
	const space = "\x00"
	unescape := strings.NewReplacer("\\\r\n", " ", "\\\n", " ", `\ `, space, `\#`, "#", "$$", "$")
	files := strings.Fields(unescape.Replace(strings.TrimPrefix(rule, "out:")))
	for i, file := range files {
		files[i] = strings.ReplaceAll(file, space, " ")
	}
	return files
}

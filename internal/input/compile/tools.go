package compile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"deadlint/internal/input/compdb"
)

// The releases of LLVM whose bitcode we read, and the last that a tool's name is tried with.
const (
	oldestLLVM = 14
	newestLLVM = 22
	lastSuffix = 30
)

// clangVariable names the environment variable that chooses the compiler.
const clangVariable = "DEADLINT_CLANG"

// ErrNoClang means that nothing can be compiled.
var ErrNoClang = fmt.Errorf("sources need clang %d or later; install it, or set %s to its path", oldestLLVM, clangVariable)

type clang struct {
	path       string
	version    int
	triple     string        // its default target
	ownHeaders func() string // the folder of stddef.h and its like
}

// clangFor returns the build's own compiler if that is a usable clang, and else the system's.
func (c *Compiler) clangFor(ctx context.Context, cmd *Command) (*clang, error) {
	if chosen := os.Getenv(clangVariable); chosen != "" {
		tool, err := c.probe(ctx, ".", chosen)
		if err != nil {
			return nil, fmt.Errorf("%w (%w)", ErrNoClang, err)
		}
		return tool, nil
	}
	for tool := range c.clangsFor(ctx, cmd) {
		return tool, nil
	}
	return nil, ErrNoClang
}

// clangsFor lists the clangs to choose from, the best first. There are none if the user has chosen.
func (c *Compiler) clangsFor(ctx context.Context, cmd *Command) iter.Seq[*clang] {
	return func(yield func(*clang) bool) {
		if os.Getenv(clangVariable) != "" {
			return
		}
		names := versionedNames("clang")
		if _, kind := parseCompiler(cmd.compiler); (kind == "clang" || kind == "clang++") && !c.NoBuildCompiler {
			names = slices.Insert(names, 0, cmd.compiler, baseName(cmd.compiler))
		}
		for _, name := range names {
			if tool, err := c.probe(ctx, cmd.Dir, name); err == nil && !yield(tool) {
				return
			}
		}
	}
}

// versionedNames lists a tool's plain name, then the releases that we read from the newest down, then later ones.
func versionedNames(tool string) []string {
	names := []string{tool}
	for version := newestLLVM; version >= oldestLLVM; version-- {
		names = append(names, fmt.Sprint(tool, "-", version))
	}
	for version := newestLLVM + 1; version <= lastSuffix; version++ {
		names = append(names, fmt.Sprint(tool, "-", version))
	}
	return names
}

var clangBanner = regexp.MustCompile(`clang version (\d+)`)

func (c *Compiler) probe(ctx context.Context, dir, name string) (*clang, error) {
	if name != baseName(name) {
		name = compdb.Resolve(dir, name)
	}
	return c.clangs.get(name, func() (*clang, error) {
		path, err := findProgram(".", name)
		if err != nil {
			return nil, err
		}
		banner, _, _ := run(ctx, "", nil, path, "--version")
		match := clangBanner.FindSubmatch(banner)
		if match == nil {
			return nil, fmt.Errorf("%s is not clang", name)
		}
		version, _ := strconv.Atoi(string(match[1]))
		if version < oldestLLVM {
			return nil, fmt.Errorf("%s is clang %d", name, version)
		}
		ownHeaders := sync.OnceValue(func() string {
			dir, _, _ := run(ctx, "", nil, path, "-print-resource-dir")
			return filepath.Join(strings.TrimSpace(string(dir)), "include")
		})
		return &clang{path, version, reportedTarget(string(banner)), ownHeaders}, nil
	})
}

// findProgram is exec.LookPath, but it passes over the links by which ccache and its like pose as compilers.
func findProgram(dir, name string) (string, error) {
	candidates := []string{compdb.Resolve(dir, name)}
	if name == baseName(name) {
		candidates = nil
		for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
			if filepath.IsAbs(dir) {
				candidates = append(candidates, filepath.Join(dir, name))
			}
		}
	}
	for _, candidate := range candidates {
		path, err := exec.LookPath(candidate)
		if err != nil {
			continue
		}
		real, err := filepath.EvalSymlinks(path)
		if err == nil && !slices.Contains([]string{"ccache", "sccache", "distcc", "icecc"}, filepath.Base(real)) {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("%s is not found", name)
}

// Assemble turns textual IR into bitcode. The text changes between releases and does not
// say which wrote it, so each installed llvm-as gets a try.
func Assemble(ctx context.Context, text []byte) ([]byte, error) {
	names := versionedNames("llvm-as")
	names = append(names[1:], names[0]) // a newer one reads most older text, and gives the more telling error
	if clang, err := findProgram(".", os.Getenv(clangVariable)); err == nil {
		names = slices.Insert(names, 0, filepath.Join(filepath.Dir(clang), "llvm-as"))
	}
	var first error
	for _, name := range names {
		path, err := findProgram(".", name)
		if err != nil {
			continue
		}
		bitcode, messages, err := run(ctx, "", bytes.NewReader(text), path, "-o", "-", "-")
		if err == nil {
			return bitcode, nil
		}
		if first == nil {
			line := firstError(messages, err)
			if _, rest, found := strings.Cut(line, "<stdin>:"); found {
				line = "line " + rest
			}
			first = errors.New(line)
		}
	}
	if first == nil {
		first = errors.New("textual IR needs llvm-as; install LLVM, or give bitcode")
	}
	return nil, first
}

// run starts a program without a shell, and kills it and its children when ctx ends.
func run(ctx context.Context, dir string, input io.Reader, path string, args ...string) (output []byte, messages string, err error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = dir, input, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), "LC_ALL=C") // GCC translates what we read of it
	killAsGroup(cmd)
	cmd.WaitDelay = time.Second // a wrapper's children may keep the pipes open
	err = cmd.Run()
	return stdout.Bytes(), stderr.String(), err
}

// firstError picks the line of a tool's messages that says most.
func firstError(messages string, exit error) string {
	for line := range strings.Lines(messages) {
		if strings.Contains(line, "error:") {
			return strings.TrimSpace(line)
		}
	}
	// A tool that a signal ends, as on a full disk, prints only a plea for a bug report.
	if line, _, _ := strings.Cut(strings.TrimSpace(messages), "\n"); line != "" && !strings.HasPrefix(line, "PLEASE submit") {
		return strings.TrimSpace(line)
	}
	return exit.Error()
}

// Package compile turns sources into bitcode with clang, and remembers the results.
//
// A build's command is never run as it is. Its flags are translated: those that decide what
// the source means, and are known to be harmless, stay. A compiler that is not clang is asked
// for its target, its headers and its macros. Clang then compiles at -O0 with debug info into a
// temporary folder, so that the IR has the shape of the source. A flag that clang refuses is
// dropped, and the command tried again.
package compile

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"deadlint/internal/input/compdb"
)

// Options says how to compile. The zero value gives the defaults.
type Options struct {
	NoCache         bool // neither read nor write the user's cache folder
	NoBuildCompiler bool // run no program that a database names
}

// A Compiler serves one run: it reads each file and finds each tool once. It is safe for concurrent use.
type Compiler struct {
	Options
	clangs     memo[*clang]
	toolchains memo[*toolchain]
	settings   memo[*settings]
	store      *store // nil if nothing is kept
}

// New returns a compiler, which must be closed.
func New(opts Options) *Compiler {
	if opts.NoCache {
		return &Compiler{Options: opts}
	}
	return &Compiler{Options: opts, store: newStore()}
}

// Close brings the cache under its bound. An error says why results could not be kept.
func (c *Compiler) Close() error {
	if c.store == nil {
		return nil
	}
	return c.store.close()
}

// Compile returns the bitcode of a source, and whether it came from the cache.
// Its errors are one line that names the source.
func (c *Compiler) Compile(ctx context.Context, cmd *Command) (bitcode []byte, cached bool, err error) {
	tool, err := c.clangFor(ctx, cmd)
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", cmd.Path(), err)
	}
	if err := cmd.checkFiles(); err != nil {
		return nil, false, &failure{source: cmd.Path(), cause: err.Error()}
	}
	first := c.plan(ctx, tool, cmd)
	if bitcode, cached, err = c.obtain(ctx, first); err == nil {
		return bitcode, cached, nil
	}
	if header := missingHeader(err.Error()); header != "" {
		if second := c.planWithHeader(ctx, first, header); second != nil {
			if bitcode, cached, err := c.obtain(ctx, second); err == nil {
				return bitcode, cached, nil
			}
		}
	}
	return nil, false, &failure{source: cmd.Path(), cause: err.Error(), clang: tool.path}
}

func (c *Command) checkFiles() error {
	if _, err := os.Stat(c.Dir); err != nil {
		return fmt.Errorf("the working folder %s is missing", c.Dir)
	}
	if _, err := os.Stat(c.Path()); err != nil {
		return errors.New("the file is missing; if the build generates it, build first")
	}
	// Clang hands the source's bare name to its compiler proper, which takes it for a response file.
	if name, ok := strings.CutPrefix(baseName(c.Source), "@"); ok && exists(compdb.Resolve(c.Dir, name)) {
		return fmt.Errorf("clang would read flags from %s, as the name starts with @; rename the source", name)
	}
	return nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// A job is a command as one clang is to run it.
type job struct {
	*Command
	tool  *clang
	chain *toolchain
}

func (c *Compiler) plan(ctx context.Context, tool *clang, cmd *Command) *job {
	return &job{cmd, tool, c.toolchainFor(ctx, tool, cmd)}
}

// planWithHeader finds another way to compile a source that lacks a header which comes with compilers,
// such as omp.h: a clang that has it, or else the copy of the build's compiler. It may return nil.
func (c *Compiler) planWithHeader(ctx context.Context, failed *job, header string) *job {
	for tool := range c.clangsFor(ctx, failed.Command) {
		if tool != failed.tool && exists(filepath.Join(tool.ownHeaders(), header)) {
			return c.plan(ctx, tool, failed.Command)
		}
	}
	chain := *failed.chain
	if chain.ownHeaders == "" || !exists(filepath.Join(compdb.Resolve(failed.Dir, chain.ownHeaders), header)) {
		return nil
	}
	chain.last = slices.Concat(chain.last, []flag{{"-idirafter", chain.ownHeaders}})
	return &job{failed.Command, failed.tool, &chain}
}

// obtain takes a job's result from the cache, or else runs it.
func (c *Compiler) obtain(ctx context.Context, j *job) (bitcode []byte, cached bool, err error) {
	var how *settings
	if c.store != nil {
		how = c.settingsOf(ctx, j)
	}
	if how != nil {
		if bitcode, ok := c.store.get(j, how); ok {
			return bitcode, true, nil
		}
	}
	bitcode, read, err := j.compile(ctx)
	if err == nil && how != nil {
		c.store.put(j, how, read, bitcode)
	}
	return bitcode, false, err
}

// compile also returns the files that clang read.
func (j *job) compile(ctx context.Context) (bitcode []byte, read []string, err error) {
	err = inScratch(func(scratch string) error {
		if err := j.runKeepingInline(ctx, scratch); err != nil {
			return err
		}
		if bitcode, err = os.ReadFile(filepath.Join(scratch, "unit.bc")); err != nil {
			return errors.New("clang wrote no bitcode")
		}
		rule, _ := os.ReadFile(filepath.Join(scratch, "unit.d")) // a preprocessed source gets none
		read = append(prerequisites(string(rule)), j.Source)
		return nil
	})
	return bitcode, read, err
}

// inScratch lends work an empty folder.
func inScratch(work func(dir string) error) error {
	scratch, err := os.MkdirTemp("", "deadlint-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	dir, err := filepath.Abs(scratch)
	if err != nil {
		return err
	}
	return work(dir)
}

func (j *job) allFlags() []flag {
	return slices.Concat(j.chain.first, j.Command.allFlags(), j.chain.last)
}

// run starts clang until it complains of no flag that may be dropped.
func (j *job) run(ctx context.Context, scratch string, flags []flag, action []string) (output []byte, messages string, err error) {
	for {
		args, err := fitCommandLine(j.arguments(flags, action), scratch)
		if err != nil {
			return nil, "", err
		}
		if output, messages, err = run(ctx, j.Dir, nil, j.tool.path, args...); err == nil {
			return output, messages, nil
		}
		accepted := slices.DeleteFunc(slices.Clone(flags), func(f flag) bool { return refuses(messages, f) && !j.isTyped(f) })
		if len(accepted) == len(flags) {
			return nil, messages, errors.New(firstError(messages, err))
		}
		flags = accepted
	}
}

func (c *Command) isTyped(f flag) bool {
	return slices.ContainsFunc(c.typed, func(typed flag) bool { return slices.Equal(typed, f) })
}

func (j *job) arguments(flags []flag, action []string) []string {
	args := []string{"--driver-mode=gcc"}
	if j.isCXX() {
		args = []string{"--driver-mode=g++"}
		if j.tool.version < 16 {
			args = append(args, "-std=gnu++17") // the default of later ones, and of GCC
		}
	}
	return slices.Concat(args, wordsOf(flags), []string{
		"-Wno-everything", // unlike -w, this covers what clang refuses by default and GCC accepts
		"-fno-crash-diagnostics", "-fno-color-diagnostics",
	}, action)
}

// action gives the arguments that make bitcode of the source.
func (c *Command) action(scratch string) []string {
	source := c.Source
	if strings.HasPrefix(source, "-") || strings.HasPrefix(source, "@") {
		source = "./" + source
	}
	return []string{
		"-g", "-gcolumn-info", "-fstandalone-debug", "-O0", "-c", "-emit-llvm",
		"-MD", "-MT", "unit", "-MF", filepath.Join(scratch, "unit.d"),
		"-o", filepath.Join(scratch, "unit.bc"),
		"-x", c.language, source,
	}
}

// fitCommandLine moves arguments into a response file where they would be too long for Windows.
func fitCommandLine(args []string, scratch string) ([]string, error) {
	const maxLength = 30_000
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	var text []byte
	for _, arg := range args {
		text = fmt.Appendf(text, "\"%s\"\n", escape.Replace(arg))
	}
	if len(text) <= maxLength {
		return args, nil
	}
	path := filepath.Join(scratch, "arguments")
	return []string{"--rsp-quoting=posix", "@" + path}, os.WriteFile(path, text, 0o600)
}

// flagComplaint matches an error that has no place in a source, so one about the command line.
var flagComplaint = regexp.MustCompile(`(?m)^(?:[^:\n]+: )?error: .*`)

// refuses reports whether clang's messages complain of a flag that tunes the compiler.
func refuses(messages string, f flag) bool {
	word := f[0]
	if word == "-Xclang" {
		word = f[1]
	}
	if strings.HasPrefix(word, "--target") {
		return false
	}
	name, value, hasValue := strings.Cut(word, "=")
	for _, line := range flagComplaint.FindAllString(messages, -1) {
		line, _, _ = strings.Cut(line, "did you mean")
		quotes := func(text string) bool { return strings.Contains(line, "'"+text+"'") }
		blamesName := hasValue && (quotes(name+"=") || quotes(strings.TrimPrefix(name, "-")+"="))
		blamesValue := hasValue && strings.HasPrefix(word, "-m") && quotes(value)
		if quotes(word) || blamesName || blamesValue {
			return true
		}
	}
	return false
}

// prerequisites returns the files in the make rule that clang wrote.
func prerequisites(rule string) []string {
	const space = "\x00"
	unescape := strings.NewReplacer("\\\r\n", " ", "\\\n", " ", `\ `, space, `\#`, "#", "$$", "$")
	files := strings.FieldsFunc(unescape.Replace(strings.TrimPrefix(rule, "unit:")), func(r rune) bool {
		return r == ' ' || r == '\n' || r == '\r'
	})
	for i, file := range files {
		files[i] = strings.ReplaceAll(file, space, " ")
	}
	return files
}

// A memo computes the value of each key once.
type memo[V any] struct{ results sync.Map }

func (m *memo[V]) get(key string, compute func() (V, error)) (V, error) {
	result, ok := m.results.Load(key)
	if !ok {
		result, _ = m.results.LoadOrStore(key, sync.OnceValues(compute))
	}
	return result.(func() (V, error))()
}

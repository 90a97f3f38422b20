package compile

import (
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/input/compdb"
)

// A toolchain holds the flags that make clang see a source as the build's own compiler does.
type toolchain struct {
	first, last []flag // they go around those of the command
	ownHeaders  string // where that compiler has its stddef.h, if known
}

// toolchainFor asks the build's compiler, if it is like GCC and may be run, and else goes by its name.
func (c *Compiler) toolchainFor(ctx context.Context, tool *clang, cmd *Command) *toolchain {
	question := cmd.targetFlags()
	overridden := slices.ContainsFunc(cmd.allFlags(), func(f flag) bool { return hasAnyPrefix(f[0], clangTargetFlags) })
	key := strings.Join(slices.Concat([]string{tool.path, cmd.Dir, cmd.compiler, cmd.language}, question), "\x00")
	if overridden {
		key += "\x00"
	}
	chain, _ := c.toolchains.get(key, func() (*toolchain, error) {
		_, kind := parseCompiler(cmd.compiler)
		if slices.Contains([]string{"gcc", "g++", "cc", "c++"}, kind) && !c.NoBuildCompiler && !overridden {
			for _, flags := range [][]string{question, nil} { // it may be another release than the build's
				if answer, err := ask(ctx, cmd, flags); err == nil {
					return answer.imitate(ctx, tool, cmd), nil
				}
			}
		}
		return guessToolchain(ctx, tool, cmd), nil
	})
	return chain
}

var (
	// clangTargetFlags choose a target or a library in a way that GCC cannot be asked about.
	clangTargetFlags = strings.Fields(`--target -target -arch -stdlib --stdlib --gcc-`)

	// abiFlags start the flags other than machine options that change a compiler's headers or types.
	abiFlags = strings.Fields(`-nostdinc -fshort- -fno-short- -fsigned-char -funsigned-char -ffreestanding -EB -EL`)

	// installedSpecs matches a file of GCC's settings that comes with it. Any other could run programs.
	installedSpecs = regexp.MustCompile(`^\w[\w+-]*\.specs$`)
)

// targetFlags gives the flags that the build's compiler needs in order to tell its target. They hold in any folder.
func (c *Command) targetFlags() []string {
	var words []string
	for _, f := range c.allFlags() {
		switch {
		case f[0] == "--sysroot", f[0] == "-isysroot":
			words = append(words, f[0], compdb.Resolve(c.Dir, f[1]))
		case len(f) == 1 && (isMachineOption(f[0]) || hasAnyPrefix(f[0], abiFlags)):
			words = append(words, f[0])
		}
	}
	for _, name := range c.specs {
		if installedSpecs.MatchString(name) {
			words = append(words, "-specs="+name)
		}
	}
	return words
}

// An answer is what a compiler says of itself.
type answer struct {
	triple string
	search []searchFolder
	macros macros
}

// ask runs the build's compiler on an empty source, in an empty folder where it finds no file of the project's.
func ask(ctx context.Context, cmd *Command, flags []string) (a *answer, err error) {
	path, err := findProgram(cmd.Dir, cmd.compiler)
	if err != nil {
		return nil, err
	}
	err = inScratch(func(scratch string) error {
		output, report, err := run(ctx, scratch, nil, path, slices.Concat(flags, []string{"-E", "-v", "-dM", "-x", cmd.plainLanguage(), "-"})...)
		a = &answer{reportedTarget(report), reportedSearchPath(report), parseMacros(string(output))}
		if err == nil && (a.triple == "" || len(a.macros) == 0) {
			return errors.New("it does not answer as GCC does")
		}
		return err
	})
	return a, err
}

func (c *Command) plainLanguage() string {
	if c.isCXX() {
		return "c++"
	}
	return "c"
}

var targetLine = regexp.MustCompile(`(?m)^Target: (\w[\w.-]*)`)

// reportedTarget and reportedSearchPath read what GCC and clang print under -v.
func reportedTarget(report string) string {
	if match := targetLine.FindStringSubmatch(report); match != nil {
		return match[1]
	}
	return ""
}

type searchFolder struct {
	path      string
	framework bool
}

func reportedSearchPath(report string) (folders []searchFolder) {
	_, list, _ := strings.Cut(report, `#include "..." search starts here:`)
	list, _, _ = strings.Cut(list, "End of search list.")
	for line := range strings.Lines(list) {
		if strings.HasPrefix(line, " ") {
			path, framework := strings.CutSuffix(strings.TrimSpace(line), " (framework directory)")
			folders = append(folders, searchFolder{path, framework})
		}
	}
	return folders
}

// imitate gives the flags with which a clang stands in for the compiler that answered.
func (a *answer) imitate(ctx context.Context, tool *clang, cmd *Command) *toolchain {
	chain := &toolchain{}
	native := sameSystem(a.triple, tool.triple)
	if native && a.macros["__clang__"] != "" { // its C++ library may not suit another release
		return chain
	}
	if !native {
		chain.first = a.crossFlags(ctx, tool, cmd)
	}
	if standard := a.macros.defaultStandard(); standard != "" {
		chain.first = append(chain.first, flag{"-std=" + standard})
	}

	// Clang's own headers take the place of the compiler's, whose built-in functions it lacks.
	chain.first = append(chain.first, flag{"-nostdlibinc"})
	for _, folder := range a.search {
		switch path := cmd.portable(folder.path); {
		case folder.framework:
			chain.last = append(chain.last, flag{"-iframework", path})
		case exists(folder.path+"/stdarg.h") && !exists(folder.path+"/stdio.h") && chain.ownHeaders == "":
			chain.ownHeaders = path
		case filepath.Base(path) == "include-fixed":
		case chain.ownHeaders == "":
			chain.last = append(chain.last, flag{"-isystem", path})
		default:
			chain.first = append(chain.first, flag{"-idirafter", path})
		}
	}
	return chain
}

// portable keeps the path of a build engine's sandbox out of the debug info, if the compiler lies in it.
func (c *Command) portable(path string) string {
	inside, err := filepath.Rel(c.Dir, path)
	if err != nil || !filepath.IsLocal(inside) || filepath.IsAbs(c.compiler) || c.compiler == baseName(c.compiler) {
		return path
	}
	return "./" + inside
}

// sameSystem reports whether two triples differ at most in their vendor, release or C library.
func sameSystem(a, b string) bool {
	processor := func(triple string) string {
		name, _, _ := strings.Cut(triple, "-")
		return strings.NewReplacer("amd64", "x86_64", "arm64", "aarch64").Replace(name)
	}
	inBoth := func(system string) bool { return strings.Contains(a, system) && strings.Contains(b, system) }
	return a == b || processor(a) == processor(b) && slices.ContainsFunc([]string{"linux", "darwin", "freebsd", "netbsd", "openbsd"}, inBoth)
}

// crossFlags chooses the compiler's target, or one with the same sizes if clang does not know it,
// and defines the macros in which the two compilers differ.
func (a *answer) crossFlags(ctx context.Context, tool *clang, cmd *Command) []flag {
	target := []flag{{"--target=" + a.triple}}
	own, err := tool.macros(ctx, cmd, target)
	standsIn := err != nil
	if standsIn {
		target = a.macros.standIn()
		if own, err = tool.macros(ctx, cmd, target); err != nil {
			return target // the compilation will say why
		}
	}
	return slices.Concat(target, a.macros.abi(), a.macros.changesFrom(own, standsIn))
}

// macros gives what clang defines for a target, and the command's choice of processor.
func (tool *clang) macros(ctx context.Context, cmd *Command, target []flag) (defined macros, err error) {
	flags := slices.DeleteFunc(cmd.allFlags(), func(f flag) bool { return len(f) > 1 || !isMachineOption(f[0]) })
	err = inScratch(func(scratch string) error {
		j := &job{Command: cmd, tool: tool}
		output, _, err := j.run(ctx, scratch, slices.Concat(target, flags), []string{"-E", "-dM", "-x", cmd.plainLanguage(), "-"})
		defined = parseMacros(string(output))
		return err
	})
	return defined, err
}

// guessToolchain follows the name of a cross compiler, such as arm-none-eabi-gcc, to its target and its C library.
func guessToolchain(ctx context.Context, tool *clang, cmd *Command) *toolchain {
	triple, _ := parseCompiler(cmd.compiler)
	if !strings.Contains(triple, "-") && triple != "avr" && triple != "msp430" { // other single words name wrappers
		return &toolchain{}
	}
	chain := &toolchain{first: []flag{{"--target=" + triple}}}
	if _, err := tool.macros(ctx, cmd, chain.first); err != nil {
		chain.first = append(macros{}.standIn(), flag{"-nostdlibinc"})
	}
	if path, err := findProgram(cmd.Dir, cmd.compiler); err == nil {
		if headers := filepath.Join(filepath.Dir(filepath.Dir(path)), triple, "include"); exists(headers) {
			chain.first = append(chain.first, flag{"-idirafter", headers})
		}
	}
	return chain
}

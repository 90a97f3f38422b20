package compile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/input/compdb"
)

// A Command says how to compile one source to bitcode.
type Command struct {
	Dir    string // the working folder, absolute
	Source string // as the build spells it, since debug info repeats that
	Output string // what the build's own command writes, if known

	compiler    string // the build's, or ""
	flags       []flag // for clang, from the build
	typed       []flag // from the user
	language    string
	specs       []string // GCC's files of settings
	precompiled string   // the precompiled header that the build names
}

// Path returns the source's absolute path.
func (c *Command) Path() string { return compdb.Resolve(c.Dir, c.Source) }

// Flags returns the build's flags that decide what the source means, each with its value.
func (c *Command) Flags() []string {
	var flags []string
	for _, f := range c.flags {
		flags = append(flags, strings.Join(f, " "))
	}
	return flags
}

// Key is equal for commands that give the same bitcode.
func (c *Command) Key() string {
	return strings.Join(slices.Concat([]string{c.Dir, c.Source, c.compiler, c.language}, c.specs, wordsOf(c.allFlags())), "\x00")
}

func (c *Command) allFlags() []flag { return slices.Concat(c.flags, c.typed) }

func wordsOf(flags []flag) []string { return slices.Concat(flags...) }

var languages = map[string]string{
	".c": "c", ".i": "cpp-output", ".m": "objective-c", ".mm": "objective-c++", ".ii": "c++-cpp-output",
	".cc": "c++", ".cp": "c++", ".cpp": "c++", ".cxx": "c++", ".c++": "c++", ".C": "c++", ".CC": "c++", ".CPP": "c++", ".CXX": "c++",
}

// ErrOtherLanguage is the error for an entry in assembly, say.
var ErrOtherLanguage = errors.New("not C or C++")

// IsSource reports whether path is named like a source that clang compiles to bitcode.
func IsSource(path string) bool {
	return languages[filepath.Ext(path)] != ""
}

// IsHeader reports whether path is named like a header.
func IsHeader(path string) bool {
	return slices.Contains([]string{".h", ".hh", ".hpp", ".hxx"}, filepath.Ext(path))
}

// ForSource returns the command for a source that the user named, with the user's flags.
func ForSource(path string, flags []string) (*Command, error) {
	dir, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	c, err := ForEntry(compdb.Entry{Dir: dir, File: path}, flags)
	if c == nil && err == nil {
		err = fmt.Errorf("%s: the compiler flags make it a header", path)
	}
	return c, err
}

// ForEntry returns the command for an entry of a database, with the user's flags after the
// entry's own. It returns nil for an entry that adds no code, such as a precompiled header.
func ForEntry(entry compdb.Entry, flags []string) (*Command, error) {
	c := &Command{Dir: entry.Dir, Source: entry.File, Output: entry.Output}
	t := translation{Command: c}
	if err := t.addBuildCommand(entry.Words); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Path(), err)
	}
	if err := t.addTyped(flags); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Path(), err)
	}
	t.finish()
	switch {
	case t.notCode || strings.HasSuffix(c.language, "-header") || c.language == "" && IsHeader(c.Source):
		return nil, nil
	case !isCLike(c.language):
		return nil, fmt.Errorf("%s: %w", c.Path(), ErrOtherLanguage)
	}
	return c, nil
}

func isCLike(language string) bool {
	for _, known := range languages {
		if language == known {
			return true
		}
	}
	return false
}

// compilerName matches a compiler's file name, and captures its target and its kind.
var compilerName = regexp.MustCompile(`(?i)^(?:(.+)-)??(clang-cl|clang\+\+|clang|gcc|g\+\+|cc|c\+\+|cl)(?:-[\d.]+)?(?:-posix|-win32)?(?:\.exe)?$`)

// parseCompiler gives the prefix and the kind of a compiler: "avr" and "gcc" for avr-gcc-12.
func parseCompiler(path string) (prefix, kind string) {
	if match := compilerName.FindStringSubmatch(baseName(path)); match != nil {
		return match[1], strings.ToLower(match[2])
	}
	return "", ""
}

func baseName(path string) string {
	return path[strings.LastIndexAny(path, `/\`)+1:]
}

func (t *translation) addBuildCommand(words []string) error {
	words, err := compdb.Expand(t.Dir, words)
	if err != nil || len(words) == 0 {
		return err
	}
	// Whatever precedes the compiler is a launcher, such as ccache, distcc or env.
	start := 0
	for i, word := range words {
		if strings.HasPrefix(word, "-") {
			break
		}
		if compilerName.MatchString(baseName(word)) && !strings.Contains(word, "=") {
			start = i
			break
		}
	}
	t.compiler, words = words[start], words[start+1:]
	if end := slices.IndexFunc(words, isShellOperator); end >= 0 {
		words = words[:end]
	}
	_, kind := parseCompiler(t.compiler)
	t.cxxDriver = strings.HasSuffix(kind, "++") || slices.Contains(words, "--driver-mode=g++")
	if kind == "cl" || kind == "clang-cl" || slices.Contains(words, "--driver-mode=cl") {
		words = fromMicrosoft(t.compiler, t.Source, words)
	}
	_, err = t.add(words)
	return err
}

func isShellOperator(word string) bool {
	return slices.Contains([]string{"&&", "||", ";", "|", ">"}, word) || strings.HasPrefix(word, "2>")
}

func (t *translation) addTyped(flags []string) error {
	flags, err := compdb.Expand(t.Dir, flags)
	if err != nil {
		return err
	}
	t.fromUser = true
	files, err := t.add(flags)
	if err == nil && len(files) > 0 {
		return fmt.Errorf("%q is not a compiler flag; inputs go before --", files[0])
	}
	return err
}

package cases

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/gen/small"
	"deadlint/internal/tooling/testenv"
)

var splits = flag.Int("splits", 20, "how many generated programs, and how many cases, are split into a library and a client")

func TestSplitGeneratedPrograms(t *testing.T) {
	clang := testenv.Clang(t)
	for i := range *splits {
		seed := *firstSeed + uint64(i)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			program, _ := small.Generate(seed)
			library, client := program.Split(rand.New(rand.NewPCG(seed, 1)))
			level := "-" + bothLevels[seed/2%2]
			compareWithWhole(t, clang.BitcodeOf(t, "client.c", client, level), clang.BitcodeOf(t, "library.c", library, level))
			if t.Failed() {
				t.Logf("at %s, library.c:\n%s\nclient.c:\n%s", level, numbered(library), numbered(client))
			}
		})
	}
}

// A case is compiled under two names, and each half is cut from its own copy, so that a cited
// line tells which half it is in.
func TestSplitCases(t *testing.T) {
	clang := testenv.Clang(t)
	all := slices.Concat(load(t, "paper/*.c"), load(t, "c/*.c"), load(t, "order/*.c"), load(t, "double/*.c"))
	for c, random := range draw(all, *splits) {
		t.Run(c.Name(), func(t *testing.T) {
			t.Parallel()
			forLibrary, forClient := clang.BitcodeOf(t, "library.c", c.Source), clang.BitcodeOf(t, "client.c", c.Source)
			chosen := chooseLibrary(string(succeed(t, clang.Tool(t, "llvm-dis"), forLibrary, "-o", "-")), random)
			t.Log("the library is ", chosen)
			dir := t.TempDir()
			library, client := filepath.Join(dir, "library.bc"), filepath.Join(dir, "client.bc")
			succeed(t, append([]string{clang.Tool(t, "llvm-extract"), forLibrary, "-o", library}, chosen...)...)
			succeed(t, append([]string{clang.Tool(t, "llvm-extract"), "--delete", forClient, "-o", client}, chosen...)...)
			if cause, isKnown := knownSplitFaults[c.Name()]; !isKnown || *firstSeed != 0 {
				compareWithWhole(t, client, library)
			} else if len(check(t, client, library)) == len(check(t, "--lib", summarize(t, library), client)) {
				t.Errorf("fixed: it is no longer so that %s", cause)
			}
		})
	}
}

// knownSplitFaults has the cases that lose their finding when the default seed splits them, each with the cause.
var knownSplitFaults = map[string]string{
	"bug_double_through_lock_table.c": "a table of lock functions that a library fills is not followed in a client that calls through it",
}

// The cases between them use every form of value that the analysis makes.
func TestCasesGiveSummariesThatOpen(t *testing.T) {
	clang := testenv.Clang(t)
	client := clang.BitcodeOf(t, "client.c", "int unrelated(void) { return 0; }")
	for _, c := range slices.Concat(load(t, "balance/*.c"), load(t, "waits/*.c"), load(t, "cpp/*")) {
		t.Run(c.Name(), func(t *testing.T) {
			t.Parallel()
			if found := check(t, "--lib", summarize(t, clang.Bitcode(t, c.Path, "-O0")), client); len(found) > 0 {
				t.Errorf("a client that calls nothing has findings: %v", found)
			}
		})
	}
}

func succeed(t *testing.T, command ...string) []byte {
	t.Helper()
	run, err := blackbox.Succeed(time.Minute, command...)
	if err != nil {
		t.Fatal(err)
	}
	return run.Stdout
}

var (
	definition = regexp.MustCompile(`(?ms)^define [^@]*@([\w.]+).*?^}|^@([\w.]+) = [^\n]*`)
	symbol     = regexp.MustCompile(`@([\w.]+)`)
)

// chooseLibrary picks functions of a module at random, with every function and variable that they
// name, and returns them as flags of llvm-extract.
func chooseLibrary(assembly string, random *rand.Rand) []string {
	texts := map[string]string{}
	var functions []string
	for _, match := range definition.FindAllStringSubmatch(assembly, -1) {
		if !strings.Contains(match[0], " = external ") {
			texts[match[1]+match[2]] = match[0]
		}
		if match[1] != "" && match[1] != "main" {
			functions = append(functions, match[1])
		}
	}
	flags := map[string]bool{}
	var add func(name string)
	add = func(name string) {
		option := "--glob=" + name
		if strings.HasPrefix(texts[name], "define") {
			option = "--func=" + name
		}
		if texts[name] == "" || flags[option] {
			return
		}
		flags[option] = true
		for _, match := range symbol.FindAllStringSubmatch(texts[name], -1) {
			add(match[1])
		}
	}
	for i := 0; i < len(functions) && (i == 0 || random.IntN(3) == 0); i++ {
		add(functions[random.IntN(len(functions))])
	}
	return slices.Sorted(maps.Keys(flags))
}

// compareWithWhole checks that the client, with a summary of the library, has exactly those
// findings of the two together that cite a line of client.c.
func compareWithWhole(t *testing.T, client, library string) {
	t.Helper()
	sameClientFindings(t, check(t, client, library), check(t, "--lib", summarize(t, library), client))
}

func sameClientFindings(t *testing.T, whole, got []blackbox.Finding) {
	t.Helper()
	want := slices.DeleteFunc(slices.Clone(whole), func(f blackbox.Finding) bool { return f.Lines("client.c") == nil })
	for _, f := range blackbox.Missing(want, got) {
		t.Errorf("only in the whole program: %v", f)
	}
	for _, f := range blackbox.Missing(got, want) {
		t.Errorf("only with --lib: %v", f)
	}
}

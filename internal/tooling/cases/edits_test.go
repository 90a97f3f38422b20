package cases

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/testenv"
)

var editedCases = flag.Int("edits", 60, "how many cases TestUnrelatedEdits edits")

func TestUnrelatedEdits(t *testing.T) { editCases(t, "*/*.c", *editedCases, testenv.Clang(t)) }

// editCases makes edits that have no bearing on deadlocks to some cases, and demands the same findings.
func editCases(t *testing.T, pattern string, count int, clang testenv.Compiler) {
	for c, random := range draw(slices.DeleteFunc(load(t, pattern), Case.HasLibrary), count) {
		t.Run(c.Name(), func(t *testing.T) {
			t.Parallel()
			flags := c.flags("O0")
			if c.HasBug() && random.IntN(3) == 0 {
				flags = append(flags, "-DFIXED")
			}
			clang := clang.Precompiling(commonHeaders...)
			edited := renamed(c.Source)
			if c.IsCXX() {
				edited = inNamespace(edited)
			} else {
				edited = withOtherLocking(edited, random) + harmlessCallers(c.Source, random)
			}
			before := check(t, clang.Bitcode(t, c.Path, flags...))
			after := check(t, reordered(t, clang, clang.BitcodeOf(t, c.Name(), edited, flags...), random))
			if !slices.Equal(rulesOf(before), rulesOf(after)) {
				t.Errorf("before: %v\nafter: %v\n%s", before, after, numbered(edited))
			}
		})
	}
}

func rulesOf(findings []blackbox.Finding) (rules []string) {
	for _, f := range findings {
		rules = append(rules, f.Rule)
	}
	slices.Sort(rules)
	return rules
}

var (
	staticFunction = regexp.MustCompile(`(?m)^(?:__attribute__\(\(\w+\)\) )?static [\w *]*?\b([a-z]\w*)\(`)
	globalMutex    = regexp.MustCompile(`(?m)^static pthread_mutex_t (\w+) = PTHREAD_MUTEX_INITIALIZER;`)
	interrupts     = regexp.MustCompile(`\b(signal|sigaction|fork)\(`)
	includes       = regexp.MustCompile(`(?m)(?:^#include .*\n)+`)
)

// renamed gives each static function a name that sounds like something else.
func renamed(source string) string {
	for i, match := range staticFunction.FindAllStringSubmatch(source, -1) {
		name := fmt.Sprint([]string{"init_", "unlock_", "free_", "try_"}[i%4], i)
		source = regexp.MustCompile(`(?m)^#include.*|\b`+match[1]+`\b`).ReplaceAllStringFunc(source, func(text string) string {
			if text != match[1] || regexp.MustCompile(`(::|\.|->)`+text+`\(`).MatchString(source) {
				return text
			}
			return name
		})
	}
	return source
}

// afterIncludes puts text after the first run of #include lines.
func afterIncludes(source, text string) string {
	at := includes.FindStringIndex(source)
	if at == nil {
		return source
	}
	return source[:at[1]] + text + source[at[1]:]
}

// inNamespace moves all but main into a namespace.
func inNamespace(source string) string {
	end := strings.Index(source, "\nint main(")
	if run := strings.Index(source, "\n#ifdef RUN"); end < 0 || run >= 0 && run < end {
		return afterIncludes(source, "namespace app {\n") + "}\n"
	}
	return afterIncludes(source[:end], "namespace app {\n") + "\n}\nusing namespace app;" + source[end:]
}

// withOtherLocking sends each operation on a mutex through some forwarders, and has each acquisition first
// take and release another lock, around a test against some constant.
func withOtherLocking(source string, random *rand.Rand) string {
	if !strings.Contains(source, "#include <pthread.h>") {
		return source
	}
	text := "#include <pthread.h>\nstatic pthread_mutex_t edit_other; int edit_input, edit_count;\n"
	for _, operation := range []string{"lock", "unlock"} {
		callee := "pthread_mutex_" + operation
		for i := range 1 + random.IntN(9) {
			name := fmt.Sprint("edit_", operation, i)
			text, callee = text+fmt.Sprintf("static int %s(pthread_mutex_t *m) { return %s(m); }\n", name, callee), name
		}
		text += fmt.Sprintf("#define edit_%s %s\n", operation, callee)
	}
	constant := []int{0, 1, 11, 16, 35, 110, -1}[random.IntN(7)]
	text += fmt.Sprintf("static void edit_noise(void) { %s }\n",
		strings.Repeat(fmt.Sprintf("edit_lock(&edit_other); if (edit_input == %d) edit_count++; edit_unlock(&edit_other); ", constant), 1+random.IntN(8)))
	text += "static int edit_noisy_lock(pthread_mutex_t *m) { edit_noise(); return edit_lock(m); }\n"
	return afterIncludes(source, text+"#define pthread_mutex_lock edit_noisy_lock\n#define pthread_mutex_unlock edit_unlock\n")
}

// harmlessCallers gives functions that each take one of a program's global locks, and release it.
func harmlessCallers(source string, random *rand.Rand) (text string) {
	if interrupts.MatchString(source) {
		return "" // a signal or a fork may come while such a function has its lock
	}
	source, _, _ = strings.Cut(source, "#if")
	for _, match := range globalMutex.FindAllStringSubmatch(source, -1) {
		for i := range random.IntN(40) {
			text += fmt.Sprintf("void edit_%[1]s%[2]d(void) { pthread_mutex_lock(&%[1]s); pthread_mutex_unlock(&%[1]s); }\n", match[1], i)
		}
	}
	return text
}

var functionText = regexp.MustCompile(`(?ms)^define .*?^}\n`)

// reordered gives a module with its functions in another order.
func reordered(t *testing.T, clang testenv.Compiler, bitcode string, random *rand.Rand) string {
	run, err := blackbox.Succeed(time.Minute, clang.Tool(t, "llvm-dis"), bitcode, "-o", "-")
	if err != nil {
		t.Fatal(err)
	}
	functions := functionText.FindAll(run.Stdout, -1)
	random.Shuffle(len(functions), func(i, j int) { functions[i], functions[j] = functions[j], functions[i] })
	text := functionText.ReplaceAllFunc(run.Stdout, func([]byte) []byte {
		next := functions[0]
		functions = functions[1:]
		return next
	})
	path := filepath.Join(t.TempDir(), "edited.ll")
	if err := os.WriteFile(path, text, 0o644); err != nil {
		t.Fatal(err)
	}
	if _, err := blackbox.Succeed(time.Minute, clang.Tool(t, "llvm-as"), path, "-o", path+".bc"); err != nil {
		t.Fatal(err)
	}
	return path + ".bc"
}

package model

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// A program is a file in testdata/models, and the models that its calls must get.
type program struct {
	file     string
	variant  string
	flags    []string
	inKernel bool
	config   string            // a user's models, relative to the checkout
	want     map[string]string // by name, demangled and plain for C++
}

func (p program) name() string { return strings.TrimSpace(p.file + " " + p.variant) }

func (p program) path(t *testing.T) string {
	return filepath.Join(testenv.Root(t), "testdata", "models", p.file)
}

const (
	release     = "release arg0"
	releaseZero = "release arg0; return source=0"
)

// portablePrograms need no header.
var portablePrograms = []program{
	{file: "darwin.c", flags: []string{"--target=arm64-apple-macosx14"}, want: map[string]string{
		"os_unfair_lock_lock":       "acquire arg0 normal",
		"os_unfair_lock_trylock":    "acquire arg0 never normal success=!0",
		"os_unfair_lock_unlock":     release,
		"dispatch_once_f":           "once arg0 callee=arg2 (arg1)",
		"dispatch_semaphore_create": "alloc; sem_init result source=arg0",
		"dispatch_semaphore_wait":   "sem_wait arg0 success=0 if arg1 is -1; sem_wait arg0 timed success=0 if arg1 is !-1",
		"dispatch_semaphore_signal": "sem_post arg0",
		"pthread_mutex_lock":        "acquire arg0 normal success=0",
		"pthread_mutex_unlock":      releaseZero,
		"pthread_cond_wait":         "wait arg0 mutex=arg1; return source=0",
	}},
	{file: "postgresql.c", config: "examples/postgresql/.deadlint.toml", want: map[string]string{
		"LWLockAcquire": "acquire arg0 shared reader_first if arg1 is 1; acquire arg0 reader_first if arg1 is !1",
		"LWLockConditionalAcquire": "acquire arg0 shared never reader_first success=!0 if arg1 is 1; " +
			"acquire arg0 never reader_first success=!0 if arg1 is !1",
		"LWLockRelease":    release,
		"LWLockReleaseAll": "release_all",
		"LockBuffer": "release arg0 if arg1 is 0; acquire arg0 shared reader_first if arg1 is 1; " +
			"acquire arg0 reader_first if arg1 is 2",
		"UnlockReleaseBuffer": release,
		"pg_re_throw":         "exit",
	}},
}

func TestPortablePrograms(t *testing.T) { checkPrograms(t, portablePrograms) }

var (
	tripleLine   = regexp.MustCompile(`(?m)^target triple = "(.*)"`)
	functionLine = regexp.MustCompile(`(?m)^(declare|define) [^@]*@"?([^"(]+)`)
	lockRelated  = regexp.MustCompile(`(?i)lock|mutex|mtx|cond|cnd|sem|once|pthread|_thread|::thread|thrd|wait|critical|work|complet|kmpc`)
)

// checkPrograms compiles each program both ways. Every function in want must occur and have that
// model, and no other undefined function that sounds like locking may be unknown or have an effect.
func checkPrograms(t *testing.T, programs []program) {
	for _, p := range programs {
		t.Run(p.name(), func(t *testing.T) {
			var text string
			for _, form := range []string{"-UFIXED", "-DFIXED"} {
				flags := slices.Concat(p.flags, []string{form, "-S", "-g0"})
				text += readFile(t, testenv.Clang(t).Bitcode(t, p.path(t), flags...))
			}
			table := Builtin()
			if p.config != "" {
				table = mustWithUser(t, readFile(t, filepath.Join(testenv.Root(t), p.config)))
			}
			triple := tripleLine.FindStringSubmatch(text)[1]
			if table = table.For(triple); p.inKernel {
				table = kernelTable()
			}

			seen := map[string]bool{}
			var undefined []string
			for _, match := range functionLine.FindAllStringSubmatch(text, -1) {
				symbol := strings.TrimPrefix(match[2], `\01_`) // as the reader does
				name := linkName(symbol)
				if n, ok := demangleFunction(name); ok {
					name = table.withoutInline(n.name)
				}
				got := describe(table.Function(symbol))
				want, listed := p.want[name]
				if match[1] == "declare" {
					undefined = append(undefined, symbol)
				} else if got == "none" {
					continue // perhaps an inline overload of a listed function
				}
				switch {
				case listed && got != want:
					t.Errorf("%s:\n got %s\nwant %s", symbol, got, want)
				case !listed && match[1] == "declare" && lockRelated.MatchString(name) && got != "pure":
					t.Errorf("%s is not listed; its model is %s", name, got)
				}
				seen[name] = true
			}
			for name := range p.want {
				if !seen[name] {
					t.Errorf("%s is not called, or has no model", name)
				}
			}
			if warnings := warningsOf(table, triple, undefined); warnings != nil {
				t.Errorf("warnings: %q", warnings)
			}
		})
	}
}

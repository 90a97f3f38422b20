package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint"
	"deadlint/internal/tooling/testenv"
)

// A project is a working directory for tests of baselines, suppressions and diffs with the real analysis.
type project struct {
	*testing.T
	clang   testenv.Compiler
	samples string
}

func newProject(t *testing.T) project {
	p := project{t, testenv.Clang(t), filepath.Join(testenv.Root(t), "cmd", "deadlint", "testdata", "review")}
	t.Chdir(t.TempDir())
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	return p
}

func (p project) sample(name string) string {
	return string(readFile(p.T, filepath.Join(p.samples, name)))
}

func (p project) compile(name, text string) string { return compileHere(p.T, p.clang, name, text) }

func (p project) run(argv ...string) {
	p.Helper()
	if out, err := exec.Command(argv[0], argv[1:]...).CombinedOutput(); err != nil {
		p.Fatalf("%v: %v: %s", argv, err, out)
	}
}

// adopt commits the working directory, with a baseline old.sarif of these inputs.
func (p project) adopt(inputs ...string) {
	p.Helper()
	if got := runWith(p.T, deadlint.Analyze, append(inputs, "-o", "old.sarif", "--exit-zero")...); got.status != 0 {
		p.Fatalf("got %+v", got)
	}
	p.run("sh", "-c", "git init -q && git add . && git -c user.name=t -c user.email=t@example.com commit -qm adopt")
}

// want checks where the first thread of each finding ends, and gives standard error.
func (p project) want(ends []string, args ...string) string {
	p.Helper()
	results, stderr := analyzeToSARIF(p.T, args...)
	var got []string
	for _, result := range results {
		steps := result.CodeFlows[0].ThreadFlows[0].Locations
		got = append(got, steps[len(steps)-1].Location.String())
	}
	if diff := cmp.Diff(ends, got); diff != "" {
		p.Errorf("%v: %s%s", args[1:], diff, stderr)
	}
	return stderr
}

var filters = []string{"--baseline=old.sarif", "--diff=HEAD"}

func TestSecondInversionOfTheSameLocks(t *testing.T) {
	p := newProject(t)
	whole := p.sample("second_deadlock.c")
	reload := []string{"a.c:23"}
	p.want(reload, p.compile("a.c", whole))
	first, _, _ := strings.Cut(whole, "void reload")
	p.want(nil, p.compile("a.c", first))

	withoutComment := strings.NewReplacer("// deadlint:ignore", "//").Replace
	p.adopt(p.compile("a.c", withoutComment(first)))
	bitcode := p.compile("a.c", withoutComment(whole))
	for _, filter := range filters {
		p.want(reload, bitcode, filter)
	}
}

func TestSecondLeakingReturn(t *testing.T) {
	p := newProject(t)
	const old, fresh = "    if (x) return -1;\n", "    if (more()) return -2;\n"
	text := "int more(void);\n" + p.sample("leak.c")
	p.adopt(p.compile("a.c", text))
	for exits, line := range map[string]string{old + fresh: "a.c:7", fresh + old: "a.c:6"} {
		bitcode := p.compile("a.c", strings.Replace(text, old, exits, 1))
		for _, filter := range filters {
			p.want([]string{line}, bitcode, filter)
		}
	}
}

func TestNewCallerOfAHelperThatTakesBothLocks(t *testing.T) {
	p := newProject(t)
	const old = `#include <pthread.h>
static pthread_mutex_t a, b;
static void both(pthread_mutex_t *x, pthread_mutex_t *y) {
    pthread_mutex_lock(x);
    pthread_mutex_lock(y); // COMMENT
    pthread_mutex_unlock(y), pthread_mutex_unlock(x);
}
void put(void) { pthread_mutex_lock(&a); pthread_mutex_lock(&b); pthread_mutex_unlock(&b); pthread_mutex_unlock(&a); }
void init(void) { both(&b, &a); }
`
	const fresh = old + "void reload(void) { both(&b, &a); }\n"
	p.adopt(p.compile("a.c", old))
	suppress := strings.NewReplacer("COMMENT", "deadlint:ignore lock-order").Replace
	p.want(nil, p.compile("a.c", suppress(old)))
	for flag, text := range map[string]string{filters[0]: fresh, filters[1]: fresh, "--config=": suppress(fresh)} {
		if got := runWith(t, deadlint.Analyze, p.compile("a.c", text), flag); got.status != 1 || !strings.Contains(got.stdout, "Thread 1 in `reload`") {
			t.Errorf("%s: got %+v", flag, got)
		}
	}
}

func TestFindingThatIsToldUnderAnExcusedOne(t *testing.T) {
	p := newProject(t)
	const header = `#include <pthread.h>
static pthread_mutex_t a, b, c;
#define UNDER(m, work) pthread_mutex_lock(&m); work; pthread_mutex_unlock(&m)
static void work(void) { UNDER(b, ); UNDER(c, ); }
void put(void) { UNDER(a, work()); }
void init(void) { UNDER(b, UNDER(a, )); } // COMMENT
`
	const fresh = header + "void reload(void) { UNDER(c, UNDER(a, )); }\n"
	p.adopt(p.compile("a.c", header))
	for flag, text := range map[string]string{filters[0]: fresh, filters[1]: fresh, "--config=": strings.Replace(fresh, "COMMENT", "deadlint:ignore lock-order", 1)} {
		if got := runWith(t, deadlint.Analyze, p.compile("a.c", text), flag); got.status != 1 || !strings.Contains(got.stdout, "in `reload`") {
			t.Errorf("%s: got %+v", flag, got)
		}
	}
}

func TestConfiguredOrderOutweighsTheMajority(t *testing.T) {
	p := newProject(t)
	text := p.sample("legacy.c")
	putFile(t, ".deadlint.toml", `lock_order = ["d", "c"]`)
	p.adopt(p.compile("a.c", text))
	bitcode := p.compile("a.c", "#include <pthread.h>\nstatic pthread_mutex_t c, d;\n"+
		"void cd0(void) { pthread_mutex_lock(&c); pthread_mutex_lock(&d); pthread_mutex_unlock(&d); pthread_mutex_unlock(&c); }\n"+text)
	for _, filter := range filters {
		p.want([]string{"a.c:3"}, bitcode, filter)
	}
}

func TestSuppressionHoldsForEveryCaller(t *testing.T) {
	p := newProject(t)
	first, _, _ := strings.Cut(p.sample("second_deadlock.c"), "void reload")
	text := strings.Replace(first, "void init_once", "static void init_once", 1) + "void x(void) { init_once(); }\nvoid y(int n) { while (n--) init_once(); }\n"
	if stderr := p.want(nil, p.compile("a.c", text)); stderr != "" {
		t.Errorf("said %q", stderr)
	}
}

func TestNewFunctionInTheRightOrder(t *testing.T) {
	p := newProject(t)
	text := p.sample("legacy.c")
	p.adopt(p.compile("a.c", text))
	bitcode := p.compile("a.c", strings.Replace(text, "void cd1", "void cd0(void) { lock(&c); lock(&d); unlock(&d); unlock(&c); }\nvoid cd1", 1))
	for _, filter := range filters {
		p.want(nil, bitcode, filter)
	}
}

func TestBaselineOfTheFirstRelease(t *testing.T) {
	p := newProject(t)
	text, baseline := p.sample("legacy.c"), "--baseline="+filepath.Join(p.samples, "legacy-v1.sarif")
	for _, same := range []string{text, "\n\n" + strings.ReplaceAll(text, "\nvoid", "\n\nvoid\n")} {
		stderr := p.want(nil, p.compile("legacy.c", same), baseline)
		if !strings.Contains(stderr, "not shown: 9 in the baseline") || !strings.Contains(stderr, "write it again") || strings.Contains(stderr, "no longer found") {
			t.Errorf("said %q", stderr)
		}
	}
	more := strings.Replace(text, "return -2;", "return -2;\n    if (x == 3) return -3;", 1) +
		"void reload(void) { lock(&b); lock(&a); unlock(&a); unlock(&b); }\n" +
		"void fe2(void) { lock(&f); lock(&e); unlock(&e); unlock(&f); }\n" +
		"void third_caller(void) { lock(&twice); count(); unlock(&twice); }\n"
	got := runWith(t, deadlint.Analyze, p.compile("legacy.c", more), baseline)
	for _, mark := range []string{"return -3", "in `reload`", "in `fe2`", "in `third_caller`", "4 findings"} {
		if !strings.Contains(got.stdout, mark) {
			t.Errorf("no %q in %s", mark, got.stdout)
		}
	}
}

func TestStaleEntriesAreCountedAndListed(t *testing.T) {
	p := newProject(t)
	text := p.sample("leak.c")
	p.adopt(p.compile("a.c", text))
	fixed := p.compile("a.c", strings.Replace(text, "if (x) return -1;", "", 1))
	for flag, want := range map[string]string{
		"--exit-zero":  "deadlint: note: no longer found: 1 in old.sarif; --list-stale names them\n",
		"--list-stale": "deadlint: note: no longer found: a.c:5: `vend` returns with `v` still held [lock-leak]\n",
	} {
		if got := p.want(nil, fixed, filters[0], flag); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNearMissOfASuppression(t *testing.T) {
	p := newProject(t)
	p.want(nil, p.compile("a.c", p.sample("near_miss.c")))
}

func TestDiffOfABuildWithOtherPaths(t *testing.T) {
	p := newProject(t)
	old := p.sample("leak.c")
	fresh := old + "void twice(void) { pthread_mutex_lock(&v); pthread_mutex_lock(&v); pthread_mutex_unlock(&v); }\n"
	putFile(t, ".gitignore", "build\n")
	p.adopt(p.compile("src/a.c", old))
	putFile(t, "src/a.c", fresh)
	only := []string{"src/a.c:9"}

	elsewhere := filepath.Join(t.TempDir(), "src", "a.c")
	p.want(only, p.compile(elsewhere, fresh), "--diff=HEAD")
	p.want(only, p.compile("build/a.c", fresh), "--diff=HEAD")
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	p.run(p.clang.Path, "-g", "-c", "-emit-llvm", "-fdebug-prefix-map="+here+"=/no/such/prefix", "src/a.c", "-o", "build/mapped.bc")
	p.want(only, "build/mapped.bc", "--diff=HEAD")

	stamped := p.compile("build/a.c", fresh+"// stamped by the build\n")
	if stderr := p.want([]string{"build/a.c:5", "build/a.c:9"}, stamped, "--diff=HEAD"); !strings.Contains(stderr, "kept 2 that cannot be placed") {
		t.Errorf("said %q", stderr)
	}
	p.want(only, stamped, "--diff=HEAD", "--path-map", "build=src")
	if stderr := p.want(nil, p.compile(elsewhere, "int f(void) { return 0; }"), "--diff=HEAD"); !strings.Contains(stderr, "of another checkout") {
		t.Errorf("said %q", stderr)
	}
}

func TestExcludeOfALinkedFolder(t *testing.T) {
	p := newProject(t)
	putFile(t, ".deadlint.toml", "exclude = ['vendor']")
	real := p.compile("store/a.c", p.sample("leak.c"))
	if err := os.Symlink("store", "vendor"); err != nil {
		t.Fatal(err)
	}
	for _, bitcode := range []string{real, p.compile("vendor/a.c", p.sample("leak.c"))} {
		if stderr := p.want(nil, bitcode); stderr != "" {
			t.Errorf("said %q", stderr)
		}
	}
}

func TestNamesThatMatchNothing(t *testing.T) {
	p := newProject(t)
	bitcode := p.compile("src/ord.c", p.sample("ord.c")+`
struct latch { int word; } latch;
void latch_take(struct latch *), latch_drop(struct latch *);
void plugin_start(void) { latch_take(&latch); latch_drop(&latch); }
`)
	putFile(t, "typo.toml", p.sample("typo.toml")+`entry_points = ["plugin_*", "plugn_start"]
exclude = ["scr"]
[[function]]
name = ["latch_tak{e,}", "latch_t*"]
op = "acquire"
object = "arg0"
[[function]]
name = "latch_drop"
op = "release"
object = "arg0"
[[function]]
name = "latch_spin"
target = "windows"
op = "pure"
[[type]]
name = ["latch", "lach"]
`)
	const none = " in the analysed code; the nearest is "
	want := []string{
		`typo.toml:1: lock_order: "tabel_mu" matches no lock` + none + `"table_mu"`,
		`typo.toml:2: entry_points: "plugn_start" matches no function` + none + `"plugin_start"`,
		`typo.toml:4: function: "latch_tak" matches no function` + none + `"latch_take"`,
		`typo.toml:16: type: "lach" matches no type of lock` + none + `"latch"`,
		`typo.toml:3: exclude: "scr" matches no file` + none + `"src"`,
	}
	stderr := strings.ReplaceAll(p.want(nil, bitcode, "--config=typo.toml"), "deadlint: warning: ", "")
	if diff := cmp.Diff(want, slices.Collect(strings.SplitSeq(strings.TrimSpace(stderr), "\n"))); diff != "" {
		t.Error(diff)
	}
}

package record

import (
	"crypto/md5"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

func build(t testing.TB, compiler, source string, flags ...string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "a program")
	args := append([]string{"-g", "-w", "-pthread", "-rdynamic", filepath.Join("testdata", source), "-o", program, "-ldl"}, flags...)
	if output, err := exec.Command(compiler, args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return program
}

func recordRun(t testing.TB, args ...string) (*trace.Trace, Result) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.trace")
	result, err := Run(Command{Args: args, Output: path, Stderr: os.Stderr})
	if err != nil {
		t.Fatal(err)
	}
	run, warnings, err := trace.Read(path)
	if err != nil || len(warnings) != len(result.Warnings) {
		t.Fatalf("reading the trace: %v, warnings %q", err, warnings)
	}
	return run, result
}

// orders spells each pair as "held taken", with what is unusual about it.
func orders(run *trace.Trace) []string {
	var all []string
	for _, order := range run.Orders {
		text := order.Held.Lock + " " + order.Taken.Lock
		if order.Taken.How != trace.Blocking {
			text += " " + string(order.Taken.How)
		}
		if order.Taken.Shared {
			text += " shared"
		}
		if order.Retake {
			text += " retake"
		}
		all = append(all, text)
	}
	slices.Sort(all)
	return all
}

// ownFrames gives the functions of a stack that are in the test's source.
func ownFrames(stack []*trace.Place) string {
	var names []string
	for _, place := range stack {
		for _, frame := range place.Frames {
			if strings.Contains(frame.File, "testdata") {
				names = append(names, frame.Symbol)
			}
		}
	}
	return strings.Join(names, " ")
}

func wantEqual(t *testing.T, want, got any) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func checkScenes(t *testing.T, program string) {
	for scene, want := range map[string][]string{
		"threads":            {"a b"},
		"modes":              {"a b try", "a c timed", "a c11", "a rw", "a rw shared", "a spin"},
		"waits":              {"a b", "a c", "b a wait"},
		"retakes":            {"again a", "again again retake", "again b"},
		"hand_over_hand":     {"a b", "b c"},
		"released_elsewhere": {"b c"},
		"reuse":              {"a "},
		"forks":              {"a b", "a c"},
		"execs":              {"a b", "c a", "c b"},
	} {
		t.Run(scene, func(t *testing.T) {
			run, result := recordRun(t, program, scene)
			wantEqual(t, Result{}, result)
			wantEqual(t, want, orders(run))
		})
	}
	for scene, want := range map[string][]string{
		"callers":   {"take nest left callers main", "take nest right callers main", "take nest padded callers main"},
		"signalled": {"take nest handler"},
	} {
		t.Run(scene, func(t *testing.T) {
			run, _ := recordRun(t, program, scene)
			var got []string
			for _, order := range run.Orders {
				got = append(got, ownFrames(run.Stacks[order.Taken.Stack]))
			}
			wantEqual(t, want, got)
		})
	}
	t.Run("positions", func(t *testing.T) {
		text, err := os.ReadFile("testdata/scenes.c")
		if err != nil {
			t.Fatal(err)
		}
		run, _ := recordRun(t, program, "left")
		frames := run.Stacks[run.Orders[0].Taken.Stack][0].Frames
		lines := strings.Split(string(text), "\n")
		wantEqual(t, "    take(inner);", lines[frames[1].Line-1])
		wantEqual(t, fmt.Sprintf("%x", md5.Sum(text)), run.Sources[frames[1].File])
	})
}

func TestScenes(t *testing.T) {
	clang := testenv.Clang(t).Path
	t.Run("O0", func(t *testing.T) { checkScenes(t, build(t, clang, "scenes.c", "-O0")) })
	t.Run("O2", func(t *testing.T) { checkScenes(t, build(t, clang, "scenes.c", "-O2", "-gdwarf-4", "-no-pie")) })
}

func TestUnusualRuns(t *testing.T) {
	clang := testenv.Clang(t).Path
	program := build(t, clang, "scenes.c")
	t.Run("killed", func(t *testing.T) {
		run, result := recordRun(t, program, "killed")
		wantEqual(t, Result{ExitCode: 137, Signal: 9}, result)
		wantEqual(t, []string{"a b"}, orders(run))
	})
	t.Run("behind a shell", func(t *testing.T) {
		run, _ := recordRun(t, "sh", "-c", `cd / && "$0" left && "$0" right & "$0" left; wait`, program)
		wantEqual(t, []string{"a b", "a c"}, orders(run))
	})
	t.Run("libraries at one address", func(t *testing.T) {
		first := build(t, clang, "plugin.c", "-shared", "-fPIC", "-DNAME=first")
		other := build(t, clang, "plugin.c", "-shared", "-fPIC", "-DNAME=other")
		run, _ := recordRun(t, program, "plugins", first, other, first)
		wantEqual(t, []string{"a first", "a other"}, orders(run))
	})
	t.Run("too many locks", func(t *testing.T) {
		_, result := recordRun(t, program, "hoards")
		wantEqual(t, limitWarnings[1:2], result.Warnings)
	})
	t.Run("static", func(t *testing.T) {
		_, result := recordRun(t, build(t, clang, "lockheavy.c", "-static"))
		if len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "linked statically") {
			t.Errorf("warnings = %q", result.Warnings)
		}
	})
	t.Run("a cache that LD_PRELOAD cannot name", func(t *testing.T) {
		t.Setenv("XDG_CACHE_HOME", filepath.Join(t.TempDir(), "é a:b"))
		run, _ := recordRun(t, program, "left")
		wantEqual(t, []string{"a b"}, orders(run))
	})
}

func TestChecksumIsThatOfTheBuild(t *testing.T) {
	text, err := os.ReadFile("testdata/scenes.c")
	if err != nil {
		t.Fatal(err)
	}
	source := filepath.Join(t.TempDir(), "scenes.c")
	if err := os.WriteFile(source, text, 0o666); err != nil {
		t.Fatal(err)
	}
	program := build(t, testenv.Clang(t).Path, "plugin.c", "-gdwarf-5", source)
	if err := os.Remove(source); err != nil {
		t.Fatal(err)
	}
	run, _ := recordRun(t, program, "left")
	wantEqual(t, fmt.Sprintf("%x", md5.Sum(text)), run.Sources[source])
}

// CMake names each source by its absolute path, which may share nothing with the build's folder.
func TestSourceOutsideTheBuildFolder(t *testing.T) {
	source, err := filepath.Abs("testdata/scenes.c")
	if err != nil {
		t.Fatal(err)
	}
	program := filepath.Join(t.TempDir(), "program")
	command := exec.Command(testenv.Clang(t).Path, "-gdwarf-5", "-w", "-pthread", "-rdynamic", source, "-o", program, "-ldl")
	command.Dir = "/dev"
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	run, _ := recordRun(t, program, "left")
	wantEqual(t, []string{"a b"}, orders(run))
	wantEqual(t, source, run.Stacks[run.Orders[0].Taken.Stack][0].Frames[0].File)
}

func TestHooks(t *testing.T) {
	flags, err := CompilerFlags()
	if err != nil {
		t.Fatal(err)
	}
	program := build(t, testenv.Clang(t).Path, "hooks.c", flags...)
	if err := exec.Command(program).Run(); err != nil {
		t.Errorf("without recording: %v", err)
	}
	run, result := recordRun(t, program)
	wantEqual(t, Result{}, result)
	var got []string
	name := func(id int) string { return run.Places[id].Frames[0].Symbol }
	for _, call := range run.Calls {
		got = append(got, name(call.Site)+" calls "+name(call.Target))
	}
	for _, alias := range run.Aliases {
		got = append(got, name(alias.First)+" "+name(alias.Second))
	}
	wantEqual(t, []string{
		"main calls set_global", "main calls set_local",
		"set_global get_global", "set_first get_first", "set_reused get_reused",
	}, got)
}

func TestFailureLeavesFilesAlone(t *testing.T) {
	folder := t.TempDir()
	old, fresh, junk := filepath.Join(folder, "old"), filepath.Join(folder, "fresh"), filepath.Join(folder, "junk")
	for _, path := range []string{old, junk} {
		if err := os.WriteFile(path, []byte("kept"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct{ program, output, want string }{
		{"no-such-program", fresh, "no-such-program: executable file not found in $PATH"},
		{junk, fresh, junk + ": exec format error"},
		{junk, old, junk + ": exec format error"},
		{junk, junk, junk + ": the trace would overwrite the program"},
		{"true", folder, folder + ": is a directory"},
		{"true", "/dev/full", "/dev/full: no space left on device"},
	} {
		_, err := Run(Command{Args: []string{c.program}, Output: c.output})
		wantEqual(t, c.want, fmt.Sprint(err))
	}
	text, _ := os.ReadFile(old)
	wantEqual(t, "kept", string(text))
	if _, err := os.Stat(fresh); err == nil {
		t.Error("a run that did not start left a trace")
	}
}

func TestRuntimeHasNoWarnings(t *testing.T) { checkWarnings(t, testenv.Clang(t).Path) }

func checkWarnings(t *testing.T, compiler string) {
	cmd := exec.Command(compiler, slices.Concat(
		[]string{"-std=gnu11", "-fsyntax-only", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror"}, recorder.sources, stubs.sources)...)
	cmd.Dir = "runtime"
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

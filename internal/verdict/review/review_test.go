package review

import (
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

func TestExcluded(t *testing.T) {
	// through holds a lock in the file holder, called from caller, with wrappers in wrapper.
	through := func(caller, holder, wrapper string) report.Thread {
		step := func(kind report.StepKind, file string, line, depth int) report.Step {
			return report.Step{Kind: kind, Location: report.Location{File: file, Line: line}, Depth: depth}
		}
		return report.Thread{Steps: []report.Step{
			step(report.Call, caller, 1, 0), step(report.Call, holder, 2, 1), step(report.Acquire, wrapper, 9, 2),
			step(report.Call, holder, 3, 1), step(report.Block, wrapper, 9, 2),
		}}
	}
	theirs, ours := through("ours", "vendor", "ours"), through("vendor", "ours", "vendor")
	for _, test := range []struct {
		threads []report.Thread
		want    bool
	}{{[]report.Thread{theirs, theirs}, true}, {[]report.Thread{theirs, ours}, false}, {[]report.Thread{ours}, false}, {nil, true}} {
		f := report.Finding{Location: report.Location{File: "vendor"}, Threads: test.threads}
		r := New([]report.Finding{f}, source.NewTree(""))
		if r.Exclude(always, func(file string) bool { return file == "vendor" }); (r.Count() == 0) != test.want {
			t.Errorf("%+v: want %v", test.threads, test.want)
		}
	}
}

func TestPathMap(t *testing.T) {
	dir := source.Canonical(t.TempDir())
	t.Chdir(dir)
	m, err := ParsePathMap([]string{"/build=.", "/build/gen/=made", `C:\src=win`, "copy=src"})
	if err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{
		"/build/a.c": "a.c", "/build/gen/a.c": "made/a.c", `C:\src\x\a.c`: "win/x/a.c", "copy/a.c": "src/a.c", dir + "/copy/a.c": "src/a.c",
	} {
		if got := m.Apply(file); got != filepath.Join(dir, want) {
			t.Errorf("%s gives %s, want %s", file, got, want)
		}
	}
	if got := m.Apply("/builder/a.c"); got != "/builder/a.c" {
		t.Errorf("a part of a name was mapped: %s", got)
	}
}

func TestRelocatedRenamesSharedStepsOnce(t *testing.T) {
	findings := []report.Finding{withInstances(story("a", 1, 2), story("b", 3, 4))}
	moved := Relocated(findings, func(l report.Location) string { return "x/" + l.File })
	if diff := cmp.Diff([]string{"x/a", "x/b"}, Files(moved)) + cmp.Diff([]string{"a", "b"}, Files(findings)); diff != "" {
		t.Error(diff)
	}
}

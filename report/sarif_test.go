package report

import (
	"bytes"
	"crypto/sha512"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/tooling/sariftest"
	"deadlint/internal/verdict/source"
)

func checkedSARIF(t *testing.T, opts Options, findings ...Finding) sariftest.Run {
	t.Helper()
	return sariftest.Check(t, []byte(render(t, "sarif", opts, findings...)))
}

func TestSARIFTellsBothSides(t *testing.T) {
	root := t.TempDir()
	run := checkedSARIF(t, Options{Root: root}, bank(t, root))
	result := run.Results[0]
	want := "`account.mu` and `ledger.mu` are taken in both orders. " +
		"Thread 1 [acquires `a->mu`](1), then [blocks on `l->mu`](2). " +
		"Thread 2 [acquires `l->mu`](3), then [blocks on `l->account->mu`](4)."
	if result.Message.Text != want {
		t.Errorf("message:\n%s\nwant:\n%s", result.Message.Text, want)
	}
	related := convert(result.RelatedLocations, sariftest.Location.String)
	if diff := cmp.Diff([]string{"src/bank.c:2", "src/bank.c:7", "src/bank.c:10", "src/bank.c:11"}, related); diff != "" {
		t.Error(diff)
	}
	if got, want := result.Locations[0].PhysicalLocation.Region, (sariftest.Region{StartLine: 4, StartColumn: 9, EndLine: 4, EndColumn: 24}); got != want {
		t.Errorf("region %v, want %v", got, want)
	}
	lines := make([]int, 6)
	for _, thread := range result.CodeFlows[0].ThreadFlows {
		for _, step := range thread.Locations {
			lines[step.ExecutionOrder-1] = step.Location.PhysicalLocation.Region.StartLine
		}
	}
	if want := []int{2, 10, 3, 4, 7, 11}; !slices.Equal(lines, want) {
		t.Errorf("lines run in the order %v, want %v", lines, want)
	}
	if tags := run.Tool.Driver.Rules[0].Properties.Tags; !slices.Contains(tags, "external/cwe/cwe-833") {
		t.Errorf("no CWE in %v", tags)
	}
}

func TestSARIFOfAwkwardFindings(t *testing.T) {
	root := t.TempDir()
	run := checkedSARIF(t, Options{Root: root, Failures: []string{hostile}},
		hostileFinding(t, root),
		Finding{Rule: "lock-leak", Message: "outside", Location: Location{File: writeFile(t, t.TempDir(), "a b.h", "")}},
		Finding{Rule: "lock-leak", Note: true, Message: "nowhere", Threads: []Thread{{}}},
	)
	if got, want := run.Results[0].Locations[0].String(), "%C3%A9%20&%23,%2541%27%5Bx%5D.c:1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := run.Results[1].Locations[0].PhysicalLocation.ArtifactLocation; got.URIBaseID != outsideBase || !strings.HasSuffix(got.URI, "/a%20b.h") {
		t.Errorf("a file outside the root is %s", got)
	}
	if run.Results[2].Level != "note" || run.Invocations[0].ExecutionSuccessful {
		t.Errorf("want a note, and a run marked as failed: %+v", run)
	}
	if run := checkedSARIF(t, Options{}); len(run.Results) != 0 || !run.Invocations[0].ExecutionSuccessful {
		t.Errorf("a clean run gives %+v", run)
	}
}

func TestSARIFResolvesSymlinks(t *testing.T) {
	root, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(root, link); err != nil {
		t.Fatal(err)
	}
	for _, dirs := range [][2]string{{root, link}, {link, root}} {
		if got := checkedSARIF(t, Options{Root: dirs[0]}, bank(t, dirs[1])).Results[0].Locations[0].String(); got != "src/bank.c:4" {
			t.Errorf("got %s", got)
		}
	}
}

func TestSARIFKeepsWithinLimits(t *testing.T) {
	root := t.TempDir()
	f := bank(t, root)
	steps := f.Threads[0].Steps
	f.Threads[0].Steps = slices.Insert(steps, 2, slices.Repeat(steps[2:3], 10000)...)
	f.Related = slices.Repeat(steps[:1], 500)
	flows := checkedSARIF(t, Options{Root: root}, f).Results[0].CodeFlows[0].ThreadFlows
	long := flows[0].Locations
	if long[0].Location.String() != "src/bank.c:2" || long[len(long)-1].Location.String() != "src/bank.c:7" || len(flows[1].Locations) != 2 {
		t.Error("abridging lost a decisive step")
	}
}

func TestFingerprintIgnoresPlaces(t *testing.T) {
	f, moved := bank(t, t.TempDir()), bank(t, t.TempDir())
	moved.Location.Line += 10
	other := f
	other.Identity += "2"
	if f.Fingerprint() != moved.Fingerprint() || f.Fingerprint() == other.Fingerprint() {
		t.Error("a fingerprint must follow the identity, and nothing else")
	}
}

// The checks that the other tests rely on must be able to fail.
func TestUnsoundSARIFIsNoticed(t *testing.T) {
	root := t.TempDir()
	sound := render(t, "sarif", Options{Root: root}, bank(t, root))
	for _, damage := range [][2]string{
		{`"level": "error"`, `"level": "fatal"`},
		{"](4)", "](9)"},
		{"both orders", "{both} orders"},
		{`"endColumn": 24,`, ""},
		{`"src/bank.c"`, `"../bank.c"`},
		{`"src/bank.c"`, `"file:///usr/include/bank.c"`},
		{`"executionOrder": 2`, `"executionOrder": 1`},
		{"primaryLocationLineHash", "other"},
	} {
		if _, err := sariftest.Parse([]byte(strings.Replace(sound, damage[0], damage[1], 1))); err == nil {
			t.Errorf("%q for %q went unnoticed", damage[1], damage[0])
		}
	}
}

func TestSARIFShedsFlowsAndThenResultsToFit(t *testing.T) {
	root := t.TempDir()
	var findings []Finding
	for i := range 40 {
		f := bank(t, root)
		f.Identity += strconv.Itoa(i)
		f.Threads[0].Steps[2].Text = fmt.Sprintf("calls `%x`", sha512.Sum512([]byte(f.Identity)))
		findings = append(findings, f)
	}
	w := &writer{Options: Options{Root: root}, tree: source.NewTree(root)}
	within := func(limit int) (size, results, flows int, warned bool) {
		text, err := w.sarifWithin(findings, limit)
		if size = compressedSize(text); err != nil || size > limit {
			t.Fatalf("%d bytes for a limit of %d: %v", size, limit, err)
		}
		return size, len(sariftest.Check(t, text).Results), bytes.Count(text, []byte(`"codeFlows"`)), bytes.Contains(text, []byte("nly the first"))
	}
	whole, results, flows, warned := within(maxCompressedSize)
	if results != 40 || flows != 40 || warned {
		t.Errorf("with room for all: %d results, %d flows, warned %v", results, flows, warned)
	}
	if _, results, flows, warned := within(whole - 1); results != 40 || flows != 10 || !warned {
		t.Errorf("a little too large: %d results, %d flows, warned %v", results, flows, warned)
	}
	if _, results, flows, warned := within(whole / 3); results == 0 || results == 40 || flows != 0 || !warned {
		t.Errorf("far too large: %d results, %d flows, warned %v", results, flows, warned)
	}
}

package trace

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/report"
)

func noSystem(string) bool { return false }

// In this sample both(&a, &b) at line 34 of rare.c and both(&b, &a) at line 26 deadlock.
func version2(t *testing.T) []byte {
	data, err := os.ReadFile("testdata/version2.trace")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func stepAt(kind report.StepKind, depth, line int) report.Step {
	return report.Step{Kind: kind, Depth: depth, Location: report.Location{File: "src/rare.c", Line: line}}
}

func storyOf(call, held, taken int) report.Thread {
	return report.Thread{Steps: []report.Step{stepAt(report.Call, 0, call), stepAt(report.Acquire, 1, held), stepAt(report.Block, 1, taken)}}
}

func TestConfirm(t *testing.T) {
	run, warnings := mustParse(t, version2(t))
	if warnings != nil || len(run.Deadlocks) != 1 {
		t.Fatalf("%q, %+v", warnings, run.Deadlocks)
	}
	finding := func(threads ...report.Thread) report.Finding {
		return report.Finding{Rule: "lock-order", Threads: threads}
	}
	exact := finding(storyOf(34, 12, 13), storyOf(26, 12, 13))
	otherCallers := finding(storyOf(32, 12, 13), storyOf(26, 12, 13))
	otherLines := finding(storyOf(34, 19, 20), storyOf(26, 12, 13))
	related, holder := otherLines, otherLines
	related.Related, holder.Instances = []report.Step{stepAt(report.Call, 0, 13)}, []report.Finding{otherLines, exact}
	threeThreads := finding(storyOf(34, 12, 13), storyOf(26, 12, 13), storyOf(26, 12, 13))
	leak := finding(report.Thread{Steps: []report.Step{stepAt(report.Acquire, 0, 12), stepAt(report.Exit, 0, 16)}})
	for name, c := range map[string]struct {
		findings []report.Finding
		want     []bool // one more than the findings, if none tells the deadlock
	}{
		"the callers decide":               {[]report.Finding{otherCallers, exact}, []bool{false, true}},
		"other callers will do":            {[]report.Finding{otherCallers}, []bool{true}},
		"other lines will not":             {[]report.Finding{otherLines}, []bool{false, true}},
		"a related place":                  {[]report.Finding{related}, []bool{true}},
		"an instance":                      {[]report.Finding{holder}, []bool{true}},
		"a longer ring":                    {[]report.Finding{threeThreads}, []bool{false, true}},
		"a leak whose function still runs": {[]report.Finding{leak}, []bool{false, true}},
		"no story":                         {[]report.Finding{{}}, []bool{false, true}},
	} {
		var got []bool
		for _, f := range run.Confirm(c.findings, noSystem) {
			got = append(got, f.Confirmed)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestFeedInAnyParts(t *testing.T) {
	want, _ := mustParse(t, version2(t))
	for _, size := range []int{1, 7, 4096} {
		feed := NewFeed("run")
		for part := range slices.Chunk(version2(t), size) {
			feed.Add(part)
		}
		if diff := cmp.Diff(want, feed.Trace); diff != "" {
			t.Errorf("in parts of %d: %s", size, diff)
		}
	}
}

func TestMalformedDeadlocksAreLeftOut(t *testing.T) {
	for _, threads := range [][]StuckThread{nil, {{}}, {{Waits: &Claim{Stack: 9}}}} {
		var text bytes.Buffer
		writer := NewWriter(&text)
		writer.Write(Record{Deadlock: &Deadlock{ID: 1, Threads: threads}})
		if err := writer.End(); err != nil {
			t.Fatal(err)
		}
		if run, warnings := mustParse(t, text.Bytes()); run.Deadlocks != nil || len(warnings) != 1 {
			t.Errorf("%+v: %+v, %q", threads, run.Deadlocks, warnings)
		}
	}
}

func TestCanCastAgainstEveryAssignment(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		story, threads, table := &Story{Roles: make([]Role, 1+random.IntN(4))}, random.IntN(6), random.Uint64()
		fits := func(role, thread int) bool { return table>>(8*role+thread)&1 != 0 }
		var try func(cast []int) bool
		try = func(cast []int) bool {
			for thread := 0; thread < threads && len(cast) < len(story.Roles); thread++ {
				if fits(len(cast), thread) && !slices.Contains(cast, thread) && try(append(cast, thread)) {
					return true
				}
			}
			return len(cast) == len(story.Roles)
		}
		if got := story.CanCast(threads, fits); got != try(nil) {
			t.Fatalf("%d roles, %d threads, table %x: got %v", len(story.Roles), threads, table, got)
		}
	}
}

package trace_test

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
	"deadlint/report"
)

// The sample was recorded in another folder, as on another machine.
const sampleTrace = "testdata/version1.trace"

func sampleProgram(t testing.TB, flags ...string) *ir.Program {
	return link(t, testenv.Clang(t).Bitcode(t, "testdata/sample.c", flags...))
}

var folders = regexp.MustCompile(`(^| )([A-Z]:)?[/\\][^:]*[/\\]`)

func withoutFolders(lines ...string) []string {
	for i := range lines {
		lines[i] = folders.ReplaceAllString(lines[i], "$1")
	}
	return lines
}

func TestCheck(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		prog := sampleProgram(t, level)
		verdict := must(read(t, sampleTrace).Bind(prog))(t).Check(directOnly{prog}, nil)
		withoutFolders(verdict.Misses...)
		wantEqual(t, trace.Verdict{
			Orders:  trace.Tally{Observed: 3, Matched: 1},
			Targets: trace.Tally{Observed: 1},
			Misses: []string{
				"sample.c:35:5: the run took `c` (through `plugin`) while it held `a` from sample.c:34:5, an order that the analysis lacks: " +
					"it did not follow the call at sample.c:35:5 into `plugin`",
				"sample.c:36:5: the run took `b` (through `compare`) while it held `a` from sample.c:34:5, an order that the analysis lacks: " +
					"it did not follow the call at sample.c:36:5 into `compare`",
				"sample.c:35:5: in the run this call reached `plugin`, a target that the analysis lacks",
			},
		}, verdict)
	}
}

func describe(t *testing.T, prog *ir.Program, sites map[pointsto.Site][]*ir.Global) (all []string) {
	for site, callees := range sites {
		caller := prog.Globals[site.Func]
		body := must(caller.Module.Decoder.Body(caller))(t)
		for _, callee := range callees {
			all = append(all, fmt.Sprint(caller.Module.Decoder.Frames(body, body.Insts[site.Inst].Loc)[0].Line, " ", callee.Name))
		}
	}
	return all
}

func TestTargets(t *testing.T) {
	prog := sampleProgram(t)
	for name, strip := range map[string]func(*trace.Trace){
		"from hooks":  func(run *trace.Trace) { run.Orders = nil },
		"from stacks": func(run *trace.Trace) { run.Calls = nil },
		"without debug info": func(run *trace.Trace) {
			for _, place := range run.Places {
				for i, frame := range place.Frames {
					place.Frames[i] = trace.Frame{Symbol: frame.Symbol}
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			recorded := read(t, sampleTrace)
			strip(recorded)
			wantEqual(t, []string{"35 plugin"}, describe(t, prog, must(recorded.Bind(prog))(t).Targets()))
		})
	}
	wantEqual(t, []string{"36 compare"}, describe(t, prog, must(read(t, sampleTrace).Bind(prog))(t).Callbacks()))
}

func TestAnotherBuild(t *testing.T) {
	text := string(must(os.ReadFile("testdata/sample.c"))(t))
	const refused = sampleTrace + ": the trace is of another build: %s; record the run again"
	for _, c := range []struct {
		name, file, text string
		flags            []string
		want             string
	}{
		{"edited within a line", "sample.c", strings.Replace(text, "both(&a, &b)", "both(&b, &a)", 1), nil,
			fmt.Sprintf(refused, "sample.c has changed")},
		{"a call is compiled out", "sample.c", text, []string{"-include", "stdlib.h", "-Dqsort(...)="},
			fmt.Sprintf(refused, "in the run `main` called `qsort_r` at sample.c:36, and in the input it does not")},
		{"another program", "other.c", "int main(void) { return 0; }", nil,
			sampleTrace + ": no function in the trace is in the input: it is of another program, or of a stripped one"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := read(t, sampleTrace).Bind(link(t, testenv.Clang(t).BitcodeOf(t, c.file, c.text, c.flags...)))
			wantEqual(t, []string{c.want}, withoutFolders(fmt.Sprint(err)))
		})
	}
	t.Run("line ends are no change", func(t *testing.T) {
		must(read(t, sampleTrace).Bind(link(t, testenv.Clang(t).BitcodeOf(t, "sample.c", strings.ReplaceAll(text, "\n", "\r\n")))))(t)
	})
	t.Run("lines moved, and no checksum", func(t *testing.T) {
		recorded := read(t, sampleTrace)
		clear(recorded.Sources)
		_, err := recorded.Bind(link(t, testenv.Clang(t).BitcodeOf(t, "sample.c", "\n"+text)))
		wantEqual(t, []string{fmt.Sprintf(refused, "in the run `both` called `take` at sample.c:13, and in the input it does not")},
			withoutFolders(fmt.Sprint(err)))
	})
}

func TestOtherProgramsOfTheRunAreLeftOut(t *testing.T) {
	prog, recorded := sampleProgram(t), read(t, sampleTrace)
	recorded.Stacks[99] = []*trace.Place{{Module: "tool", Clang: true, Frames: []trace.Frame{{Symbol: "main", File: "/tool/sample.c", Line: 2}}}}
	side := trace.Acquisition{Stack: 99, How: trace.Blocking}
	recorded.Orders = append(recorded.Orders, trace.Order{Held: side, Taken: side})
	wantEqual(t, trace.Tally{Observed: 3, Matched: 1, Outside: 1}, must(recorded.Bind(prog))(t).Check(directOnly{prog}, nil).Orders)
}

func TestMark(t *testing.T) {
	prog := sampleProgram(t)
	file := must(filepath.Abs("testdata/sample.c"))(t)
	step := func(kind report.StepKind, depth, line int) report.Step {
		return report.Step{Kind: kind, Depth: depth, Location: report.Location{File: file, Line: line}}
	}
	both := func(callLine, heldLine, takenLine int) report.Thread {
		return report.Thread{Steps: []report.Step{
			step(report.Call, 0, callLine),
			step(report.Call, 1, heldLine), step(report.Acquire, 2, 10),
			step(report.Call, 1, takenLine), step(report.Block, 2, 10),
		}}
	}
	flat := func(heldLine, takenLine int) report.Thread {
		return report.Thread{Steps: []report.Step{step(report.Acquire, 0, heldLine), step(report.Block, 0, takenLine)}}
	}
	findings := []report.Finding{
		{Threads: []report.Thread{both(32, 13, 14), both(33, 13, 14)}}, // only the caller differs
		{Threads: []report.Thread{both(33, 13, 14), both(32, 14, 13)}}, // the caller is incidental
		{Threads: []report.Thread{flat(34, 21), flat(21, 34), {}}},
	}
	must(read(t, sampleTrace).Bind(prog))(t).Mark(findings)
	var got []bool
	for _, finding := range findings {
		for _, thread := range finding.Threads {
			got = append(got, thread.Observed)
		}
	}
	wantEqual(t, []bool{true, false, true, false, true, false, false}, got)
}

// FuzzTrace mends the checksums, or else no change would get past them.
func FuzzTrace(f *testing.F) {
	f.Add(must(os.ReadFile(sampleTrace))(f))
	f.Add(must(os.ReadFile("testdata/version2.trace"))(f))
	f.Add([]byte("deadlint trace 1\n" + `0 {"place":{"id":1,"frames":[{"symbol":"main"}]}}` + "\n" + `0 {"stack":{"id":0,"places":[1,1]}}` + "\n" +
		`0 {"order":{}}` + "\n" + `0 {"call":{"site":1,"target":1}}` + "\n" + `0 {"alias":{"first":1,"second":1}}`))
	prog, path := sampleProgram(f), filepath.Join(f.TempDir(), "fuzz.trace")
	f.Fuzz(func(t *testing.T, data []byte) {
		lines := bytes.Split(data, []byte("\n"))
		for i := 1; i < len(lines); i++ {
			_, text, _ := bytes.Cut(lines[i], []byte(" "))
			lines[i] = fmt.Appendf(nil, "%08x %s", crc32.ChecksumIEEE(text), text)
		}
		if err := os.WriteFile(path, bytes.Join(lines, []byte("\n")), 0o666); err != nil {
			t.Fatal(err)
		}
		recorded, _, err := trace.Read(path)
		var run *trace.Run
		if err == nil {
			recorded.Confirm(nil, func(string) bool { return false })
			run, err = recorded.Bind(prog)
		}
		if err != nil {
			if !strings.HasPrefix(err.Error(), path+": ") || strings.Contains(err.Error(), "\n") {
				t.Errorf("not one line that names the file: %q", err)
			}
			return
		}
		if v := run.Check(directOnly{prog}, nil); v.Orders.Observed+v.Orders.Outside > len(recorded.Orders) {
			t.Errorf("%+v, from %d records", v.Orders, len(recorded.Orders))
		}
	})
}

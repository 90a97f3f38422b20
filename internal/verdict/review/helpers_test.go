package review

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func always(string) bool { return true }
func never(string) bool  { return false }

// thread acquires on the first of lines, calls on the next ones, and blocks on the last.
func thread(file, function string, lines ...int) report.Thread {
	var steps []report.Step
	for i, line := range lines {
		steps = append(steps, report.Step{Kind: report.Call, Depth: max(i-1, 0), Location: report.Location{File: file, Line: line, Function: function}})
	}
	steps[0].Kind, steps[len(steps)-1].Kind = report.Acquire, report.Block
	return report.Thread{Entry: function, Steps: steps}
}

// story gives a double lock with one such thread.
func story(file string, lines ...int) report.Finding {
	only := thread(file, "f", lines...)
	return report.Finding{Rule: "double-lock", Message: "twice", Location: lastLocation(only, report.Location{}), Threads: []report.Thread{only}}
}

func withInstances(instances ...report.Finding) report.Finding {
	f := instances[0]
	f.Instances = instances
	for _, other := range instances[1:] {
		f.Related = append(f.Related, report.Step{Location: other.Location})
	}
	return f
}

// inversions writes a line for each function, such as "put:ab" or "init:ba!", which takes two locks in that order and
// has a suppression if it ends in "!". It gives the cycle among them as the analysis would, with the rarer side first.
func inversions(t *testing.T, dir, functions string) []report.Finding {
	t.Helper()
	file, text := filepath.Join(dir, "a.c"), ""
	sides := map[string][]report.Thread{}
	for i, function := range strings.Fields(functions) {
		name, order, _ := strings.Cut(function, ":")
		order, suppressed := strings.CutSuffix(order, "!")
		if text += fmt.Sprintf("void %s(void) { take(%c); take(%c); }", name, order[0], order[1]); suppressed {
			text += " // deadlint:ignore lock-order"
		}
		text += "\n"
		sides[order] = append(sides[order], thread(file, name, i+1, i+1))
	}
	writeFile(t, dir, "a.c", text)
	if len(sides) < 2 {
		return nil
	}
	orders := []string{"ab", "ba"}
	if len(sides["ba"]) < len(sides["ab"]) {
		orders = []string{"ba", "ab"}
	}
	var instances []report.Finding
	for i, order := range orders {
		for _, own := range sides[order] {
			instances = append(instances, report.Finding{
				Rule: "lock-order", Message: "both orders", Identity: "a,b", Location: own.Steps[1].Location,
				Locks: strings.Split(order, ""), Threads: []report.Thread{own, sides[orders[1-i]][0]},
			})
		}
	}
	return []report.Finding{withInstances(instances...)}
}

func suppressed(findings []report.Finding, dir string) (*Review, string) {
	r := New(findings, source.NewTree(dir))
	return r, strings.Join(r.Suppress(nil, always), "\n")
}

// blamed names the function of each finding's first thread.
func blamed(r *Review) string {
	var names []string
	for _, f := range r.Findings() {
		names = append(names, f.Threads[0].Entry)
	}
	return strings.Join(names, " ")
}

package cases

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

const knownFaultsFile = "testdata/cases/known-faults.txt"

// faultless are the folders whose cases must pass outright.
var faultless = []string{"paper", "c", "cpp", "library"}

// A run is one analysis of a case.
type run struct{ name, level, compiler string }

// A knownFault is a line of the list of known faults.
type knownFault struct {
	name              string // with its folder
	levels, compilers []string
	kind              string
}

type knownFaults []knownFault

func loadKnownFaults(t *testing.T) knownFaults {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(t), knownFaultsFile))
	if err != nil {
		t.Fatal(err)
	}
	known, err := parseKnownFaults(string(text))
	if err != nil {
		t.Fatalf("%s:%v", knownFaultsFile, err)
	}
	return known
}

func parseKnownFaults(text string) (knownFaults, error) {
	kinds := map[string]string{"missed": Missed, "false": FalseAlarm, "repeated": Repeated}
	var known knownFaults
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || strings.HasPrefix(line, "#") {
			continue
		}
		if len(words) < 5 {
			return nil, fmt.Errorf("%d: want a case, levels, compilers, a kind and a cause", i+1)
		}
		fault := knownFault{words[0], strings.Split(words[1], ","), strings.Split(words[2], ","), kinds[words[3]]}
		folder, _, _ := strings.Cut(fault.name, "/")
		switch {
		case slices.Contains(faultless, folder):
			return nil, fmt.Errorf("%d: no case in %s may have a known fault", i+1, folder)
		case slices.ContainsFunc(fault.levels, func(level string) bool { return !slices.Contains(bothLevels, level) }):
			return nil, fmt.Errorf("%d: the levels are %v", i+1, bothLevels)
		case fault.kind == "":
			return nil, fmt.Errorf("%d: the kind is missed, false or repeated", i+1)
		}
		known = append(known, fault)
	}
	return known, nil
}

func (k knownFault) covers(r run) bool {
	return k.name == r.name && slices.Contains(k.levels, r.level) && (k.compilers[0] == "any" || slices.Contains(k.compilers, r.compiler))
}

// surprises describes the faults of a run that are not listed, and the listed ones that it does not have.
func (known knownFaults) surprises(r run, faults []Fault) []string {
	var listed, surprises []string
	for _, k := range known {
		if k.covers(r) {
			listed = append(listed, k.kind)
		}
	}
	for _, fault := range faults {
		if !slices.Contains(listed, fault.Kind) {
			surprises = append(surprises, fault.Kind+": "+fault.Detail)
		}
	}
	for _, kind := range listed {
		if !slices.ContainsFunc(faults, func(f Fault) bool { return f.Kind == kind }) {
			surprises = append(surprises, fmt.Sprintf("fixed with %s: remove its %q from %s", r.compiler, kind, knownFaultsFile))
		}
	}
	return surprises
}

func TestKnownFaultsNameCases(t *testing.T) {
	for _, k := range loadKnownFaults(t) {
		if found := load(t, k.name); len(found) != 1 || found[0].Name() != filepath.Base(k.name) {
			t.Errorf("%s is not the name of one case", k.name)
		}
	}
}

func TestKnownFaultsHoldBothWays(t *testing.T) {
	known, err := parseKnownFaults("# a comment\n\norder/a.c O0,O2 any missed a cause\norder/b.c O2 clang-14,clang-16 false a cause\n")
	if err != nil {
		t.Fatal(err)
	}
	missed, falseAlarm := Fault{Kind: Missed}, Fault{Kind: FalseAlarm}
	for name, test := range map[string]struct {
		run    run
		faults []Fault
		want   int
	}{
		"known":                 {run{"order/a.c", "O2", "clang-19"}, []Fault{missed}, 0},
		"known, for a compiler": {run{"order/b.c", "O2", "clang-16"}, []Fault{falseAlarm, falseAlarm}, 0},
		"fixed":                 {run{"order/a.c", "O0", "clang-19"}, nil, 1},
		"a second kind":         {run{"order/a.c", "O0", "clang-19"}, []Fault{missed, falseAlarm}, 1},
		"another kind":          {run{"order/a.c", "O0", "clang-19"}, []Fault{falseAlarm}, 2},
		"another level":         {run{"order/b.c", "O0", "clang-16"}, []Fault{falseAlarm}, 1},
		"another compiler":      {run{"order/b.c", "O2", "clang-19"}, []Fault{falseAlarm}, 1},
		"another folder":        {run{"c/a.c", "O0", "clang-19"}, []Fault{missed}, 1},
		"right":                 {run{"order/b.c", "O2", "clang-19"}, nil, 0},
	} {
		if got := known.surprises(test.run, test.faults); len(got) != test.want {
			t.Errorf("%s: got %q, want %d", name, got, test.want)
		}
	}
	for _, line := range []string{"paper/a.c O0 any missed a cause", "order/a.c O0 any missed", "order/a.c O1 any missed a cause", "order/a.c O0 any slow a cause"} {
		if _, err := parseKnownFaults(line); err == nil {
			t.Errorf("%q was accepted", line)
		}
	}
}

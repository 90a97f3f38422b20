// Package large generates C programs that are big, or shaped so that a naive analysis explodes.
// Each has known bugs, and no others.
package large

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/tooling/blackbox"
)

// A Program is a set of C files.
type Program struct {
	Units []*Unit
	Bugs  []Bug
}

// A Bug is a defect that a finding of Rule must report, by citing Place.
type Bug struct {
	Rule  string
	Place blackbox.Place // the zero Place means anywhere
}

func (b Bug) reportedBy(f blackbox.Finding) bool {
	return f.Rule == b.Rule && (b.Place == blackbox.Place{} || f.Cites(b.Place))
}

// Judge returns the bugs that no finding reports, and the findings that report no bug.
func (p *Program) Judge(findings []blackbox.Finding) (missed []Bug, unexpected []blackbox.Finding) {
	for _, bug := range p.Bugs {
		if !slices.ContainsFunc(findings, bug.reportedBy) {
			missed = append(missed, bug)
		}
	}
	for _, f := range findings {
		if !slices.ContainsFunc(p.Bugs, func(bug Bug) bool { return bug.reportedBy(f) }) {
			unexpected = append(unexpected, f)
		}
	}
	return missed, unexpected
}

// A Unit is one C file.
type Unit struct {
	Name  string
	text  strings.Builder
	lines int
}

// Source returns the file's text.
func (u *Unit) Source() string { return u.text.String() }

func (p *Program) newUnit(name string) *Unit {
	u := &Unit{Name: name}
	u.add("#include <pthread.h>")
	p.Units = append(p.Units, u)
	return u
}

// add appends lines of text.
func (u *Unit) add(format string, args ...any) {
	text := fmt.Sprintf(format, args...) + "\n"
	u.text.WriteString(text)
	u.lines += strings.Count(text, "\n")
}

func (u *Unit) mutexes(names ...string) {
	for _, name := range names {
		u.add("pthread_mutex_t %s = PTHREAD_MUTEX_INITIALIZER;", name)
	}
}

// expect records a bug at the line of u that was added last.
func (p *Program) expect(rule string, u *Unit) {
	p.Bugs = append(p.Bugs, Bug{rule, blackbox.Place{File: u.Name, Line: u.lines}})
}

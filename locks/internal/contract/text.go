package contract

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/source"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/layer"
	"deadlint/summary"
)

// Write describes what some functions of a program do with locks, in the source's names.
// Those that do nothing are left out, unless all is set.
func Write(ctx context.Context, w io.Writer, program *summary.Program, functions []*summary.Function, all bool) error {
	p := facts.Link(ctx, program, facts.Config{})
	contracts, err := findContracts(p)
	if err != nil {
		return err
	}
	for _, f := range functions {
		var lines []string
		if linked := p.FuncOf(f.Global.ID); linked != nil {
			p.Contain(linked, func() { lines = contracts[linked.Index].lines() })
		}
		if len(p.Failures) > 0 {
			return p.Failures[0]
		}
		if lines == nil && !all {
			continue
		} else if lines == nil {
			lines = []string{"uses no lock"}
		}
		text := source.Printable(f.Name())
		if decl := f.Decl(); decl != nil {
			text += fmt.Sprintf(" (%s:%d)", source.Printable(decl.File), decl.Line)
		}
		for _, line := range lines {
			text += "\n    " + source.Printable(line)
		}
		if _, err := io.WriteString(w, text+"\n"); err != nil {
			return err
		}
	}
	return nil
}

func (c clause) String() string {
	if c.held == nil {
		return c.verb + " " + c.subject.name
	}
	var held []string
	for _, lock := range c.held {
		if !slices.Contains(held, lock.name) {
			held = append(held, lock.name)
		}
	}
	return c.verb + " " + c.subject.name + " holding " + strings.Join(held, ", ")
}

func (k *contract) lines() (lines []string) {
	for _, c := range k.clauses {
		// Most undefined functions are the C library's, and of interest only under a lock.
		if c.verb != callsUndefined || c.held != nil {
			lines = append(lines, c.String()+k.onlyIf(c.when))
		}
	}
	if k.cut {
		lines = append(lines, "and more")
	}
	for _, cell := range k.Cells {
		if k.Node(cell).Op <= layer.Once {
			lines = append(lines, k.outcomes(cell, afg.Return, "returns")...)
			lines = append(lines, k.outcomes(cell, afg.Throw, "throws")...)
		}
	}
	return lines
}

// outcomes describes how a lock differs when the function is left in some way.
func (k *contract) outcomes(cell term.Term, kind afg.ExitKind, verb string) (lines []string) {
	leaving := k.ExitsBy(kind)
	if leaving == cond.False {
		return nil
	}
	var keeps, releases, loses cond.Cond
	for when, stack := range k.Alts(k.Final(cell, 0, leaving)) {
		switch shape, when := k.Shape(stack), k.And(when, leaving); {
		case shape.Pushes > shape.Pops:
			keeps = k.Or(keeps, when)
		case shape.Lost:
			loses = k.Or(loses, when)
		case shape.Pushes < shape.Pops:
			releases = k.Or(releases, when)
		}
	}
	tell := func(when cond.Cond, state string) {
		if when != cond.False {
			lines = append(lines, verb+" "+state+k.exactlyWhen(when, leaving))
		}
	}
	name := k.mention(k.LockIn(cell), "", "a lock").name
	tell(keeps, "holding "+name)
	tell(releases, "having released "+name)
	tell(loses, "with "+name+" in an unknown state")
	return lines
}

// exactlyWhen tells some of the paths that leave from the others: by the result, or else by the arguments.
func (k *contract) exactlyWhen(when, leaving cond.Cond) string {
	others := k.Minus(leaving, when)
	if others == cond.False {
		return ""
	}
	if test := k.resultTest(when, others); test != "" {
		return " if the result is " + test
	}
	if known := k.conjunction(when); k.Disjoint(known, others) {
		return " if " + k.printer().Cond(known)
	}
	return " on some paths" + k.onlyIf(k.conjunction(when))
}

// resultTest gives a test of the result that is true on some paths and false on the others, or "".
func (k *contract) resultTest(when, others cond.Cond) string {
	type test struct {
		text   string
		lo, hi int64
		inside bool
	}
	tests := []test{{"0", 0, 0, true}, {"not 0", 0, 0, false}, {"negative", math.MinInt64, -1, true}, {"not negative", math.MinInt64, -1, false}}
	for _, exit := range k.Exits {
		for _, result := range k.Alts(exit.Result) {
			if value, ok := k.Value(result); ok {
				tests = append(tests, test{fmt.Sprint(value), value, value, true}, test{fmt.Sprint("not ", value), value, value, false})
			}
		}
	}
	for _, t := range tests {
		errs := func(exit afg.Exit) bool {
			passes := k.In(exit.Result, t.lo, t.hi)
			if !t.inside {
				passes = k.Not(passes)
			}
			return !k.Disjoint(exit.When, k.Or(k.Minus(when, passes), k.And(others, passes)))
		}
		if !slices.ContainsFunc(k.Exits, errs) {
			return t.text
		}
	}
	return ""
}

func (k *contract) onlyIf(when cond.Cond) string {
	if when == cond.True {
		return ""
	}
	return ", only if " + k.printer().Cond(when)
}

func (k *contract) printer() term.Printer {
	return term.Printer{Table: &k.Table, Program: k.Summaries.Linked, Name: k.spellValue}
}

// spellValue gives an argument, a symbol or a value in memory as the source might write it, or "".
func (k *contract) spellValue(x term.Term) string {
	switch n := k.Node(x); {
	case n.Kind == term.Param:
		if k.arguments == nil {
			k.arguments = k.Summary.Arguments()
		}
		if n.K < int64(len(k.arguments)) && k.arguments[n.K] != "" {
			return k.arguments[n.K]
		}
		return fmt.Sprint("argument ", n.K+1)
	case n.Kind == term.Global && n.K >= 0:
		return k.Summaries.Functions[n.K].Name()
	case n.Kind == term.Initial:
		// Where the type is not known, an address is spelled as the pointer that it is computed from.
		text, holder := k.SpellPointer(n.A), k.Holder(n.A)
		switch {
		case strings.Contains(text, "_vptr"):
		case k.Kind(holder) == term.Global, text != k.SpellPointer(holder) || k.IsField(n.A):
			return text
		case n.A == holder && k.Kind(holder) == term.Param:
			return "*" + k.spellValue(holder)
		}
	case n.Kind == term.Extend:
		return k.spellValue(n.A)
	}
	return ""
}

// spellPointer gives a pointer to a function or, as for a virtual method, the object that leads to it.
func (k *contract) spellPointer(x term.Term) string {
	for prefix := ""; x != term.None; prefix = "a pointer reached from " {
		if text := k.spellValue(x); text != "" {
			return prefix + text
		}
		x = k.Node(x).A
	}
	return ""
}

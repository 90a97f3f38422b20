package afg

import (
	"fmt"
	"io"
	"strings"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
)

var exitNames = [exitKinds]string{"return", "throw", "quit", "jump"}

// A listing gathers the lines that describe a graph or an interface.
type listing struct {
	term.Printer
	strings.Builder
}

func (l *listing) line(when cond.Cond, text string) {
	l.WriteString("  " + text)
	if when != cond.True {
		l.WriteString("  when " + l.Cond(when))
	}
	l.WriteString("\n")
}

func (l *listing) edge(kind assignKind, address string, size int32, value term.Term) string {
	if size < wholeSize-1 && kind <= blur {
		address += fmt.Sprint(":", size)
	}
	text := [...]string{"assign", "reread", "fill", "blur", "clobber", "escape"}[kind] + " " + address
	if kind <= span {
		text += " <- " + l.Term(value)
	}
	return text
}

func (l *listing) site(s *Site) string {
	text := "call"
	if s.Effect != nil {
		text = fmt.Sprint(s.Effect.Op, " ", l.Term(s.Object))
	}
	if s.Extra != term.None {
		text += " with " + l.Term(s.Extra)
	}
	if s.Target != term.None {
		args := make([]string, len(s.Args))
		for i, arg := range s.Args {
			args[i] = l.Term(arg)
		}
		text += " " + l.Term(s.Target) + "(" + strings.Join(args, ", ") + ")"
	}
	return text
}

func (l *listing) exit(kind ExitKind, result term.Term) string {
	if result == term.None {
		return exitNames[kind]
	}
	return exitNames[kind] + " " + l.Term(result)
}

func (l *listing) flush(w io.Writer) error {
	_, err := io.WriteString(w, l.String())
	return err
}

func (g *Graph) printer() term.Printer {
	p := term.Printer{Table: &g.Table}
	if g.world != nil {
		p.Program = g.world.Program
	}
	return p
}

// TermString spells one of the graph's values.
func (g *Graph) TermString(x term.Term) string { return g.printer().Term(x) }

// CondString spells one of the graph's conditions.
func (g *Graph) CondString(c cond.Cond) string { return g.printer().Cond(c) }

// Print writes the graph's assign edges and sites in their order, and then its changes and exits.
func (g *Graph) Print(w io.Writer) error {
	l := listing{Printer: g.printer()}
	l.WriteString("graph " + g.Func.Name + "\n")
	site := 0
	for i := 0; i <= len(g.assigns); i++ {
		for ; site < len(g.Sites) && int(g.Sites[site].before) <= i; site++ {
			l.line(g.Sites[site].When, fmt.Sprintf("s%d: %s", site, l.site(&g.Sites[site])))
		}
		if i < len(g.assigns) {
			a := &g.assigns[i]
			address := l.Term(a.base)
			if a.offset != 0 && a.kind <= blur {
				address += fmt.Sprintf("%+d", a.offset)
			}
			l.line(a.when, l.edge(a.kind, address, a.size, a.value))
		}
	}
	for _, c := range g.Changes {
		verb := "pushes"
		if c.Pop {
			verb = "pops"
		}
		l.line(c.When, fmt.Sprintf("s%d %s %s", c.Site, verb, l.Term(c.Cell)))
	}
	for _, e := range g.Exits {
		l.line(e.When, l.exit(e.Kind, e.Result))
	}
	return l.flush(w)
}

// Print writes what callers observe. The program names the symbols, and may be nil.
func (f *Interface) Print(w io.Writer, program *ir.Program) error {
	l := listing{Printer: term.Printer{Table: &f.table, Program: program}}
	l.WriteString("interface " + f.Func.Name + "\n")
	for _, e := range f.effects {
		l.line(e.when, l.edge(e.kind, l.Term(e.address), e.size, e.value))
	}
	for _, s := range f.stacks {
		steps := strings.Repeat("pop ", int(s.shape.Pops))
		if s.shape.Lost {
			steps += "lose "
		}
		l.line(s.when, steps+strings.Repeat("push ", int(s.shape.Pushes))+l.Term(s.cell))
	}
	for _, s := range f.strays {
		l.line(cond.True, "perhaps push "+l.Term(s.cell))
	}
	if f.waits {
		l.line(cond.True, "wait")
	}
	for kind, result := range [exitKinds]term.Term{Return: f.result} {
		if f.exits[kind] != cond.False {
			l.line(f.exits[kind], l.exit(ExitKind(kind), result))
		}
	}
	return l.flush(w)
}

// Print writes the graph just built, and how the procedure of each of its loops was solved.
func (b *Builder) Print(w io.Writer) error {
	if err := b.Graph.Print(w); err != nil {
		return err
	}
	var l listing
	for loop, s := range b.solutions {
		end := "fixed point"
		if s.unsettled {
			end = "new states remain"
		}
		l.line(cond.True, fmt.Sprintf("procedure %s: %s after round %d", b.flow.ProcedureName(int32(loop)), end, max(s.rounds, 1)))
	}
	return l.flush(w)
}

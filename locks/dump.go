package locks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
	"deadlint/locks/internal/facts"
	"deadlint/summary"
)

// WriteEdges lists, for some functions of a program, the wait-for edges that their critical sections make.
func WriteEdges(ctx context.Context, w io.Writer, program *summary.Program, isWanted func(*summary.Function) bool) error {
	p := facts.Link(ctx, program, facts.Config{})
	if err := p.Settle(); err != nil {
		return err
	}
	lines := map[*facts.Func][]edgeLine{}
	for _, e := range p.Edges {
		for in := range e.Instances {
			if site := in.Outermost(); isWanted(site.Func.Summary) {
				lines[site.Func] = append(lines[site.Func], edgeLine{site.At().Inst, spellInstance(p, e, in)})
			}
		}
	}
	var text strings.Builder
	for _, f := range p.Funcs {
		if len(lines[f]) > 0 {
			fmt.Fprintf(&text, "edges of %s\n", source.Printable(f.Name()))
		}
		slices.SortFunc(lines[f], func(a, b edgeLine) int { return cmp.Or(cmp.Compare(a.inst, b.inst), cmp.Compare(a.text, b.text)) })
		for _, line := range slices.Compact(lines[f]) { // the rounds of a loop repeat its sites
			fmt.Fprintf(&text, "  %s\n", source.Printable(line.text))
		}
	}
	_, err := io.WriteString(w, text.String())
	return errors.Join(append(p.Failures, err)...)
}

type edgeLine struct {
	inst int32
	text string
}

var actionVerbs = map[facts.Action]string{
	facts.Takes: "takes", facts.Reads: "reads", facts.Waits: "waits on", facts.Polls: "polls", facts.Joins: "joins",
}

func spellInstance(p *facts.Program, e *facts.Edge, in facts.Instance) string {
	text := fmt.Sprintf("holds %s, %s %s", p.NameOf(e.From), actionVerbs[e.Action], p.NameOf(e.Class))
	if at := in.Outermost().Location(); at.File != "" {
		text = fmt.Sprintf("%s:%d: %s", filepath.Base(at.File), at.Line, text)
	}
	if len(in.Via) > 0 {
		return text + ", both in " + in.Func.Name()
	} else if in.Route.Callee != nil {
		return text + ", in " + in.Route.Callee.Name()
	}
	return text
}

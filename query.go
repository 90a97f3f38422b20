package deadlint

import (
	"context"
	"fmt"
	"io"

	"deadlint/internal/verdict/query"
	"deadlint/summary"
)

// Query writes the answer to a question, in the format "text" or "json". The question is the words
// that follow "deadlint query", such as {"mod", "queue_push"}; see docs/queries.md.
func Query(ctx context.Context, w io.Writer, format string, question, inputs []string, opts Options) error {
	if format != "text" && format != "json" {
		return fmt.Errorf("unknown format %q; use text or json", format)
	}
	if len(question) == 2 && question[0] == "why" {
		return queryWhy(ctx, w, format, question[1], inputs, opts)
	}
	if len(question) == 1 && question[0] == "locks" {
		return queryLocks(ctx, w, format, inputs, opts)
	}
	q, err := query.New(question)
	if err != nil {
		return err
	}
	p, err := open(ctx, inputs, opts)
	if err != nil {
		return err
	}
	if len(p.result.Failures) > 0 { // an answer about part of a program could be wrong
		return p.result.Failures[0]
	}
	for modules := range p.programs.Modules() {
		program, err := p.survey(ctx, modules, summary.Config{Built: q.Built})
		if err == nil {
			_, err = p.observe(program)
		}
		if err == nil {
			err = q.Ask(ctx, program, p.opts.Jobs, func() error { return p.summarise(ctx, program) })
		}
		if err != nil {
			return err
		}
	}
	return q.Write(w, format)
}

package deadlint

import (
	"context"
	"io"

	"deadlint/internal/verdict/why"
	"deadlint/locks"
)

// queryWhy checks the inputs, and tells what became of the candidates on some locks.
func queryWhy(ctx context.Context, w io.Writer, format, subject string, inputs []string, opts Options) error {
	q, err := why.New(subject)
	if err != nil {
		return err
	}
	p, err := openPrograms(ctx, inputs, opts, false)
	if err != nil {
		return err
	}
	p.possible = q.Concerns
	p.checked = func(checked *locks.Result) { q.Look(checked.LockNames(), checked.Describe) }
	result, err := p.analyzeAll(ctx)
	if err != nil {
		return err
	}
	if len(result.Failures) > 0 { // an answer about part of a program could be wrong
		return result.Failures[0]
	}
	return q.Answer(&p.ledger).Write(w, format)
}

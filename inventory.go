package deadlint

import (
	"context"
	"io"

	"deadlint/internal/verdict/inventory"
	"deadlint/locks"
)

// queryLocks checks the inputs, and tells how their locks were read.
func queryLocks(ctx context.Context, w io.Writer, format string, inputs []string, opts Options) error {
	p, err := openPrograms(ctx, inputs, opts, false)
	if err != nil {
		return err
	}
	var all inventory.Inventory
	p.checked = func(checked *locks.Result) { all.Add(checked.Inventory()) }
	result, err := p.analyzeAll(ctx)
	if err != nil {
		return err
	}
	if len(result.Failures) > 0 { // an answer about part of a program could be wrong
		return result.Failures[0]
	}
	return all.Write(w, format)
}

package compile

import (
	"context"
	"slices"
	"strings"

	"deadlint/internal/program/model"
)

// runKeepingAttributes compiles with the macros that keep thread-safety attributes in the bitcode. A source that
// has another use for one of their names is compiled again without them.
func (j *job) runKeepingAttributes(ctx context.Context, scratch string, more ...flag) error {
	plain := append(j.allFlags(), more...)
	flags := slices.Clone(plain)
	for _, definition := range model.AttributeMacros() {
		flags = append(flags, flag{"-D" + definition})
	}
	_, messages, err := j.run(ctx, scratch, flags, j.action(scratch))
	if err != nil && ctx.Err() == nil && !strings.Contains(messages, "fatal error: ") { // as for a missing header
		_, _, err = j.run(ctx, scratch, plain, j.action(scratch))
	}
	return err
}

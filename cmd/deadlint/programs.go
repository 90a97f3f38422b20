package main

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"

	"deadlint"
	"deadlint/internal/input/load"
	"deadlint/internal/verdict/source"
)

// listPrograms prints how the inputs are sorted into programs, in place of their analysis.
func (an *analysis) listPrograms(ctx context.Context) error {
	var set *load.Set
	err := an.run(ctx, func(ctx context.Context, o deadlint.Options) (err error) {
		set, err = load.Inputs(ctx, an.inputs, load.Options{
			Jobs: o.Jobs, CompilerFlags: o.CompilerFlags, NoCache: o.NoCache, NoBuildCompiler: o.NoBuildCompiler,
			Stdin: o.Stdin, Programs: o.Programs, Progress: o.Progress,
		})
		return err
	})
	if err != nil {
		return err
	}
	var text strings.Builder
	for _, p := range set.Programs {
		kind := "executable"
		if p.Library {
			kind = "library"
		}
		if p.Guessed {
			kind += ", guessed"
		}
		units, noun := p.Units(), "units"
		if len(units) == 1 {
			noun = "unit"
		}
		fmt.Fprintf(&text, "%s\t%s\t%d %s\n", source.Printable(p.Name), kind, len(units), noun)
		for i := 0; i < len(units) && len(an.options.Programs) > 0; i++ {
			fmt.Fprintf(&text, "  %s\n", source.Printable(units[i]))
		}
	}
	table := tabwriter.NewWriter(an.app.stdout, 0, 0, 2, ' ', 0)
	if _, err := table.Write([]byte(text.String())); err != nil {
		return err
	}
	if err := table.Flush(); err != nil {
		return err
	}
	result := &deadlint.Result{Warnings: set.Warnings, Failures: set.Failed}
	an.tell(result)
	return incomplete(result)
}

package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// checkFlags are the flags that only the main command has.
type checkFlags struct {
	output   output
	review   reviewFlags
	exitZero bool
	strict   bool
}

func (a *app) checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "deadlint [flags] INPUT... [-- COMPILER-FLAGS]",
		Short: "Find deadlocks in C and C++",
		Long: `deadlint finds deadlocks in C and C++, without annotations and without running the code.

An INPUT is a source file, a compile_commands.json or its build folder, LLVM bitcode,
an object, archive or program that holds bitcode, or - for standard input.

Exit code: 0 no findings, 1 findings, 2 something could not be analysed.`,
		Example: `  deadlint queue.c main.c -- -Iinclude
  deadlint build/ -o report.html
  deadlint build/ --diff origin/main --format github`,
		Args: cobra.ArbitraryArgs,
	}
	var check checkFlags
	cmd.Flags().SortFlags = false
	check.output.addFlags(cmd, "text", "sarif", "json", "html", "github", "gitlab")
	check.review.addFlags(cmd)
	cmd.Flags().BoolVar(&check.exitZero, "exit-zero", false, "exit with 0 even if there are findings")
	cmd.Flags().BoolVar(&check.strict, "strict", false, "exit with 2 if code that looks as if it locks was not checked")
	possible := cmd.Flags().Bool("possible", false, "add, as notes, the stories that only an assumption speaks against")
	pedantic := cmd.Flags().Bool("pedantic", false, "add notes on code that relies on careful callers")
	list := cmd.Flags().Bool("list-programs", false, "list the programs in the inputs, and analyse nothing")
	flags := addAnalysisFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		flags.options.Possible, flags.options.Pedantic = *possible, *pedantic
		for _, name := range []string{"baseline", "diff"} {
			if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
				return fmt.Errorf("--%s is empty", name) // most likely an unset variable in a CI job
			}
		}
		an, err := a.newAnalysis(cmd, flags, args, 0)
		if err != nil {
			return err
		}
		if *list {
			return an.listPrograms(cmd.Context())
		}
		return an.check(cmd.Context(), check)
	}
	return cmd
}

func (an *analysis) check(ctx context.Context, flags checkFlags) error {
	// Whatever can be refused is refused before the analysis, which may take minutes.
	err := flags.output.check(an, flags.review.baseline)
	if err != nil {
		return err
	}
	excuses, err := an.loadExcuses(ctx, flags.review)
	if err != nil {
		return err
	}

	result, err := an.analyze(ctx)
	if err != nil {
		return err
	}
	root := excuses.relocate(result)
	reviewed, err := excuses.review(ctx, result, source.NewTree(root))
	if err != nil {
		return err
	}
	findings := reviewed.Findings()

	options := report.Options{Root: root, Gaps: result.Gaps, Version: buildVersion(), IsSystem: an.config.Models.SystemPath, Properties: reviewed.Properties}
	for _, failure := range result.Failures {
		options.Failures = append(options.Failures, failure.Error())
	}
	err = flags.output.write(ctx, an.app.stdout, func(w io.Writer, format string) error {
		options := options
		if format == "text" {
			options.Root = "" // editors and terminals open paths from the working directory
		}
		options.Color = wantsColor(w)
		return report.Write(w, format, findings, options)
	})
	if note := unsettledNote(result.Stats, an.options.Possible); note != "" && err == nil {
		an.app.say("note", note)
	}
	switch {
	case err != nil:
		return err
	case len(result.Failures) > 0, flags.strict && len(result.Gaps) > 0:
		return exitFailure
	case !flags.exitZero && slices.ContainsFunc(findings, func(f report.Finding) bool { return !f.Note }):
		return exitFindings
	}
	return nil
}

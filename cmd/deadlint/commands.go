package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"deadlint"
	"deadlint/internal/verdict/rules"
	"deadlint/report"
)

func (a *app) summarizeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "summarize [flags] INPUT... -o FILE.dlsum",
		Short:   "Analyse a library once, so that its clients can be checked with --lib",
		Example: "  deadlint summarize libqueue.a -o queue.dlsum\n  deadlint --lib queue.dlsum main.c",
	}
	var out output
	out.addFlags(cmd)
	flags := addAnalysisFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		an, err := a.newAnalysis(cmd, flags, args, 0)
		if err != nil {
			return err
		}
		if len(out.paths) == 0 || slices.Contains(out.paths, "") {
			return errors.New("summarize needs -o FILE.dlsum")
		}
		if err := out.check(an); err != nil {
			return err
		}
		var summary bytes.Buffer
		var result *deadlint.Result
		err = an.run(cmd.Context(), func(ctx context.Context, options deadlint.Options) (err error) {
			result, err = deadlint.Summarize(ctx, &summary, an.inputs, options)
			return err
		})
		if err != nil {
			return err
		}
		an.tell(result)
		err = out.write(cmd.Context(), a.stdout, func(w io.Writer, _ string) error {
			_, err := w.Write(summary.Bytes())
			return err
		})
		if err != nil {
			return err
		}
		return incomplete(result)
	}
	return cmd
}

func (a *app) graphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "graph [flags] INPUT...",
		Short:   "Draw the lock hierarchy, with its deadlocks marked",
		Example: "  deadlint graph build/ -o locks.svg",
	}
	var out output
	out.addFlags(cmd, "dot", "svg")
	flags := addAnalysisFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		an, err := a.newAnalysis(cmd, flags, args, 0)
		if err != nil {
			return err
		}
		if err := out.check(an); err != nil {
			return err
		}
		an.options.Hierarchy = true
		result, err := an.analyze(cmd.Context())
		if err != nil {
			return err
		}
		err = out.write(cmd.Context(), a.stdout, func(w io.Writer, format string) error {
			return report.WriteGraph(w, format, result.Orders, report.Options{Root: an.repository(result.Sources)})
		})
		if err != nil {
			return err
		}
		return incomplete(result)
	}
	return cmd
}

func (a *app) dumpCommand() *cobra.Command {
	stages := []string{"ir", "flow", "afg", "edges", "summary"}
	cmd := &cobra.Command{
		Use:     "dump " + strings.Join(stages, "|") + " [flags] INPUT...",
		Short:   "Print a stage of the analysis",
		Example: "  deadlint dump summary --func queue_push queue.dlsum",
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return stages, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveDefault
		},
	}
	var out output
	out.addFlags(cmd)
	function := cmd.Flags().String("func", "", "print only the function `NAME`")
	flags := addAnalysisFlags(cmd)
	cobra.CheckErr(cmd.Flags().MarkHidden("stats")) // a dump has none
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || !slices.Contains(stages, args[0]) {
			return errors.New("dump needs a stage first: " + either(stages))
		}
		an, err := a.newAnalysis(cmd, flags, args, 1)
		if err != nil {
			return err
		}
		if err := out.check(an); err != nil {
			return err
		}
		return out.write(cmd.Context(), a.stdout, func(w io.Writer, _ string) error {
			// No progress bar: it would mix with the dump.
			return interruptibly(cmd.Context(), func(ctx context.Context) error {
				return deadlint.Dump(ctx, w, args[0], *function, an.inputs, an.options)
			})
		})
	}
	return cmd
}

func (a *app) explainCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "explain [RULE]",
		Short:             "Show a bug that a rule finds, and its fix; or list the rules",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(rules.IDs(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(_ *cobra.Command, args []string) error {
			var text string
			if len(args) == 0 {
				for _, rule := range rules.All {
					text += fmt.Sprintf("%-12s %s\n", rule.ID, rule.Summary)
				}
			} else if rule, err := rules.Find(args[0]); err != nil {
				return err
			} else {
				text = rule.Text()
			}
			_, err := io.WriteString(a.stdout, text)
			return err
		},
	}
}

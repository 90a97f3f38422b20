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
	"deadlint/internal/verdict/query"
)

var querySubjects = map[string]string{
	"why": "LOCK[,LOCK]", "mod": "FUNCTION", "escape": "FUNCTION", "alias": "POINTER POINTER", "callees": "FUNCTION|FILE:LINE",
}

func (a *app) queryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "query " + strings.Join(query.Kinds, "|") + " [SUBJECT...] [flags] INPUT...",
		Short: "Ask why a deadlock is not reported, what functions write or call, and how pointers alias or misuse their objects",
		Example: `  deadlint query why account.mu,ledger.mu build/     # what became of each candidate on these locks
  deadlint query locks build/                        # the locks and their operations, and how they were read
  deadlint query mod queue_push build/
  deadlint query escape Queue::push build/
  deadlint query alias copy:from copy:to build/      # FUNCTION:VARIABLE, or FILE:LINE[:COLUMN]
  deadlint query callees loop.c:88 build/            # or a function
  deadlint query overflow build/                     # likewise types and aliasing`,
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return query.Kinds, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveDefault
		},
	}
	var out output
	out.addFlags(cmd, "text", "json")
	flags := addAnalysisFlags(cmd)
	cobra.CheckErr(cmd.Flags().MarkHidden("stats")) // an answer has none
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || !slices.Contains(query.Kinds, args[0]) {
			return errors.New("query needs a question first: " + either(query.Kinds))
		}
		words := 1 + query.Subjects(args[0])
		if dash := cmd.ArgsLenAtDash(); len(args) <= words || dash >= 0 && dash <= words {
			return fmt.Errorf("usage: deadlint query %s INPUT", strings.TrimSpace(args[0]+" "+querySubjects[args[0]]))
		}
		an, err := a.newAnalysis(cmd, flags, args, words)
		if err != nil {
			return err
		}
		if err := out.check(an); err != nil {
			return err
		}
		return out.write(cmd.Context(), a.stdout, func(w io.Writer, format string) error {
			var answer bytes.Buffer
			err := an.run(cmd.Context(), func(ctx context.Context, options deadlint.Options) error {
				return deadlint.Query(ctx, &answer, format, args[:words], an.inputs, options)
			})
			if err == nil {
				_, err = answer.WriteTo(w)
			}
			return err
		})
	}
	return cmd
}

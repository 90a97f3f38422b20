package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"deadlint"
	"deadlint/internal/input/config"
	"deadlint/internal/runs/record"
	"deadlint/internal/runs/trace"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// recordFlags are the flags of record, besides those of the analysis that --check runs.
type recordFlags struct {
	output, report string
	inputs         []string
	hold           time.Duration
	printFlags     bool
}

func (a *app) recordCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "record [-o RUN] [--confirm REPORT] [--check INPUT] -- COMMAND...",
		Short: "Run a Linux program, to log its locks, confirm findings or check the analysis",
		Example: "  deadlint record -o run.trace -- ./server --self-test\n" +
			"  deadlint --trace run.trace build/\n" +
			"  deadlint record --confirm report.sarif -- make test\n" +
			"  deadlint record --check build/ -- ./server --self-test\n" +
			"  clang $(deadlint record --cflags) server.c -o server",
		DisableFlagsInUseLine: true,
	}
	var flags recordFlags
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&flags.output, "output", "o", "", "write the trace to `RUN`")
	cmd.Flags().StringVar(&flags.report, "confirm", "", "steer the run into the deadlocks of the SARIF file `REPORT`")
	cmd.Flags().DurationVar(&flags.hold, "hold", 500*time.Millisecond, "with --confirm, hold a thread for at most `TIME` at once")
	cmd.Flags().BoolVar(&flags.printFlags, "cflags", false, "print the clang flags that also record indirect calls and aliases")
	cmd.Flags().StringArrayVar(&flags.inputs, "check", nil, "hold the run against the analysis of `INPUT` (repeatable); the flags below are for it")
	analysisFlags := addAnalysisFlags(cmd)
	cmd.Flags().StringArrayVar(&analysisFlags.options.CompilerFlags, "compiler-flag", nil, "compile sources with `FLAG` (repeatable)")
	cobra.CheckErr(cmd.Flags().MarkHidden("trace"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := flags.check(cmd, args); err != nil {
			return err
		}
		if flags.printFlags {
			return a.printCompilerFlags()
		}
		r, err := a.newRecording(cmd, flags, analysisFlags, args)
		if err != nil {
			return err
		}
		return r.run(cmd.Context())
	}
	return cmd
}

func (f recordFlags) check(cmd *cobra.Command, args []string) error {
	given := cmd.Flags().Changed
	switch {
	case f.printFlags && (len(args) > 0 || cmd.Flags().NFlag() > 1):
		return errors.New("record --cflags takes no command and no other flag")
	case f.printFlags:
		return nil
	case len(args) == 0:
		return errors.New("record needs a command: deadlint record -o RUN -- COMMAND")
	case given("confirm") && f.report == "":
		return errors.New("--confirm is empty")
	case f.output == "-", f.output == "" && f.report == "" && f.inputs == nil:
		return errors.New("record needs -o and a file for the trace, or --confirm or --check, before the command")
	case given("trace"):
		return errors.New("record takes no --trace; -o names the trace that it writes")
	case given("hold") && (f.report == "" || f.hold <= 0):
		return errors.New("--hold needs --confirm, and a time above zero")
	case slices.Contains(f.inputs, "-"):
		return errors.New("--check cannot read standard input, which is the command's")
	}
	if f.output == "" {
		return nil
	}
	return target{path: f.output}.check(append([]string{f.report}, f.inputs...))
}

// A recording is a checked request to run a command.
type recording struct {
	app      *app
	command  record.Command
	isSystem func(file string) bool
	trial    *trial    // with --confirm
	analysis *analysis // with --check
}

func (a *app) newRecording(cmd *cobra.Command, flags recordFlags, analysisFlags *analysisFlags, args []string) (*recording, error) {
	r := &recording{app: a}
	r.command = record.Command{
		Args: args, Output: flags.output, Stdin: a.stdin, Stdout: a.stdout, Stderr: a.stderr, Hold: flags.hold, OnDeadlock: r.onDeadlock,
	}
	builtIn, err := config.Load("")
	if err != nil {
		return nil, err
	}
	r.isSystem = builtIn.Models.SystemPath
	if flags.report != "" {
		if r.trial, err = readTrial(flags.report, r.isSystem); err != nil {
			return nil, err
		}
		r.command.Stories = r.trial.stories
	}
	if flags.inputs != nil {
		r.analysis, err = a.analysisOf(cmd, analysisFlags, flags.inputs)
	}
	return r, err
}

func (r *recording) run(ctx context.Context) error {
	monitor, analysed, err := r.monitor(ctx)
	if err != nil {
		return err
	}
	result, err := record.Run(r.command)
	if err != nil {
		return err
	}
	warnings := result.Warnings
	if monitor != nil {
		var lacks []string
		lacks, err = monitor.Finish(ctx)
		warnings = append(warnings, lacks...)
	}
	for _, warning := range warnings {
		r.app.say("warning", warning)
	}
	if r.trial != nil {
		r.app.tellOutcomes(r.trial, result.Reached)
	}
	switch {
	case err != nil:
		return err
	case result.Killed:
		return exitFindings
	case analysed != nil && len(analysed.Failures) > 0:
		return exitFailure
	}
	result.Raise()
	return exitStatus(result.ExitCode)
}

// monitor runs the analysis that --check asks for, if any, and has the trace sent to it.
func (r *recording) monitor(ctx context.Context) (monitor *deadlint.Monitor, result *deadlint.Result, err error) {
	if r.analysis == nil {
		return nil, nil, nil
	}
	err = r.analysis.run(ctx, func(ctx context.Context, options deadlint.Options) (err error) {
		monitor, result, err = deadlint.NewMonitor(ctx, r.analysis.inputs, options, r.command.Args[0])
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	r.analysis.tell(result)
	monitor.OnMiss = func(miss string, stack []string) {
		r.app.say("first miss", miss)
		for _, frame := range stack {
			_, _ = fmt.Fprintf(r.app.stderr, "    %s\n", source.Printable(frame)) // nowhere is left to complain
		}
	}
	r.command.Live = monitor
	return monitor, result, nil
}

// onDeadlock prints the stacks of a deadlock. A plain recording leaves the program as it is.
func (r *recording) onDeadlock(deadlock trace.Deadlock) (end bool) {
	var confirmed []int
	if r.trial != nil {
		confirmed = deadlock.Confirms(r.trial.stories)
		r.trial.confirmed = append(r.trial.confirmed, confirmed...)
	}
	if deadlock.MayBeMeant() && confirmed == nil {
		return false
	}
	finding := deadlock.Finding(r.isSystem)
	finding.Note, finding.Confirmed = false, true
	options := report.Options{IsSystem: r.isSystem, Color: wantsColor(r.app.stderr)}
	_ = report.Write(r.app.stderr, "text", []report.Finding{finding}, options) // nowhere is left to complain
	return r.trial != nil || r.analysis != nil
}

var shellWord = regexp.MustCompile(`^[\w\pL\pM@%+=:,./-]+$`)

func (a *app) printCompilerFlags() error {
	flags, err := record.CompilerFlags()
	if err != nil {
		return err
	}
	for i, flag := range flags {
		if !shellWord.MatchString(flag) {
			flags[i] = "'" + strings.ReplaceAll(flag, "'", `'\''`) + "'"
		}
	}
	_, err = fmt.Fprintln(a.stdout, strings.Join(flags, " "))
	return err
}

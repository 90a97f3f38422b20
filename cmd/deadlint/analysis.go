package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"deadlint"
	"deadlint/internal/input/config"
	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// analysisFlags are the flags of every command that analyses inputs.
type analysisFlags struct {
	options   deadlint.Options
	precision string
	stats     bool
}

func addAnalysisFlags(cmd *cobra.Command) *analysisFlags {
	f := &analysisFlags{precision: deadlint.PrecisionKill.String()}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.options.Libraries, "lib", nil, "use the summary `FILE` of a library (repeatable)")
	flags.StringVar(&f.options.Config, "config", "", "read settings from `FILE`, not from the nearest "+config.FileName)
	flags.StringVar(&f.options.Trace, "trace", "", "compare with the recorded run in `FILE`")
	addChoice(cmd, &f.precision, "precision", "`LEVEL` of the pointer analysis", "flow", "order", "condition", "kill")
	flags.IntVarP(&f.options.Jobs, "jobs", "j", 0, "run `N` jobs at once (default: one for each processor)")
	flags.BoolVar(&f.options.NoCache, "no-cache", false, "compile every source anew")
	flags.BoolVar(&f.options.NoBuildCompiler, "no-build-compiler", false, "run no compiler that a database names")
	flags.StringArrayVar(&f.options.Programs, "program", nil, "analyse only the program `NAME` of the inputs (repeatable)")
	flags.BoolVar(&f.stats, "stats", false, "print how much was analysed, and the time of each stage")
	return f
}

// An analysis is a checked request to analyse some inputs.
type analysis struct {
	app     *app
	inputs  []string
	options deadlint.Options
	config  *config.Config
	stats   bool
}

// newAnalysis reads the configuration, and splits args into inputs and the compiler flags after "--".
// The first skip arguments are the command's own.
func (a *app) newAnalysis(cmd *cobra.Command, flags *analysisFlags, args []string, skip int) (*analysis, error) {
	if dash := cmd.ArgsLenAtDash(); dash >= 0 {
		args, flags.options.CompilerFlags = args[:dash], args[dash:]
	}
	if len(args) <= skip {
		return nil, fmt.Errorf("no input; name bitcode, sources or a compile_commands.json (see %s --help)", cmd.CommandPath())
	}
	return a.analysisOf(cmd, flags, args[skip:])
}

// analysisOf checks the flags and reads the configuration, for inputs that are already known.
func (a *app) analysisOf(cmd *cobra.Command, flags *analysisFlags, inputs []string) (*analysis, error) {
	an := &analysis{app: a, inputs: inputs, options: flags.options, stats: flags.stats}
	an.options.Stdin = a.stdin
	if slices.Contains(an.inputs, "") {
		return nil, errors.New("the name of an input is empty")
	}
	if an.options.Jobs < 0 {
		return nil, errors.New("-j cannot be negative")
	}
	var err error
	if an.options.Precision, err = deadlint.ParsePrecision(flags.precision); err != nil {
		return nil, err
	}
	if !cmd.Flags().Changed("config") {
		if dir, ok := an.findUpward(config.FileName); ok {
			an.options.Config = filepath.Join(dir, config.FileName)
		}
	}
	an.config, err = config.Load(an.options.Config)
	return an, err
}

// findUpward seeks an entry above the working directory, and then above the first input.
func (an *analysis) findUpward(name string) (dir string, ok bool) {
	if dir, ok := source.FindUpward(".", name); ok {
		return dir, true
	}
	return source.FindUpward(an.inputs[0], name)
}

// run calls work with a progress bar, and a context that Ctrl-C cancels.
func (an *analysis) run(ctx context.Context, work func(context.Context, deadlint.Options) error) error {
	options := an.options
	bar := newProgressBar(an.app.stderr)
	defer bar.close()
	if bar != nil {
		options.Progress = bar.update
	}
	return interruptibly(ctx, func(ctx context.Context) error { return work(ctx, options) })
}

var underNohup = signal.Ignored(syscall.SIGHUP)

// interruptions gives the signals that end a run.
func interruptions() []os.Signal {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !underNohup {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// interruptibly runs work until it ends or a signal comes. After a signal, work has
// a moment to stop its compilers and remove its files, and is then abandoned.
func interruptibly(ctx context.Context, work func(context.Context) error) error {
	const grace = 500 * time.Millisecond
	ctx, stop := signal.NotifyContext(ctx, interruptions()...)
	defer stop()
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		err = work(ctx)
	}()
	select {
	case <-done:
		if ctx.Err() == nil {
			return err
		}
	case <-ctx.Done():
		select {
		case <-done:
		case <-time.After(grace):
		}
	}
	return exitInterrupted
}

// analyze runs the whole analysis, and prints what it has to say besides findings.
func (an *analysis) analyze(ctx context.Context) (*deadlint.Result, error) {
	var result *deadlint.Result
	err := an.run(ctx, func(ctx context.Context, options deadlint.Options) (err error) {
		result, err = an.app.analyze(ctx, an.inputs, options)
		return err
	})
	if err != nil {
		return nil, err
	}
	an.tell(result)
	return result, nil
}

// tell prints a result's warnings, failures and statistics.
func (an *analysis) tell(result *deadlint.Result) {
	for _, warning := range result.Warnings {
		an.app.say("warning", warning)
		if i := slices.IndexFunc(result.Gaps, func(g report.Gap) bool { return g.Message == warning }); i >= 0 {
			for line := range strings.Lines(result.Gaps[i].Model) {
				_, _ = fmt.Fprintln(an.app.stderr, "   ", source.Inert(source.Printable(strings.TrimSpace(line)))) // nowhere is left to complain
			}
		}
	}
	for _, failure := range result.Failures {
		an.app.say("error", failure.Error())
	}
	if an.stats {
		printStats(an.app.stderr, result.Stats)
	}
}

// incomplete gives exitFailure if a part of the program was not analysed.
func incomplete(result *deadlint.Result) error {
	if len(result.Failures) > 0 {
		return exitFailure
	}
	return nil
}

// repository gives the root of the git working tree that is being checked, or else ".".
// A build folder may lie outside it, and then only the sources tell where it is.
func (an *analysis) repository(sources []string) string {
	root, ok := an.findUpward(".git")
	for i := 0; !ok && i < len(sources); i++ {
		if !an.config.Models.SystemPath(sources[i]) {
			root, _ = source.FindUpward(sources[i], ".git")
			break
		}
	}
	return cmp.Or(root, ".")
}

// Deadlint finds deadlocks in C and C++. Run "deadlint --help" for its usage.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"deadlint"
	"deadlint/internal/verdict/source"
)

// version is set by release builds, with -ldflags "-X main.version=1.2.3".
var version = ""

// An exitStatus is an error that has been reported already, and only sets the exit code.
type exitStatus int

const (
	exitFindings    exitStatus = 1
	exitFailure     exitStatus = 2
	exitInterrupted exitStatus = 130
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// An app is what the commands share: the standard streams and the analysis.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	analyze        func(context.Context, []string, deadlint.Options) (*deadlint.Result, error)
}

func main() {
	if status, supervised := superviseIfMemoryIsLimited(); supervised {
		os.Exit(status)
	}
	tuneCollector()
	a := &app{os.Stdin, os.Stdout, os.Stderr, deadlint.Analyze}
	os.Exit(a.run(context.Background(), os.Args[1:]))
}

func (a *app) rootCommand() *cobra.Command {
	root := a.checkCommand()
	root.AddCommand(a.summarizeCommand())
	root.AddCommand(a.graphCommand())
	root.AddCommand(a.queryCommand())
	root.AddCommand(a.recordCommand())
	root.AddCommand(a.dumpCommand())
	root.AddCommand(a.explainCommand())
	root.Version = buildVersion()
	root.SetVersionTemplate("deadlint {{.Version}}\n")
	root.Flags().Bool("version", false, "print the version")
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(flagError)
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	return root
}

// run carries out a command line, and gives the exit code.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil for os.Args
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	for line := range strings.Lines(err.Error()) {
		a.say("error", strings.TrimSuffix(line, "\n"))
	}
	return int(exitFailure)
}

// say prints one line on standard error.
func (a *app) say(level, message string) {
	_, _ = fmt.Fprintf(a.stderr, "deadlint: %s: %s\n", level, source.Inert(source.Printable(message))) // nowhere is left to complain
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-devel"
}

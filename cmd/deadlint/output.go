package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"deadlint/internal/base/atomicfile"
)

// An output is where a command writes, and in which formats.
type output struct {
	paths   []string
	format  string
	formats []string // the first is the default
}

// addFlags adds -o, and --format if there are formats to choose from.
func (o *output) addFlags(cmd *cobra.Command, formats ...string) {
	if o.formats = formats; len(formats) > 0 {
		addChoice(cmd, &o.format, "format", "output `FORMAT`", formats...)
	}
	cmd.Flags().StringArrayVarP(&o.paths, "output", "o", nil, "write to `FILE`, not to standard output (repeatable)")
}

// A target is one file to write, or standard output.
type target struct{ path, format string }

func (o output) targets() []target {
	if len(o.paths) == 0 {
		return []target{{"-", o.formatOf("-")}}
	}
	var targets []target
	for _, path := range o.paths {
		if t := (target{cmp.Or(path, "-"), o.formatOf(path)}); !slices.Contains(targets, t) {
			targets = append(targets, t)
		}
	}
	return targets
}

// formatOf gives the format that --format names, or else the file's extension.
// Among several files the extension comes first, so that each can have its own.
func (o output) formatOf(path string) string {
	if len(o.formats) == 0 {
		return ""
	}
	extension := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".")
	if slices.Contains(o.formats, extension) && (o.format == "" || len(o.paths) > 1) {
		return extension
	}
	return cmp.Or(o.format, o.formats[0])
}

// check refuses a path that cannot be written, or that names a file which this run reads.
func (o output) check(an *analysis, alsoRead ...string) error {
	read := slices.Concat(an.inputs, an.options.Libraries, []string{an.options.Config, an.options.Trace}, alsoRead)
	for _, t := range o.targets() {
		if err := t.check(read); err != nil {
			return err
		}
	}
	return nil
}

// write calls produce for each target. One that fails does not cost the user the others.
func (o output) write(ctx context.Context, stdout io.Writer, produce func(w io.Writer, format string) error) error {
	var failures []error
	for _, t := range o.targets() {
		err := t.write(ctx, stdout, func(w io.Writer) error { return produce(w, t.format) })
		if errors.Is(err, exitInterrupted) {
			return err
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (t target) isStdout() bool { return t.path == "-" }

func (t target) check(readByTheRun []string) error {
	if t.isStdout() {
		return nil
	}
	if dir, err := os.Stat(filepath.Dir(t.path)); err != nil || !dir.IsDir() {
		return fmt.Errorf("%s: there is no folder %s", t.path, filepath.Dir(t.path))
	}
	old, err := os.Stat(t.path)
	if err != nil {
		return nil // a new file
	}
	if old.IsDir() {
		return fmt.Errorf("%s: is a folder; -o takes the name of a file", t.path)
	}
	for _, path := range readByTheRun {
		if read, err := os.Stat(path); err == nil && read.Mode().IsRegular() && os.SameFile(read, old) {
			return fmt.Errorf("%s: is read by this run, and -o would overwrite it", t.path)
		}
	}
	return nil
}

// write sends what produce writes to stdout or to the file, which appears whole or not at all.
func (t target) write(ctx context.Context, stdout io.Writer, produce func(io.Writer) error) error {
	if !t.isStdout() {
		return interruptibly(ctx, func(context.Context) error { return atomicfile.Write(t.path, produce) })
	}
	err := produce(stdout)
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Op == "write" && failed.Path == os.Stdout.Name() {
		return fmt.Errorf("standard output: %w", failed.Err)
	}
	return err
}

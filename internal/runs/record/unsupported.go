//go:build !linux

package record

import "errors"

var errNeedsLinux = errors.New("record needs Linux; a trace made there can be checked here with --trace")

// Run fails: recording needs Linux.
func Run(Command) (Result, error) { return Result{}, errNeedsLinux }

// CompilerFlags fails: recording needs Linux.
func CompilerFlags() ([]string, error) { return nil, errNeedsLinux }

// Raise does nothing.
func (Result) Raise() {}

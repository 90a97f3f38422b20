// Package record runs a program and writes a trace of the locks that it held together.
//
// A small C library (runtime/), compiled on first use, is preloaded into the program. It appends
// raw addresses to a log in shared memory, which outlives a crash or a kill. While the program
// runs, this package follows the log, turns addresses into source positions, and writes the trace.
//
// Beside the log is a board, on which each thread shows what it waits for and what it holds. The
// watcher finds deadlocks there. The steerer brings them about, by holding threads at the locks
// of a story until the others arrive.
package record

import (
	"io"
	"time"

	"deadlint/internal/runs/trace"
)

// A Command is a program to record.
type Command struct {
	Args   []string  // the program, and its arguments
	Output string    // the path of the trace, or ""
	Live   io.Writer // if set, gets the trace as it grows, with the stack of each indirect call
	Stdin  io.Reader
	Stdout io.Writer
	Stderr io.Writer

	Stories []*trace.Story // the run is steered towards these
	Hold    time.Duration  // the longest that a thread is held at a time
	// OnDeadlock, if set, is told of each deadlock when it happens, and says whether to end the command.
	OnDeadlock func(trace.Deadlock) (end bool)
}

// A Result is how a recorded program ended.
type Result struct {
	ExitCode int // 128 plus the signal, if one ended the program
	Signal   int // or 0
	Warnings []string
	Killed   bool     // OnDeadlock has asked for its end
	Reached  [][]bool // for each story, the roles that some thread came to
}

// Package trace stores what a run of a program did, and checks the analysis against it.
//
// The invariant is NeonGoby's: whatever a run did must be in the static result. Read parses a
// trace, which holds source positions and so needs no executable. Bind maps those positions to the
// instructions of a program. The resulting Run gives the observed call targets, marks findings,
// and lists what the analysis lacks. A Binder does the same for a trace that is still growing.
//
// A trace may also hold a Deadlock that really happened. A Story recognises its stacks by their
// lines alone, which confirms the finding that foretold it.
//
// A position may fit several instructions, as inside a macro. An observation then counts as
// matched if any of them matches: the check errs towards silence. docs/traces.md has the format.
package trace

import (
	"bufio"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
)

// Version is the version of the format that is written. Each version has only added to the one before.
const Version = 2

const headerPrefix = "deadlint trace "

// A Record is one line of a trace. One of its fields is set.
type Record struct {
	Source   *Source   `json:"source,omitempty"`
	Place    *Place    `json:"place,omitempty"`
	Stack    *Stack    `json:"stack,omitempty"`
	Order    *Order    `json:"order,omitempty"`
	Call     *Call     `json:"call,omitempty"`
	Alias    *Alias    `json:"alias,omitempty"`
	Deadlock *Deadlock `json:"deadlock,omitempty"`
	Resumed  int       `json:"resumed,omitempty"` // the id of a deadlock that was none: one of its threads went on
	Warning  string    `json:"warning,omitempty"` // what the recording is known to lack
	End      *End      `json:"end,omitempty"`
}

// A Source is the checksum that a source file had when the program was built.
type Source struct {
	File string `json:"file"`
	MD5  string `json:"md5"`
}

// A Place is an address in the code of an executable or a shared library.
type Place struct {
	ID        int     `json:"id"`
	Module    string  `json:"module,omitempty"`
	Address   uint64  `json:"address,omitempty"`
	Unit      string  `json:"unit,omitempty"`  // the translation unit
	Clang     bool    `json:"clang,omitempty"` // clang compiled it, so its positions are those of the bitcode
	Optimized bool    `json:"optimized,omitempty"`
	Frames    []Frame `json:"frames,omitempty"` // inlined ones first, then the function that holds the address
}

// A Frame is a position in a function. Without debug info only Symbol is known.
type Frame struct {
	Symbol string `json:"symbol,omitempty"`
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
}

// A Stack is the calls in progress in one thread.
type Stack struct {
	ID     int   `json:"id"`
	Places []int `json:"places"` // innermost first
}

// An Order says that a thread went for one lock while it held another.
type Order struct {
	Held   Acquisition `json:"held"`
	Taken  Acquisition `json:"taken"`
	Retake bool        `json:"retake,omitempty"` // the two are the same lock
}

// An Acquisition is a call of a lock function.
type Acquisition struct {
	Stack    int    `json:"stack"`
	Function string `json:"function"`
	How      How    `json:"how"`
	Shared   bool   `json:"shared,omitempty"`
	Lock     string `json:"lock,omitempty"` // the global that the lock lay in, the first time
}

// How is the way in which a lock was taken.
type How string

// The ways to take a lock.
const (
	Blocking How = "block"
	Timed    How = "timed"
	Try      How = "try"
	Wait     How = "wait" // at the end of a wait on a condition, timed or not
)

// A Call says that the indirect call at one place reached the function at another.
type Call struct {
	Site   int `json:"site"`
	Target int `json:"target"`
	Stack  int `json:"stack,omitempty"` // at the site, the first time
}

// An Alias is the places of two loads or stores that touched the same byte of one object.
type Alias struct {
	First  int `json:"first"`
	Second int `json:"second"`
}

// An End closes a whole trace.
type End struct {
	Records int `json:"records"` // how many came before it
}

// A Writer writes a trace. What it has flushed is usable even if it never ends.
type Writer struct {
	out     *bufio.Writer
	records int
	err     error
}

// NewWriter begins a trace.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{out: bufio.NewWriter(out)}
	_, w.err = fmt.Fprintf(w.out, "%s%d\n", headerPrefix, Version)
	return w
}

// Write adds a record. The next Flush or End reports any error.
func (w *Writer) Write(record Record) {
	text, err := json.Marshal(record)
	if err == nil {
		_, err = fmt.Fprintf(w.out, "%08x %s\n", crc32.ChecksumIEEE(text), text)
	}
	if w.err == nil {
		w.err = err
	}
	w.records++
}

// Flush passes on all records written so far.
func (w *Writer) Flush() error {
	if w.err == nil {
		w.err = w.out.Flush()
	}
	return w.err
}

// End marks the trace as whole, and flushes it.
func (w *Writer) End() error {
	w.Write(Record{End: &End{Records: w.records}})
	return w.Flush()
}

// Package report holds findings, and writes them for people and for code-review systems.
//
// A finding is a story: for each thread, the calls, branches and lock operations that lead it to
// where it is stuck. The formats for people (text, html) fold the steps inside system headers and lock
// wrappers into the user's call; those for tools (sarif, json) keep every step. Source lines are read
// when a report is written, and a file that is missing only leaves its text out.
package report

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
)

// Options says how to write a report. The zero value is ready to use.
type Options struct {
	Root     string   // paths inside this folder are written relative to it; "" is the working directory
	Version  string   // of deadlint
	Color    bool     // use terminal colours in text
	Failures []string // what could not be analysed, for the formats that can say so: sarif, json and html
	Gaps     []Gap    // the lock-like code that was not checked

	// IsSystem, if set, tells system headers from the user's files.
	IsSystem func(file string) bool
	// Properties, if set, adds to the property bag of a finding's result in SARIF.
	Properties func(Finding) map[string]any
}

// A writer holds what all formats need. Errors stay in out until it is flushed.
type writer struct {
	Options
	out  *bufio.Writer
	tree *source.Tree
}

var formats = map[string]func(*writer, []Finding) error{
	"text":   (*writer).text,
	"sarif":  (*writer).sarif,
	"json":   (*writer).json,
	"html":   (*writer).html,
	"github": (*writer).github,
	"gitlab": (*writer).gitlab,
}

// Write writes findings, in the order given, in a format: "text", "sarif", "json", "html", "github" or "gitlab".
func Write(w io.Writer, format string, findings []Finding, opts Options) error {
	return write(w, formats, format, findings, opts)
}

func write[T any](w io.Writer, formats map[string]func(*writer, T) error, format string, content T, opts Options) error {
	render, ok := formats[format]
	if !ok {
		return fmt.Errorf("unknown format %q; use %s", format, strings.Join(slices.Sorted(maps.Keys(formats)), ", "))
	}
	out := bufio.NewWriter(w)
	if err := render(&writer{opts, out, source.NewTree(opts.Root)}, content); err != nil {
		return err
	}
	return out.Flush()
}

func (w *writer) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(w.out, format, args...) // Flush reports the first error
}

func (w *writer) encode(value any) error {
	text, err := marshal(value)
	_, _ = w.out.Write(text) // Flush reports the first error
	return err
}

func marshal(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	err := encoder.Encode(value)
	return source.InertJSON(text.Bytes()), err
}

// Fingerprint is a hash of the finding's rule and Identity, so it stays the same when lines move.
func (f Finding) Fingerprint() string {
	sum := sha256.Sum256([]byte(f.Rule + "\x00" + source.WithoutPlaces(f.Identity)))
	return fmt.Sprintf("%x", sum[:16])
}

// distinctFingerprints numbers the findings that share a fingerprint, for systems that would merge them.
func distinctFingerprints(findings []Finding) []string {
	seen := map[string]int{}
	distinct := make([]string, len(findings))
	for i, f := range findings {
		fingerprint := f.Fingerprint()
		seen[fingerprint]++
		distinct[i] = fmt.Sprintf("%s:%d", fingerprint, seen[fingerprint])
	}
	return distinct
}

func (f Finding) level() string {
	if f.Note {
		return "note"
	}
	return "error"
}

// path names the file of a location: its source, or else the input that holds it.
func (w *writer) path(l Location) (path string, inside bool) {
	switch {
	case l.File != "":
		return w.tree.Name(l.File)
	case l.Module != "":
		return w.tree.Name(l.Module)
	}
	return "unknown", true
}

// position spells a location as compilers do.
func (w *writer) position(l Location) string {
	path, _ := w.path(l)
	path = source.InertPath(source.Printable(path))
	switch {
	case l.File == "" || l.Line <= 0:
		return path
	case l.Column <= 0:
		return fmt.Sprintf("%s:%d", path, l.Line)
	}
	return fmt.Sprintf("%s:%d:%d", path, l.Line, l.Column)
}

// place is position, with the function standing in where there is no line.
func (w *writer) place(l Location) string {
	if l.hasLine() || l.Function == "" {
		return w.position(l)
	}
	return fmt.Sprintf("%s: in `%s`", w.position(l), source.Printable(l.Function))
}

func (l Location) hasLine() bool { return l.File != "" && l.Line > 0 }

func (w *writer) line(l Location) (source.Line, bool) {
	if !l.hasLine() {
		return source.Line{}, false
	}
	return w.tree.File(l.File).Line(l.Line, l.Column)
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

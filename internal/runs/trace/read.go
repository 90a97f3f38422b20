package trace

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"deadlint/internal/base/textfile"
	"deadlint/internal/verdict/source"
)

// Limits on one record. The recorder stays far below them.
const (
	maxLine   = 1 << 20
	maxFrames = 1024 // places in a stack, and frames in a place
)

// A Trace is the whole records of a file. Every id in it is defined.
type Trace struct {
	Path      string
	Sources   map[string]string // from file to MD5
	Places    map[int]*Place
	Stacks    map[int][]*Place // innermost first
	Orders    []Order
	Calls     []Call
	Aliases   []Alias
	Deadlocks []Deadlock // without those that were resumed
}

func newTrace(path string) *Trace {
	return &Trace{Path: path, Sources: map[string]string{}, Places: map[int]*Place{}, Stacks: map[int][]*Place{}}
}

// Read reads a trace. Of one that is cut or damaged it gives what is whole, and a warning.
func Read(path string) (*Trace, []string, error) {
	file, err := textfile.Open(path)
	if err != nil {
		return nil, nil, fileError(path, err)
	}
	defer func() { _ = file.Close() }()
	return parse(path, file)
}

func fileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func parse(path string, in io.Reader) (*Trace, []string, error) {
	lines := bufio.NewReaderSize(transform.NewReader(in, unicode.BOMOverride(transform.Nop)), maxLine)
	if err := readHeader(lines); err != nil {
		return nil, nil, fileError(path, err)
	}
	t := newTrace(path)
	var warnings []string
	warn := func(format string, args ...any) {
		warnings = append(warnings, path+": "+fmt.Sprintf(format, args...))
	}
	var end *End
	var whole, lost, firstLost int
	for number := 2; ; number++ {
		line, err := readLine(lines)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, fileError(path, err)
		}
		record, ok := decode(line)
		switch {
		case ok && record.End != nil && end == nil:
			end = record.End
		case ok && end == nil && t.add(record):
			whole++
			if record.Warning != "" {
				warn("%s", source.Printable(record.Warning))
			}
		case len(line) > 0 && (err == nil || end != nil): // else the file is only cut within its last line
			if lost++; lost == 1 {
				firstLost = number
			}
		}
		if err != nil {
			break
		}
	}
	switch {
	case lost > 0:
		warn("the trace is damaged at line %d; using its %d whole records and leaving out %d", firstLost, whole, lost)
	case end == nil:
		warn("the trace is cut short, or still being recorded; using its %d whole records", whole)
	case end.Records != whole:
		warn("the trace is damaged: it has %d records and should have %d; using those that it has", whole, end.Records)
	}
	return t, warnings, nil
}

func readHeader(lines *bufio.Reader) error {
	line, err := lines.ReadSlice('\n')
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull) {
		return err
	}
	text, ok := bytes.CutPrefix(bytes.TrimSpace(line), []byte(headerPrefix))
	version, err := strconv.Atoi(string(text))
	switch {
	case len(line) == 0:
		return errors.New("the file is empty; `deadlint record` makes a trace")
	case !ok || err != nil:
		return errors.New("not a trace; `deadlint record` makes one")
	case version < 1 || version > Version:
		return fmt.Errorf("the trace has format version %d, and this deadlint reads versions 1 to %d", version, Version)
	}
	return nil
}

// readLine gives the next line without the space around it. One that is too long comes back damaged.
func readLine(lines *bufio.Reader) ([]byte, error) {
	line, err := lines.ReadSlice('\n')
	for errors.Is(err, bufio.ErrBufferFull) {
		line = []byte("?")
		_, err = lines.ReadSlice('\n')
	}
	return bytes.TrimSpace(line), err
}

func decode(line []byte) (record Record, ok bool) {
	sum, text, _ := bytes.Cut(line, []byte(" "))
	want, err := strconv.ParseUint(string(sum), 16, 32)
	if err != nil || uint32(want) != crc32.ChecksumIEEE(text) {
		return record, false
	}
	return record, json.Unmarshal(text, &record) == nil
}

// add keeps a record if all that it refers to is there. Kinds from a later release are ignored.
func (t *Trace) add(r Record) bool {
	switch {
	case r.Source != nil:
		t.Sources[r.Source.File] = r.Source.MD5
	case r.Place != nil:
		if t.Places[r.Place.ID] != nil || len(r.Place.Frames) > maxFrames {
			return false
		}
		t.Places[r.Place.ID] = r.Place
	case r.Stack != nil:
		return t.addStack(r.Stack)
	case r.Order != nil:
		if t.Stacks[r.Order.Held.Stack] == nil || t.Stacks[r.Order.Taken.Stack] == nil {
			return false
		}
		t.Orders = append(t.Orders, *r.Order)
	case r.Call != nil:
		if t.Places[r.Call.Site] == nil || t.Places[r.Call.Target] == nil {
			return false
		}
		t.Calls = append(t.Calls, *r.Call)
	case r.Alias != nil:
		if t.Places[r.Alias.First] == nil || t.Places[r.Alias.Second] == nil {
			return false
		}
		t.Aliases = append(t.Aliases, *r.Alias)
	case r.Deadlock != nil:
		return t.addDeadlock(*r.Deadlock)
	case r.Resumed != 0:
		t.Deadlocks = slices.DeleteFunc(t.Deadlocks, func(d Deadlock) bool { return d.ID == r.Resumed })
	}
	return true
}

func (t *Trace) addStack(stack *Stack) bool {
	if t.Stacks[stack.ID] != nil || len(stack.Places) == 0 || len(stack.Places) > maxFrames {
		return false
	}
	places := make([]*Place, len(stack.Places))
	for i, id := range stack.Places {
		if places[i] = t.Places[id]; places[i] == nil {
			return false
		}
	}
	t.Stacks[stack.ID] = places
	return true
}

func (t *Trace) addDeadlock(d Deadlock) bool {
	isEmpty := func(thread StuckThread) bool { return thread.Waits == nil && len(thread.Holds) == 0 }
	if len(d.Threads) == 0 || slices.ContainsFunc(d.Threads, isEmpty) {
		return false
	}
	for _, claim := range d.claims() {
		if claim.Places = t.Stacks[claim.Stack]; claim.Places == nil {
			return false
		}
	}
	t.Deadlocks = append(t.Deadlocks, d)
	return true
}

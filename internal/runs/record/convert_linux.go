package record

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"deadlint/internal/runs/record/symbols"
	"deadlint/internal/runs/trace"
)

// The values of enum record_kind in runtime/runtime.h.
const (
	moduleRecord = iota + 1
	stackRecord
	orderRecord
	callRecord
	aliasRecord
	refusalRecord
)

// The runtime's records.
type (
	rawPlace struct{ Module, Address uint64 }
	rawSide  struct {
		Stack    uint64
		Lock     rawPlace
		Function [32]byte
	}
	rawCall struct {
		Site, Target rawPlace
		Stack        uint64
	}
	rawOrder struct {
		Held, Taken rawSide
		Retake      uint64
	}
)

type module struct {
	path     string
	modified int64
	opened   bool
	symbols  *symbols.File // nil if the file cannot be read
}

// A converter turns the runtime's records into those of a trace. It writes a stack or a place
// when something first refers to it: most stacks never make a pair.
type converter struct {
	out       *trace.Writer
	warnings  []string
	seen      map[uint64]bool
	modules   map[uint64]*module
	rawStacks map[uint64][]rawPlace
	stackIDs  map[uint64]int
	placeIDs  map[rawPlace]int
	sources   map[string]bool
	resolved  map[rawPlace]*trace.Place

	withCallStacks bool
	deadlocks      int              // how many have been written
	refusals       []trace.Deadlock // those that nobody has taken yet
}

func newConverter(out *trace.Writer, withCallStacks bool) *converter {
	return &converter{
		out: out, seen: map[uint64]bool{}, modules: map[uint64]*module{}, rawStacks: map[uint64][]rawPlace{},
		stackIDs: map[uint64]int{}, placeIDs: map[rawPlace]int{}, sources: map[string]bool{},
		resolved: map[rawPlace]*trace.Place{}, withCallStacks: withCallStacks,
	}
}

func (c *converter) warn(warning string) {
	c.warnings = append(c.warnings, warning)
	c.out.Write(trace.Record{Warning: warning})
}

// add converts one record. It ignores a malformed one: the program may have written over the log.
func (c *converter) add(kind uint32, key uint64, data []byte) {
	if c.seen[key] {
		return
	}
	c.seen[key] = true
	decode := func(into any) bool {
		_, err := binary.Decode(data, binary.NativeEndian, into)
		return err == nil
	}
	var (
		modified int64
		order    rawOrder
		call     rawCall
		pair     [2]rawPlace
	)
	switch {
	case kind == moduleRecord && decode(&modified):
		c.modules[key] = &module{path: filepath.Clean(cString(data[8:])), modified: modified}
	case kind == stackRecord:
		if places := make([]rawPlace, len(data)/binary.Size(rawPlace{})); decode(places) {
			c.rawStacks[key] = places
		}
	case kind == orderRecord && decode(&order) && c.hasStacks(order):
		held, taken := c.acquisition(order.Held), c.acquisition(order.Taken)
		c.out.Write(trace.Record{Order: &trace.Order{Held: held, Taken: taken, Retake: order.Retake != 0}})
	case kind == refusalRecord && decode(&order) && c.hasStacks(order):
		c.refusals = append(c.refusals, c.refusal(order))
	case kind == callRecord && decode(&call):
		converted := trace.Call{Site: c.place(call.Site), Target: c.place(call.Target)}
		if c.withCallStacks && len(c.rawStacks[call.Stack]) > 0 {
			converted.Stack = c.stack(call.Stack)
		}
		c.out.Write(trace.Record{Call: &converted})
	case kind == aliasRecord && decode(&pair):
		c.out.Write(trace.Record{Alias: &trace.Alias{First: c.place(pair[0]), Second: c.place(pair[1])}})
	}
}

func (c *converter) hasStacks(order rawOrder) bool {
	return len(c.rawStacks[order.Held.Stack]) > 0 && len(c.rawStacks[order.Taken.Stack]) > 0
}

func cString(data []byte) string {
	text, _, _ := bytes.Cut(data, []byte{0})
	return string(text)
}

func (c *converter) acquisition(side rawSide) trace.Acquisition {
	function := cString(side.Function[:])
	a := trace.Acquisition{Stack: c.stack(side.Stack), Function: function, How: trace.Blocking}
	a.Shared = strings.HasSuffix(function, "rdlock")
	switch {
	case strings.HasSuffix(function, "wait"):
		a.How = trace.Wait
	case strings.Contains(function, "_try"):
		a.How = trace.Try
	case strings.Contains(function, "_timed"), strings.Contains(function, "_clock"):
		a.How = trace.Timed
	}
	if file := c.symbolsOf(c.modules[side.Lock.Module]); file != nil {
		a.Lock = file.Variable(side.Lock.Address)
	}
	return a
}

func (c *converter) stack(key uint64) int {
	if c.stackIDs[key] == 0 {
		stack := &trace.Stack{ID: len(c.stackIDs) + 1}
		for _, place := range c.rawStacks[key] {
			stack.Places = append(stack.Places, c.place(place))
		}
		c.stackIDs[key] = stack.ID
		c.out.Write(trace.Record{Stack: stack})
	}
	return c.stackIDs[key]
}

func (c *converter) place(raw rawPlace) int {
	if id := c.placeIDs[raw]; id != 0 {
		return id
	}
	place := *c.resolve(raw)
	if file := c.symbolsOf(c.modules[raw.Module]); file != nil {
		c.writeSources(file, place.Frames)
	}
	place.ID = len(c.placeIDs) + 1
	c.placeIDs[raw] = place.ID
	c.out.Write(trace.Record{Place: &place})
	return place.ID
}

// places gives the source positions of a stack, without writing it.
func (c *converter) places(stack uint64) (places []*trace.Place) {
	for _, raw := range c.rawStacks[stack] {
		places = append(places, c.resolve(raw))
	}
	return places
}

func (c *converter) resolve(raw rawPlace) *trace.Place {
	if place := c.resolved[raw]; place != nil {
		return place
	}
	var place trace.Place
	if m := c.modules[raw.Module]; m != nil {
		if file := c.symbolsOf(m); file != nil {
			place = file.Place(raw.Address)
		}
		place.Module = m.path
	}
	place.Address = raw.Address
	c.resolved[raw] = &place
	return &place
}

func (c *converter) writeSources(file *symbols.File, frames []trace.Frame) {
	for _, frame := range frames {
		if frame.File == "" || c.sources[frame.File] {
			continue
		}
		c.sources[frame.File] = true
		if sum := file.Checksum(frame.File); sum != "" {
			c.out.Write(trace.Record{Source: &trace.Source{File: frame.File, MD5: sum}})
		}
	}
}

func (c *converter) symbolsOf(m *module) *symbols.File {
	if m == nil {
		return nil
	}
	if !m.opened && m.modified != 0 { // the kernel's own library is no file
		m.opened = true
		info, err := os.Stat(m.path)
		if err == nil && info.ModTime().UnixNano() != m.modified {
			err = errors.New("it changed during the run")
		}
		if err == nil {
			m.symbols, err = symbols.Open(m.path)
		}
		if err != nil {
			c.warn(fmt.Sprintf("%v; its code has no names in the trace", plainError(m.path, err)))
		}
	}
	return m.symbols
}

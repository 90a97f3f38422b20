package trace

import (
	"bytes"
	"fmt"
	"slices"
)

// A Feed reads a trace while it is being written.
type Feed struct {
	Trace    *Trace
	Warnings []string
	rest     []byte // of a line that has not ended
}

// NewFeed gives an empty trace that messages call name.
func NewFeed(name string) *Feed { return &Feed{Trace: newTrace(name)} }

// Add reads the next part of the trace, which may end anywhere. Like Read, it leaves out what is not a whole record.
func (f *Feed) Add(part []byte) {
	text := append(f.rest, part...)
	whole := bytes.LastIndexByte(text, '\n') + 1
	for line := range bytes.Lines(text[:whole]) {
		if record, ok := decode(bytes.TrimSpace(line)); ok && f.Trace.add(record) && record.Warning != "" {
			f.Warnings = append(f.Warnings, record.Warning)
		}
	}
	f.rest = bytes.Clone(text[whole:])
}

// FirstMiss holds the orders and calls that have come since its last call against the analysis. It
// words the first one that the analysis lacks, and then each frame of its stack, or gives nil.
func (b *Binder) FirstMiss(s Static) []string {
	// A hook's record comes before that of a lock which its target takes, and knows better.
	for ; b.nextCall < len(b.trace.Calls); b.nextCall++ {
		call, run := b.trace.Calls[b.nextCall], &Run{}
		b.bindCalls(run, []Call{call})
		if miss := b.missIn(run, s, append([]*Place{b.trace.Places[call.Site]}, skipFirst(b.trace.Stacks[call.Stack])...)); miss != nil {
			return miss
		}
	}
	for ; b.nextOrder < len(b.trace.Orders); b.nextOrder++ {
		order, run := b.trace.Orders[b.nextOrder], &Run{}
		b.bindOrders(run, []Order{order})
		b.bindCalls(run, nil)
		if miss := b.missIn(run, s, b.trace.Stacks[order.Taken.Stack]); miss != nil {
			return miss
		}
	}
	return nil
}

func skipFirst(places []*Place) []*Place { return places[min(1, len(places)):] }

func (b *Binder) missIn(run *Run, s Static, stack []*Place) []string {
	misses := run.Check(s, nil).Misses
	// What another build or another program does is no miss.
	ofAnother := func(p *Place) bool { return b.modules[p.Module] != nil && b.modules[p.Module].misfit != "" }
	if len(misses) == 0 || slices.ContainsFunc(stack, ofAnother) {
		return nil
	}
	lines := misses[:1]
	for _, at := range slices.Backward(Claim{Places: stack}.locations()) {
		place := at.Module
		if at.File != "" {
			place = fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column)
		}
		lines = append(lines, fmt.Sprintf("%s: in `%s`", place, at.Function))
	}
	return lines
}

package trace

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// A frame is a Frame, with the place that it is part of.
type frame struct {
	Frame
	place *Place
}

// flatten gives the frames of a stack, outermost first. A place with no name still makes one.
func flatten(places ...*Place) []frame {
	var frames []frame
	for _, place := range places {
		for _, f := range place.Frames {
			frames = append(frames, frame{f, place})
		}
		if len(place.Frames) == 0 {
			frames = append(frames, frame{place: place})
		}
	}
	slices.Reverse(frames)
	return frames
}

// A step is a call in progress.
type step struct {
	calls   []*instruction // those that it may be, all in one function
	guessed bool           // they were found by their callee, not by their position
	leaves  bool           // code outside the program lies between it and the next step, or the lock function
}

func (s step) function() *ir.Global { return s.calls[0].in.global }

// A stack is the part of a recorded stack that lies in the program, outermost first.
type stack []step

// fit scores how well an instruction's position, inlined calls included, begins some frames.
func fit(i *instruction, frames []frame) int {
	if len(i.frames) == 0 || len(i.frames) > len(frames) {
		return -1
	}
	sameColumns := true
	for depth, at := range i.frames {
		if int(at.Line) != frames[depth].Line || at.Line == 0 {
			return -1
		}
		sameColumns = sameColumns && int(at.Column) == frames[depth].Column
	}
	if frames[0].place.Clang {
		return points(sameColumns, 8) // outweighs the callee
	}
	return points(sameColumns, 1)
}

// atLine gives the instructions of some functions on a line.
func atLine(functions []*function, line int) []*instruction {
	var all []*instruction
	for _, f := range functions {
		all = append(all, f.byLine[line]...)
	}
	return all
}

// bindStack maps a stack that ends in a call of lockFunction.
func (b *Binder) bindStack(places []*Place, lockFunction string) stack {
	// The lock function closes the list, so that every call has its callee's name after it.
	frames := append(flatten(places...), frame{Frame{Symbol: lockFunction}, &Place{}})
	var steps stack
	for len(frames) > 1 {
		functions := b.lookup(frames[0])
		if len(steps) > 0 {
			last := &steps[len(steps)-1]
			last.leaves = last.leaves || len(functions) == 0
			functions = best(functions, func(f *function) int { return points(f.global == last.calls[0].callee, 1) })
		}
		if len(functions) == 0 {
			frames = frames[1:]
			continue
		}
		found, used := b.findCall(functions, frames)
		if len(found.calls) == 0 {
			steps, frames = nil, frames[1:] // what lies further out cannot be joined to the rest
			continue
		}
		steps = append(steps, found)
		if frames[0].place.Optimized {
			steps = append(steps, b.tailCalls(found.calls[0].callee, frames[used].Symbol, maxTailCalls)...)
		}
		frames = frames[used:]
	}
	return steps
}

// findCall finds the call that frames[0] is at, and says how many frames it accounts for.
func (b *Binder) findCall(functions []*function, frames []frame) (found step, used int) {
	here := frames[0]
	calls := best(atLine(functions, here.Line), func(i *instruction) int {
		score := fit(i, frames[:len(frames)-1])
		if score < 0 || !i.isCall {
			return -1
		}
		return score + points(b.isNamed(i.callee, frames[len(i.frames)].Symbol), 4) + points(i.isIndirect(), 2)
	})
	used = 1
	if len(calls) > 0 {
		used = len(calls[0].frames)
	}
	// gcc puts a call that spans lines on another of them, and optimisers drop lines.
	if len(calls) == 0 || (!here.place.Clang && !b.mayReach(calls[0], frames[used].Symbol)) {
		if guesses := b.guessCalls(functions, here.Line, frames[1].Symbol); len(guesses) > 0 {
			calls, used, found.guessed = guesses, 1, true
		}
	}
	found.calls = best(calls, func(i *instruction) int {
		return points(i.in == calls[0].in && (found.guessed || len(i.frames) == used), 1)
	})
	b.judgeCall(functions, here, found, frames[used])
	return found, used
}

func (b *Binder) mayReach(call *instruction, symbol string) bool {
	return call.isIndirect() || b.isNamed(call.callee, symbol) || b.tailCalls(call.callee, symbol, maxTailCalls) != nil
}

// guessCalls gives the nearest calls of a function or, with no line to go by, the indirect calls too.
func (b *Binder) guessCalls(functions []*function, line int, callee string) []*instruction {
	const far = 1 << 30
	var calls []*instruction
	for _, f := range functions {
		calls = append(calls, f.calls...)
	}
	return best(calls, func(i *instruction) int {
		hasLines := line != 0 && len(i.frames) > 0
		switch {
		case b.isNamed(i.callee, callee) && hasLines:
			distance := int(i.frames[0].Line) - line
			return far - max(distance, -distance)
		case b.isNamed(i.callee, callee):
			return far
		case i.isIndirect() && !hasLines:
			return 0
		}
		return -1
	})
}

const maxTailCalls = 3

// tailCalls restores the frames that are missing where `from` jumped to `to` instead of calling it.
func (b *Binder) tailCalls(from *ir.Global, to string, limit int) stack {
	if limit == 0 || from == nil || !from.Defined || from.Kind != ir.Function || b.isNamed(from, to) {
		return nil
	}
	f := b.function(from)
	if calls := b.guessCalls([]*function{f}, 0, to); len(calls) > 0 && calls[0].callee != nil {
		return stack{{calls: calls, guessed: true}}
	}
	for _, call := range slices.Backward(f.calls) {
		if rest := b.tailCalls(call.callee, to, limit-1); rest != nil {
			return append(stack{{calls: []*instruction{call}, guessed: true}}, rest...)
		}
	}
	return nil
}

// variants gives the lists of call sites that a stack may be, up to a limit; inner steps vary first.
func (s stack) variants() [][]pointsto.Site {
	const limit = 16
	first := make([]pointsto.Site, len(s))
	for depth, step := range s {
		first[depth] = step.calls[0].site()
	}
	all := [][]pointsto.Site{first}
	for depth, step := range slices.Backward(s) {
		before := all
		for _, call := range step.calls[1:] {
			for _, sites := range before {
				if len(all) == limit {
					return all
				}
				variant := slices.Clone(sites)
				variant[depth] = call.site()
				all = append(all, variant)
			}
		}
	}
	return all
}

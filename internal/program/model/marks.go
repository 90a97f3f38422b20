package model

import (
	"errors"
	"slices"
)

// An Event is something that a call does to its process, and not to a lock: it installs a handler, changes
// which signals can arrive, or forks. A table writes it as op = "mark".
type Event uint8

// The events.
const (
	NoEvent     Event = iota
	Handles           // the function Object is installed for the signal Source
	AddsSignal        // the signal Source, or else every signal, is put in the set Object
	DropsSignal       // or is taken out of it
	Blocks            // the signals in the set Object, or an Interrupt, can no longer arrive
	Unblocks          // or can again
	SetsMask          // only the signals in the set Object are blocked
	Forks             // the process forks, and Source is 0 in the child
	BeforeFork        // the function Object is to run before each fork
	InChild           // or in each child, after it
)

var eventNames = []string{"", "handler", "add_signal", "drop_signal", "block", "unblock", "set_mask", "fork", "before_fork", "in_child"}

// An Interrupt is a level at which a kernel interrupts code. To block one blocks those below it too.
type Interrupt uint8

// The levels.
const (
	NoInterrupt Interrupt = iota
	SoftInterrupt
	HardInterrupt
)

var interruptNames = []string{"", "soft", "hard"}

// An event and an interrupt are kept in operands that their operations do not use, and a mark is a Signal that
// nothing waits for. So summaries store them without a new format.

// Event gives the event that an effect marks, if it does.
func (e *Effect) Event() Event {
	if e == nil || e.Op != Signal || e.Subclass.Root != Literal {
		return NoEvent
	}
	return Event(e.Subclass.Index)
}

// Interrupt gives the level that an Acquire blocks for as long as it holds, that a mark blocks or unblocks, or at
// which the callee of a Spawn runs.
func (e *Effect) Interrupt() Interrupt {
	if e == nil || !forInterrupts(e.Op) || e.Size.Root != Literal {
		return NoInterrupt
	}
	return Interrupt(e.Size.Index)
}

func forInterrupts(op Op) bool { return op == Acquire || op == Spawn || op == Signal }

// Marks reports whether a call of the function marks an event.
func (f *Function) Marks(event Event) bool {
	return f != nil && slices.ContainsFunc(f.Effects, func(e Effect) bool { return e.Event() == event })
}

func (c *compiler) marks(e *Effect, s EffectSpec) {
	if s.Interrupt != "" {
		e.Size = literal(int64(c.enum("interrupt", s.Interrupt, interruptNames)))
	}
	if e.Op != Mark {
		return
	}
	event := Event(c.enum("event", s.Event, eventNames))
	if e.Op, e.Subclass = Signal, literal(int64(event)); event == Forks && s.Source == "" {
		c.check("source", errors.New(`missing; event "fork" needs it`))
	}
	if s.Object == "" { // a site acts on something
		e.Object = Operand{Root: Symbol, Name: "process", Offsets: []int64{0}}
	}
}

package process

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/witness"
)

// A Handler is a function that may interrupt a thread.
type Handler struct {
	*facts.Func
	Installs []Install
	Level    model.Interrupt // in a kernel
}

// An Install is one place that installs a handler.
type Install struct {
	Calls   []facts.Site // down to the modelled one
	Signals Signals
}

// Handlers lists the handlers that can get to a lock.
func (p *Process) Handlers() (handlers []*Handler) {
	add := func(f *facts.Func, level model.Interrupt, install Install) {
		i := slices.IndexFunc(handlers, func(h *Handler) bool { return h.Func == f && h.Level == level })
		if i < 0 {
			i, handlers = len(handlers), append(handlers, &Handler{Func: f, Level: level})
		}
		handlers[i].Installs = append(handlers[i].Installs, install)
	}
	for _, in := range p.installed(model.Handles) {
		if f := p.FuncOf(in.function); f != nil {
			add(f, model.NoInterrupt, Install{Calls: in.calls, Signals: signalsIn(in.calls[0].Func, in.operand)})
		}
	}
	for _, f := range p.Funcs {
		for _, caller := range f.Callers {
			if level := caller.At().Effect.Interrupt(); level != model.NoInterrupt {
				add(f, level, Install{Calls: []facts.Site{caller}, Signals: 1 << level})
			}
		}
	}
	return handlers
}

// Takes reports whether a path of a signal's handler is one that it takes for an install's signals.
func (in Install) Takes(p *witness.Path) bool {
	if in.Signals == everySignal || in.Calls[0].Is(model.Spawn) {
		return true
	}
	f, arrives := p.Func, cond.True
	for _, v := range f.Support(nil, p.When) {
		if f.IsThis(f.Tested(v)) {
			arrives = cond.False
			for number := range in.Signals.numbers {
				arrives = f.Or(arrives, f.Range(v, number, number))
			}
		}
	}
	return !f.Disjoint(p.When, arrives)
}

// Defers reports whether a handler's path tests a global that another path has just written, as in
//
//	busy = 1; lock(&mu);                       // the thread
//	if (busy) pending = 1; else lock(&mu);     // the handler
func Defers(handler, holder *witness.Path) bool {
	h := handler.Func
	return slices.ContainsFunc(h.Support(nil, handler.When), func(v cond.Var) bool {
		flag := h.LoadedFrom(h.Tested(v))
		if flag == term.None || h.OriginOf(flag) != graph.InGlobal {
			return false
		}
		for level := range holder.Body().Levels() {
			f := level.Func
			for store := range f.Stores(level.Index) {
				if f.StaticKey(store.Address) != h.StaticKey(flag) || f.Disjoint(store.When, level.When) {
					continue
				}
				value, known := f.Value(store.Value)
				if !known {
					value = 1 // a count of the sections entered
				}
				if h.Disjoint(handler.When, h.Range(v, value, value)) {
					return true
				}
			}
		}
		return false
	})
}

// MaySleep reports whether a kernel's path is shown to run in process context: it is a thread or a work item, it
// calls what can sleep, or it begins in a function that is only exported. The kernel calls many a callback in an
// interrupt, and nothing in the callback says so.
func MaySleep(p *witness.Path) bool {
	if p.Started || p.Func.Entry != facts.Callback {
		return true
	}
	for level := range p.Levels() {
		for _, o := range level.Func.Occurrences {
			if o.Action == facts.Waits && level.Func.Site(o.Site).Always() {
				return true
			}
		}
	}
	return false
}

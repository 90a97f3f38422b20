package summary

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
)

// What the C++ library throws is no evidence, except from the few functions that are there to reject bad
// input. Even those throws are followed only where they would skip a release: a plain call, which has no
// guard to clean up, in a function that has taken a lock.

// reject makes the paths throw on which the current call is, or belongs to, a check that fails.
func (w *worker) reject(callee *Function) {
	b := w.builder
	if len(b.Cells) == 0 || !cxx.IsMangled(callee.Global.Name) {
		return
	}
	called, inlined := w.calledByUser(callee)
	check := w.program.Models.CheckOf(called)
	sure := inlined && callee.Global.Attrs&ir.NoReturn != 0
	if b.Body.Insts[b.Site.Inst].Op != ir.OpCall && !sure { // there is a guard to clean up
		return
	}
	selects := check == model.Selects && sure == inlined
	if (check == model.Parses || selects) && b.HasPushed() && (!selects || !w.trustsKey(inlined)) {
		fails := cond.True
		if !sure {
			fails = b.Either()
		}
		b.Only(fails, func() { b.Leave(afg.Throw) })
	}
}

// calledByUser gives the symbol that the user's code calls at the current site, if it is the platform's.
func (w *worker) calledByUser(callee *Function) (symbol string, inlined bool) {
	symbol = callee.Global.Name
	frames := w.f.Frames(w.builder.Site.Loc)
	for i, frame := range frames {
		if !w.program.Models.SystemPath(frame.File) {
			return symbol, i > 0
		}
		symbol = frame.Symbol
	}
	if len(frames) > 0 || w.inPlatformCode(w.builder.Site.Loc) {
		return "", false
	}
	return symbol, false
}

// trustsKey reports whether the key of the current call is taken to be in its container.
func (w *worker) trustsKey(inlined bool) bool {
	return w.assumes(ledger.ValidKeys) && (!w.usesArgument(inlined) || w.looksUp())
}

// usesArgument reports whether the key of the current call comes from the function's caller. The
// function's own keys are mostly valid, by invariants that do not show.
func (w *worker) usesArgument(inlined bool) bool {
	b := w.builder
	var keys []term.Term
	if inlined {
		for _, v := range b.Support(nil, b.Guard()) {
			keys = append(keys, b.Tested(v))
		}
	} else if len(b.Site.Args) > 1 {
		if keys = append(keys, b.Site.Args[1]); b.Kind(keys[0]) == term.Object { // passed by reference
			keys = append(keys, b.Fetch(keys[0], 1))
		}
	}
	first := 0
	if w.f.Global.Attrs&ir.StructReturn != 0 {
		first++
	}
	if cxx.FunctionOf(w.f.Global.Name, w.f.Name(), w.f.Decl()).IsMethod { // its object is not the caller's input
		first++
	}
	for i := first; i < b.Body.NumArgs; i++ {
		param := b.Make(term.Param, 0, term.None, term.None, int64(i))
		if slices.ContainsFunc(keys, func(key term.Term) bool { return b.Mentions(key, param) }) {
			return true
		}
	}
	return false
}

// looksUp reports whether the function asks some container if it has a key. An inlined test of the size
// shows in the conditions.
func (w *worker) looksUp() bool {
	body, models := w.builder.Body, w.program.Models
	for i := range body.Insts {
		if in := &body.Insts[i]; in.Op == ir.OpCall || in.Op == ir.OpInvoke {
			if callee := body.Callee(in); callee != nil && models.CheckOf(callee.Name) >= model.Probes {
				return true
			}
		}
	}
	return slices.ContainsFunc(w.f.Global.Module.Decoder.InlinedSymbols(body), func(symbol string) bool { return models.CheckOf(symbol) == model.Probes })
}

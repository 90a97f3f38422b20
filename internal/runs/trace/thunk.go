package trace

import (
	"regexp"
	"slices"

	"deadlint/internal/program/ir"
)

// thunkPrefix is what the Itanium ABI puts before a method's name to name a thunk for it.
var thunkPrefix = regexp.MustCompile(`^_ZT(?:c(?:hn?\d+_|vn?\d+_n?\d+_))?(?:hn?\d+_|vn?\d+_n?\d+_)`)

func isThunkFor(thunk, method *ir.Global) bool {
	prefix := thunkPrefix.FindString(thunk.Name)
	return prefix != "" && thunk.Defined && family("_Z"+thunk.Name[len(prefix):]) == family(method.Name)
}

// withThunks restores the frames of thunks, which adjust `this` and jump to a virtual method.
// A stack cannot tell whether there was one, so the call is taken to have gone the way that the analysis knows.
func (b *Binder) withThunks(s stack) stack {
	for depth := len(s) - 1; depth > 0 && b.resolved != nil; depth-- {
		caller, method := s[depth-1], s[depth].function()
		if caller.leaves || !caller.calls[0].isIndirect() {
			continue
		}
		var known []*ir.Global
		for _, call := range caller.calls {
			known = append(known, b.resolved(call.site())...)
		}
		i := slices.IndexFunc(known, func(g *ir.Global) bool { return isThunkFor(g, method) })
		if i < 0 || slices.Contains(known, method) {
			continue
		}
		thunk := b.function(known[i])
		if jumps := b.guessCalls([]*function{thunk}, 0, method.Name); len(jumps) > 0 && jumps[0].callee != nil {
			s = slices.Insert(s, depth, step{calls: jumps, guessed: true})
		} else if copied := s[depth].inlinedIn(thunk); copied != nil {
			s[depth].calls = copied
		}
	}
	return s
}

// inlinedIn gives the copies of a step's call in a function into which the step's own was inlined.
func (s step) inlinedIn(f *function) (copies []*instruction) {
	own := s.calls[0].frames
	for _, call := range f.calls {
		if outer := len(call.frames) - len(own); outer >= 0 && slices.EqualFunc(call.frames[outer:], own, samePosition) {
			copies = append(copies, call)
		}
	}
	return copies
}

func samePosition(a, b ir.Frame) bool {
	return a.File == b.File && a.Line == b.Line && a.Column == b.Column
}

package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"deadlint/internal/base/limits"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/settle"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
	"deadlint/report"
	"deadlint/summary"
)

func (a *Audit) findGaps() error {
	brackets, err := a.Summaries.Layer.Brackets(a.Context, a.Jobs, a.isOpaque)
	told := map[int32]bool{}
	for _, b := range brackets {
		if a.tellBracket(b) {
			told[b.Open.Function], told[b.Close.Function] = true, true
		}
	}
	a.tellUnmodelled(told)
	a.tellUnreleased()
	a.tellDisagreements()
	a.tellHandles()
	a.tellUncompiled()
	return err
}

// add records a gap. Its sites count as lock-like, unless they have been counted as seen.
func (a *Audit) add(g report.Gap, wereSeen bool) {
	if a.Gaps = append(a.Gaps, g); !wereSeen {
		a.Sites += g.Sites
	}
}

// isOpaque reports whether nothing is known of what a function does to locks.
func (a *Audit) isOpaque(g *ir.Global) bool {
	f := &a.Summaries.Functions[g.ID]
	isPlatforms := strings.HasPrefix(g.Name, "llvm.") || cxx.SymbolInStdlib(g.Name)
	return f.Model == nil && !f.Imported && !isPlatforms && (!g.Defined || f.Interface != nil && f.Interface.Balanced())
}

func functionModel(name, op string, argument int) string {
	return fmt.Sprintf("[[function]]\nname = %q\nop = %q\nobject = \"arg%d\"\n", name, op, argument)
}

func (a *Audit) tellBracket(b *settle.Bracket) bool {
	uses := slices.DeleteFunc(b.Uses, func(u settle.BracketUse) bool {
		f := &a.Summaries.Functions[u.Function]
		return !a.isCounted(f) || f.File != "" && a.Summaries.Models.SystemPath(f.File)
	})
	halves := a.loneHalves(uses)
	if isHalf := b.OpenIsKnown || b.CloseIsKnown; len(uses) == 0 || isHalf && len(halves) == 0 || !isHalf && !a.seemsLock(b) {
		return false
	}
	open, end := a.calleeName(b.Open), a.calleeName(b.Close)
	g := report.Gap{Kind: "no-model", Subject: open + " and " + end, Sites: 2 * len(uses), Location: a.locate(uses[0])}
	unknown := b.Open
	switch {
	case b.OpenIsKnown:
		g.Kind, g.Sites, unknown = "half-modelled", len(uses), b.Close
		g.Message = fmt.Sprintf("%s seems to release what %s takes, but %s", explain.Quoted(end), explain.Quoted(open), a.whyUnknown(unknown, "has"))
	case b.CloseIsKnown:
		g.Kind, g.Sites = "half-modelled", len(uses)
		g.Message = fmt.Sprintf("%s seems to take what %s releases, but %s", explain.Quoted(open), explain.Quoted(end), a.whyUnknown(unknown, "has"))
	default:
		g.Message = fmt.Sprintf("%s and %s bracket code as a lock would, but %s", explain.Quoted(open), explain.Quoted(end), a.whyUnknown(unknown, "have"))
	}
	if !b.OpenIsKnown && b.Open.Function >= 0 {
		g.Model = functionModel(a.Summaries.Functions[b.Open.Function].Global.Name, "acquire", b.Argument)
	}
	if !b.CloseIsKnown && b.Close.Function >= 0 {
		g.Model += functionModel(a.Summaries.Functions[b.Close.Function].Global.Name, "release", b.Argument)
	}
	if g.Model != "" {
		g.Message += `; if that is a lock, add this to .deadlint.toml, and if not, say op = "pure"`
	}
	for _, u := range halves {
		a.misread[u.lock.Class.Base()] = true
	}
	a.add(g, false)
	return true
}

// seemsLock weighs the names of two unknown callees, and where those say nothing, how they are used.
func (a *Audit) seemsLock(b *settle.Bracket) bool {
	symbol := func(c settle.Callee) string {
		if c.Function < 0 {
			return a.slotName(c.Slot)
		}
		return a.Summaries.Functions[c.Function].Global.Name
	}
	sense := model.SenseOfPair(symbol(b.Open), symbol(b.Close))
	return sense == model.SaysLock || sense == model.SaysNothing && b.IsDisciplined
}

// loneHalves gives the operations in some brackets whose counterpart is seen nowhere in the program. Where
// it is seen, the unknown call beside an operation is rather a tracer or an assertion. A semaphore
// needs no counterpart.
func (a *Audit) loneHalves(brackets []settle.BracketUse) (halves []use) {
	for _, u := range a.uses {
		isHalf := func(at settle.BracketUse) bool {
			return at.Function == u.Func.Summary.Global.ID && (at.Open == u.At().Inst || at.Close == u.At().Inst)
		}
		isCounterpart := func(other use) bool {
			return other.change.Pop != u.change.Pop && (u.inWrapper || ident.Compatible(other.lock.Class, u.lock.Class))
		}
		if u.lock.Family != layer.Semaphore && slices.ContainsFunc(brackets, isHalf) && !slices.ContainsFunc(a.uses, isCounterpart) {
			halves = append(halves, u)
		}
	}
	return halves
}

func (a *Audit) whyUnknown(c settle.Callee, has string) string {
	switch {
	case c.Function < 0:
		return "no function is known to be stored there; add the code that stores one"
	case a.Summaries.Functions[c.Function].Global.Defined:
		return "the code is not understood"
	}
	return has + " neither a body nor a model"
}

func (a *Audit) locate(use settle.BracketUse) report.Location {
	f := &a.Summaries.Functions[use.Function]
	at := report.Location{Function: f.Name(), Module: f.Global.Module.Name}
	if frames := f.Frames(use.Loc); len(frames) > 0 {
		at.File, at.Line, at.Column = frames[0].File, int(frames[0].Line), int(frames[0].Column)
	}
	return at
}

// tellUnmodelled tells of the undefined functions whose names say that they lock, but for those told of already.
func (a *Audit) tellUnmodelled(told map[int32]bool) {
	var undefined []string
	ids := map[string]int32{}
	for i := range a.Summaries.Functions {
		f := &a.Summaries.Functions[i]
		if g := f.Global; g.Kind == ir.Function && !g.Defined && f.Model == nil && a.Summaries.Used(g.ID, summary.Called) && !told[g.ID] {
			undefined, ids[g.Name] = append(undefined, g.Name), g.ID
		}
	}
	for _, group := range a.Summaries.Models.Unmodelled(undefined) {
		g := report.Gap{Kind: "no-model", Subject: group.Subject, Message: group.Warning}
		for _, calls := range a.Summaries.Layer.CallsOf(func(callee *ir.Global) bool { return slices.Contains(group.Symbols, callee.Name) }) {
			g.Sites += calls
		}
		g.Sites, g.Location.Module = max(g.Sites, 1), a.Summaries.Functions[ids[group.Symbols[0]]].Global.Module.Name
		a.add(g, false)
	}
}

// tellUnreleased tells of the atomic words that are taken as spinlocks, more than once, and that nothing is seen to release.
func (a *Audit) tellUnreleased() {
	taken, isReleased := map[string][]use{}, map[string]bool{}
	for _, u := range a.uses {
		switch base := u.lock.Class.Base(); {
		case u.lock.Family != layer.Atomic || u.lock.Class.Bare || a.misread[base]:
		case u.change.Pop:
			isReleased[base] = true
		default:
			taken[base] = append(taken[base], u)
		}
	}
	for _, base := range slices.Sorted(maps.Keys(taken)) {
		if uses := taken[base]; len(uses) > 1 && !isReleased[base] {
			g := report.Gap{Kind: "half-modelled", Subject: a.NameOf(uses[0].lock.Class), Sites: len(uses), Location: uses[0].Location()}
			g.Message = fmt.Sprintf("%s is taken as a spinlock, but the code that releases it is not understood; "+
				"describe the functions that take and release it in .deadlint.toml", explain.Quoted(g.Subject))
			a.misread[base] = true
			a.add(g, true)
		}
	}
}

// tellHandles tells of a type that may be a mere wrapper, if its class has most of the program's sites.
func (a *Audit) tellHandles() {
	for _, handle := range a.Handles() {
		g := report.Gap{Kind: "one-class", Subject: handle.Name, Model: fmt.Sprintf("[[type]]\nname = %q\n", handle.Name)}
		for _, u := range a.uses {
			if u.lock.Class.Owner == handle.Name && !u.lock.Class.Pointed && u.lock.Class.Global == 0 {
				if g.Sites++; g.Sites == 1 {
					g.Location = u.Location()
				}
			}
		}
		if !a.Summaries.Models.DeclaresType(handle.Name) && handle.Roles >= limits.HandleRoles && 2*g.Sites > len(a.uses) {
			g.Message = fmt.Sprintf("most lock operations are on a %s, which %d different pointers lead to, and all those count as one lock; "+
				"if the type is only a wrapper, add this to .deadlint.toml, and if not, add lock = false to it", explain.Quoted(handle.Name), handle.Roles)
			a.add(g, true)
		}
	}
}

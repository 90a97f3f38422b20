package facts

import (
	"math"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/layer"
	"deadlint/summary"
)

// An Entry says whether threads that the analysis does not see may run a function.
type Entry uint8

// The kinds of entry.
const (
	Inner    Entry = iota
	Main           // it runs once, on the main thread
	Exported       // any number of threads may run it
	Callback       // as Exported, and its arguments may be anything that the program has passed on
)

// AnyThread reports whether any number of threads may begin in the function.
func (e Entry) AnyThread() bool { return e >= Exported }

const (
	unreachable = math.MaxInt32
	// onMain is added to the distance of a function that only the main thread runs.
	onMain = 1 << 24
)

// IsReachable reports whether some thread may run the function.
func (f *Func) IsReachable() bool { return f.Distance < unreachable }

// IsMainOnly reports whether no thread but the main one runs the function.
func (f *Func) IsMainOnly() bool { return f.Distance >= onMain }

// CallsFromEntry gives the fewest calls that lead to a reachable function from where a thread begins.
func (f *Func) CallsFromEntry() int { return int(f.Distance % onMain) }

// IsStarted reports whether some thread of the program begins in the function.
func (f *Func) IsStarted() bool {
	return slices.ContainsFunc(f.Callers, func(s Site) bool { return s.Is(model.Spawn) })
}

// IsThreadBody reports whether the program starts the function, and never calls it.
func (f *Func) IsThreadBody() bool {
	return len(f.Callers) > 0 && !slices.ContainsFunc(f.Callers, Site.IsCall)
}

func isMain(g *ir.Global) bool { return g.Name == "main" && g.Kind == ir.Function && g.Defined }

func (p *Program) findEntries() {
	isLibrary := !slices.ContainsFunc(p.Summaries.Linked.Globals, isMain)
	for _, f := range p.Funcs {
		if f.Entry = p.entryOf(f, isLibrary); f.Entry == Main {
			p.Mains = append(p.Mains, f)
		}
	}
	p.measureDistances()
	// A function that only its own callees call, under its own lock, has no precondition after all.
	for _, f := range p.Funcs {
		if isLibrary && !f.IsReachable() && f.IsExported() && !f.Summary.Global.Hidden {
			f.Entry, f.Presumed = Exported, Inner
		}
	}
	if isLibrary {
		p.measureDistances()
	}
	p.findConcurrent()
}

func (p *Program) entryOf(f *Func, isLibrary bool) Entry {
	g := f.Summary.Global
	uncalled := !p.Summaries.Used(g.ID, summary.Called) && !slices.ContainsFunc(f.Callers, func(s Site) bool { return s.Func != f })
	escapes := p.Summaries.PointsTo.Escapes(g)
	entry := Inner
	switch {
	case p.IsEntryPoint != nil && p.IsEntryPoint(f.Summary):
		return Callback
	case isMain(g), p.Summaries.Used(g.ID, summary.Startup):
		return Main
	case uncalled && (g.Linkage == ir.Internal || escapes):
		return Callback
	case uncalled && (f.IsExported() || g.Linkage == ir.LinkOnce && f.isKeptInline()):
		return Exported
	case escapes:
		entry = Callback
	case isLibrary && f.IsExported() && !g.Hidden && !f.isPrivate():
		entry = Exported
	}
	if entry != Inner && len(p.Preconditions(f)) > 0 {
		f.Presumed = entry
		return Inner
	}
	return entry
}

// isPrivate reports whether the function is a method that no client can call.
func (f *Func) isPrivate() bool { return f.Summary.Decl() != nil && f.Summary.Decl().Private }

// isKeptInline reports whether an inline function of the user's is in the module only because the compiler was
// told to keep it. A virtual method is there for its table, and runs only if some call reaches it.
func (f *Func) isKeptInline() bool { return !f.InPlatform() && !f.Program.inTables()[f.Summary.Global] }

// inTables gives the functions that some variable's initialiser names, other than the lists of what to keep.
func (p *Program) inTables() map[*ir.Global]bool {
	if p.tabled == nil {
		p.tabled = map[*ir.Global]bool{}
		for _, g := range p.Summaries.Linked.Globals {
			if g.Kind != ir.Variable || !g.Defined || g.Module.Decoder == nil || strings.HasPrefix(g.Name, "llvm.") {
				continue
			}
			g.Module.Walk(g.Init, func(_ int64, c *ir.Const) {
				if c.Kind == ir.Address && c.Global.Def.Kind == ir.Function {
					p.tabled[c.Global.Def] = true
				}
			})
		}
	}
	return p.tabled
}

// Preconditions gives the bases of the classes that all of the program's calls of a function hold.
func (p *Program) Preconditions(f *Func) []string {
	if known, ok := p.required[f]; ok {
		return known
	}
	if p.required == nil {
		p.required = map[*Func][]string{}
	}
	p.required[f] = nil // for recursion
	var common []string
	seen := false
	for _, caller := range f.Callers {
		if caller.Is(model.Spawn) {
			return nil
		}
		if caller.Func == f {
			continue
		}
		held := append(caller.heldFor(f), p.Preconditions(caller.Func)...)
		if seen {
			held = slices.DeleteFunc(held, func(base string) bool { return !slices.Contains(common, base) })
		}
		slices.Sort(held)
		if common, seen = slices.Compact(held), true; len(common) == 0 {
			return nil
		}
	}
	// A one-time initialiser that takes a lock was not written to be called under it.
	for _, s := range f.Sections {
		if f.FamilyOf(s.Cell) == layer.Once {
			common = slices.DeleteFunc(common, func(base string) bool { return len(f.RoutesAt(s.Index, p.byBase[base]...)) > 0 })
		}
	}
	p.required[f] = common
	return common
}

// heldFor gives the bases of the classes that a call surely holds, and that its callee could ask for.
func (s Site) heldFor(callee *Func) (held []string) {
	for _, section := range s.Func.SectionsAt(s.Index) {
		if section.IsSure() && section.couldBeRequiredBy(callee) {
			held = append(held, section.Held.Base())
		}
	}
	return held
}

// IsSure reports whether the section's site never runs without the hold.
func (s *Section) IsSure() bool { return s.sure }

// couldBeRequiredBy reports whether a function's callers could be expected to hold a section's lock: it is
// a global, or belongs to the function's own class, or to an object that the function is given.
func (s *Section) couldBeRequiredBy(callee *Func) bool {
	f := s.Func
	if callee.CXX().IsMethod && f.CXX().IsInside(s.Held.Owner) {
		return callee.CXX().IsInside(s.Held.Owner)
	}
	root := f.Root(f.LockIn(s.Cell))
	return f.IsGlobal(root) || slices.ContainsFunc(s.At().Args, func(arg term.Term) bool { return f.Mentions(arg, root) })
}

// measureDistances gives each function its distance from where a thread begins.
func (p *Program) measureDistances() {
	for _, f := range p.Funcs {
		f.Distance = unreachable
	}
	var queue []*Func
	reach := func(f *Func, distance int32) {
		if distance < f.Distance {
			f.Distance, queue = distance, append(queue, f)
		}
	}
	spreadFrom := func(isEntry func(Entry) bool, distance int32) {
		for _, f := range p.Funcs {
			if isEntry(f.Entry) {
				reach(f, distance)
			}
		}
		for ; len(queue) > 0; queue = queue[1:] {
			f := queue[0]
			for site, callees := range f.Callees {
				for _, callee := range callees {
					if f.Sites[site].Effect != nil {
						reach(callee, 0)
					} else {
						reach(callee, f.Distance+1)
					}
				}
			}
		}
	}
	spreadFrom(Entry.AnyThread, 0)
	spreadFrom(func(e Entry) bool { return e == Main }, onMain)
}

// findConcurrent marks the functions that can run while there is a second thread.
func (p *Program) findConcurrent() {
	var mark func(*Func)
	mark = func(f *Func) {
		if !f.Concurrent {
			f.Concurrent = true
			for _, callees := range f.Callees {
				for _, callee := range callees {
					mark(callee)
				}
			}
		}
	}
	for _, f := range p.Funcs {
		if f.IsReachable() && !f.IsMainOnly() {
			mark(f)
		}
		for site, started := 0, false; f.Spawns && site < len(f.Sites); site++ {
			for _, callee := range f.Callees[site] {
				if started {
					mark(callee)
				}
			}
			started = started || f.Site(int32(site)).MayStart()
		}
	}
}

// Phase numbers the stretches of a function between the sites that may start or join a thread.
func (f *Func) Phase(site int32) int {
	if !f.Spawns {
		return 0
	}
	if f.phases == nil {
		f.phases = make([]int32, len(f.Sites))
		for i := int32(1); int(i) < len(f.Sites); i++ {
			joins := slices.ContainsFunc(f.OccurrencesAt(i-1), func(o Occurrence) bool { return o.Action == Joins })
			if f.phases[i] = f.phases[i-1]; joins || f.Site(i-1).MayStart() {
				f.phases[i]++
			}
		}
	}
	return int(f.phases[site])
}

// MayStart reports whether a site may start a thread.
func (s Site) MayStart() bool {
	return s.Is(model.Spawn) || slices.ContainsFunc(s.Func.Called(s.Index), func(callee *Func) bool { return callee.Spawns })
}

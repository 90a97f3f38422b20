package summary

import (
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A runtime calls the program's code in two ways that no call instruction shows.
//
// It works through a list: exit runs the handlers that were registered, and dlopen runs constructors. Such a call
// becomes a site and nothing more. It is taken to leave locks and memory alone, so it adds no edge to the call graph,
// which it would tie into one cycle through every fatal error.
//
// Or it holds a lock of its own while it calls, as Python does. The function then takes that lock itself, before
// its first call and without waiting, and its callers hear nothing of it.

// A hook is a member of a list.
type hook struct {
	list   string
	callee int32
	args   []ir.Const // Opaque where the argument is no constant
}

// runtimeUse is what one function has to do with runtimes.
type runtimeUse struct {
	registers []hook
	runs      []string // lists
	entryLock *string  // the name of the global that is held while it runs
}

// surveyHooks notes what a call of a modelled function does with lists.
func (f *Function) surveyHooks(body *ir.Body, call *ir.Inst, m *model.Function) {
	constant := func(o model.Operand) ir.Const {
		args := body.CallArgs(call)
		if o.Root == model.Argument && int(o.Index) < len(args) && len(o.Offsets) == 1 && body.Const(args[o.Index]) != nil {
			return *body.Const(args[o.Index])
		}
		return ir.Const{}
	}
	for _, e := range m.Effects {
		if e.List == "" {
			continue
		}
		if e.Op == model.Call {
			f.runtime.runs = append(f.runtime.runs, e.List)
		} else if callee := constant(e.Callee); callee.Kind == ir.Address {
			h := hook{list: e.List, callee: callee.Global.Def.ID}
			for _, arg := range e.Args {
				h.args = append(h.args, constant(arg))
			}
			f.runtime.registers = append(f.runtime.registers, h)
		}
	}
}

// linkHooks fills the lists with the members that matter, and reports whether that makes more functions matter.
func (p *Program) linkHooks() (more bool) {
	p.hooks = map[string][]hook{}
	add := func(h hook) {
		same := func(old hook) bool {
			return old.callee == h.callee && slices.EqualFunc(old.args, h.args, func(a, b ir.Const) bool { return a.Global == b.Global && a.Int == b.Int })
		}
		if f := &p.Functions[h.callee]; f.matters && f.Model == nil && !slices.ContainsFunc(p.hooks[h.list], same) {
			p.hooks[h.list] = append(p.hooks[h.list], h)
		}
	}
	for i := range p.Functions {
		f := &p.Functions[i]
		for _, h := range f.runtime.registers {
			add(h)
		}
		for _, h := range linkersHooks(f.Global) {
			if !p.loadsLibraries(h.callee, map[int32]bool{}) { // or it is the host's own, and no plug-in's
				add(h)
			}
			if h.list == model.Destructors {
				add(hook{list: model.OwnDestructors, callee: h.callee})
			}
		}
	}
	for i := range p.Functions {
		f := &p.Functions[i]
		if !f.matters && slices.ContainsFunc(f.runtime.runs, func(list string) bool { return len(p.hooks[list]) > 0 }) {
			f.matters, more = true, true
		}
	}
	return more
}

// loadsLibraries reports whether a function can get, by direct calls, to one that runs constructors or destructors.
func (p *Program) loadsLibraries(id int32, seen map[int32]bool) bool {
	if seen[id] {
		return false
	}
	seen[id] = true
	f := &p.Functions[id]
	return slices.Contains(f.runtime.runs, model.Constructors) || slices.Contains(f.runtime.runs, model.Destructors) ||
		slices.ContainsFunc(f.calls, func(c call) bool { return !c.weak && p.loadsLibraries(c.callee, seen) })
}

// linkersHooks gives the constructors or destructors that a variable lists.
func linkersHooks(g *ir.Global) (hooks []hook) {
	list := map[string]string{"llvm.global_ctors": model.Constructors, "llvm.global_dtors": model.Destructors}[g.Name]
	if list == "" || !g.Defined || g.Module.Decoder == nil {
		return nil
	}
	g.Module.Walk(g.Init, func(_ int64, c *ir.Const) {
		if c.Kind != ir.Address || c.Global.Kind != ir.Function {
			return
		}
		if name := c.Global.Name; !strings.HasPrefix(name, "_GLOBAL__") && !strings.HasPrefix(name, "__cxx_global_var_init") {
			hooks = append(hooks, hook{list: list, callee: c.Global.Def.ID})
		}
	})
	return hooks
}

// RunsAtExit reports whether a function is a handler of exit, or the destructor of a static object.
func (p *Program) RunsAtExit(id int32) bool {
	return slices.ContainsFunc(p.hooks[model.ExitHandlers], func(h hook) bool { return h.callee == id })
}

// runHooks records a site for each member of a list.
func (c *modelCall) runHooks(list string) {
	b := c.builder
	for _, h := range c.program.hooks[list] {
		b.Site.Target, b.Site.Args = b.Symbol(h.callee), nil
		for _, arg := range h.args {
			x := b.Fresh()
			if arg.Kind == ir.Address {
				x = b.Plus(b.Symbol(arg.Global.Def.ID), arg.Int)
			}
			b.Site.Args = append(b.Site.Args, x)
		}
		c.addSite([]int32{h.callee}, false)
	}
	b.Site = c.site
}

// findEntryLocks marks the functions that a runtime calls under a lock, if the program's own calls act on that lock too.
func (p *Program) findEntryLocks() {
	p.absentNames = map[int32]string{}
	inUse := map[string]bool{}
	for i := range p.Functions {
		if m := p.Functions[i].Model; m != nil {
			for name := range m.Symbols {
				if p.absentNames[absentSymbol(name)] = name; p.Models.IsEntryLock(name) {
					inUse[name] = true
				}
			}
		}
	}
	if len(inUse) == 0 {
		return
	}
	mark := func(g *ir.Global, lock *string) {
		if lock != nil && inUse[*lock] && g.Kind == ir.Function {
			p.Functions[g.ID].runtime.entryLock = lock
		}
	}
	for _, g := range p.Linked.Globals {
		if !g.Defined || g.Module.Decoder == nil {
			continue
		}
		if g.Kind == ir.Function {
			mark(g, p.Models.HeldOnEntry(g.Name))
			continue
		}
		g.Module.Walk(g.Init, func(_ int64, c *ir.Const) {
			if c.Kind == ir.Address && c.Global.Def.Kind == ir.Function {
				mark(c.Global.Def, p.Models.HeldByTable(elementName(p.Functions[g.ID].Decl())))
			}
		})
	}
}

// elementName gives the name of a variable's type or, for an array, of its elements' type.
func elementName(decl *ir.Decl) string {
	if decl == nil {
		return ""
	}
	t := decl.Type
	for t != nil && t.Kind == ir.SourceArray {
		t = t.Elem()
	}
	if t == nil {
		return ""
	}
	return t.Name
}

// AbsentName gives the name by which models know a global that the program lacks, or "".
func (p *Program) AbsentName(id int32) string { return p.absentNames[id] }

var heldOnEntry = &model.Effect{Op: model.Acquire, Blocking: model.Never, Kind: model.Recursive}

// holdEntryLock takes the runtime's lock, on the current paths that do not have it yet.
func (w *worker) holdEntryLock(b *afg.Builder) {
	if w.f.runtime.entryLock == nil || !w.f.matters {
		return
	}
	if len(b.Sites) == 0 { // a new function, or a second sweep of one
		w.entered = cond.False
	}
	lock, call := b.Symbol(w.program.symbol(*w.f.runtime.entryLock)), b.Site
	fresh := b.Not(w.entered)
	w.entered, b.Site.Loc = b.Or(w.entered, b.Guard()), 0
	b.Only(fresh, func() { w.client.Edit(b, Operation{Effect: heldOnEntry, Object: lock}) })
	b.Site = call
	for _, cell := range b.Cells {
		if b.Node(cell).A == lock {
			b.Withhold(cell)
		}
	}
}

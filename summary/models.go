package summary

import (
	"hash/fnv"
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// A modelCall is one call of a modelled function.
type modelCall struct {
	*worker
	site   afg.Site
	result term.Term
}

func (w *worker) callModel(callee *Function) term.Term {
	if w.depth >= limits.ModelDepth {
		return term.None
	}
	b := w.builder
	w.depth++
	c := modelCall{worker: w, site: b.Site}
	c.site.Target = b.Symbol(callee.Global.ID)
	for i := range callee.Model.Effects {
		e := &callee.Model.Effects[i]
		when := c.when(e)
		result := term.None
		b.Only(when, func() {
			b.Site = c.site
			result = c.apply(e)
		})
		switch {
		case result == term.None:
		case when == cond.True:
			c.result = result
		default:
			c.result = b.Select(when, result, c.operand(model.Operand{Root: model.Result}))
		}
	}
	b.Site = c.site
	w.depth--
	if c.result == term.None {
		return b.Repeatable(func() term.Term { return b.Unseen(false) })
	}
	return c.result
}

func (c *modelCall) when(e *model.Effect) cond.Cond {
	if e.When.Root == model.NoOperand {
		return cond.True
	}
	if e.When.Root == model.Argument && int(e.When.Index) >= len(c.site.Args) {
		return withoutArgument(e)
	}
	b := c.builder
	return b.And(Within(b, b.Masked(c.operand(e.When), e.Mask), e.WhenIn), c.furtherConditions(e))
}

// Within gives the condition that a value lies in one of some ranges.
func Within(b *afg.Builder, x term.Term, ranges []model.Range) cond.Cond {
	c := cond.False
	for _, r := range ranges {
		c = b.Or(c, b.In(x, r.Lo, r.Hi))
	}
	return c
}

func (c *modelCall) operand(o model.Operand) term.Term {
	b := c.builder
	var x term.Term
	switch o.Root {
	case model.NoOperand:
		return term.None
	case model.Argument:
		if int(o.Index) < len(c.site.Args) {
			x = c.argument(int(o.Index))
		}
	case model.Result:
		if c.result == term.None {
			c.result = b.Fresh()
		}
		x = c.result
	case model.Symbol:
		x = b.Symbol(c.global(o.Name))
	case model.Literal:
		x = b.Int(o.Index)
	}
	if x == term.None {
		return b.Fresh()
	}
	for i, offset := range o.Offsets {
		if i > 0 {
			x = b.Fetch(x, c.loadSize(o, i))
		}
		x = b.Plus(x, offset)
	}
	return b.Under(x, b.Guard())
}

func (c *modelCall) word() uint8 { return uint8(c.f.Global.Module.PtrSize) }

// symbol gives the ID of a global that a model names. One that the program lacks gets a negative ID.
func (p *Program) symbol(name string) int32 {
	if id, ok := p.symbols[name]; ok {
		return id
	}
	return absentSymbol(name)
}

func absentSymbol(name string) int32 {
	h := fnv.New32a()
	_, _ = h.Write([]byte(name)) // it cannot fail
	return -1 - int32(h.Sum32()>>2)
}

// somewhereIn gives a pointer to an unknown part of what x points to.
func (c *modelCall) somewhereIn(x term.Term) term.Term {
	return c.builder.Map(x, func(a term.Term) term.Term { return c.builder.FreshFrom(term.AnySign, a) })
}

func (c *modelCall) arguments(e *model.Effect) []term.Term {
	var args []term.Term
	for _, o := range e.Args {
		if x := c.operand(o); e.Inside {
			args = append(args, c.somewhereIn(x))
		} else {
			args = append(args, x)
		}
	}
	if e.Posts() { // the site keeps its executor after the task's own arguments
		args = append(args, c.operand(e.Source))
	}
	return args
}

// apply runs one effect, and gives the call's result if the effect decides it.
func (c *modelCall) apply(e *model.Effect) term.Term {
	b := c.builder
	object, source := c.operand(e.Object), c.operand(e.Source)
	if forClient(e.Op) {
		op := Operation{e, object, c.operand(e.Mutex), source, c.operand(e.Subclass), c.arguments(e), nil}
		if runsCallee(*e) {
			op.Run = c.runner(e, op.Args)
		}
		return c.client.Edit(b, op)
	}
	switch e.Op {
	case model.Call:
		if e.List != "" {
			c.runHooks(e.List)
		} else {
			c.runner(e, c.arguments(e))()
		}
	case model.Register:
		for _, arg := range c.arguments(e) {
			b.Escape(arg)
		}
	case model.Alloc:
		if object == term.None {
			return b.Allocate(e.Zeroed)
		}
		b.Assign(object, c.word(), b.Allocate(e.Zeroed))
	case model.Free:
		if len(b.Sites) > 0 && b.Kind(object) == term.Param { // it tells the rules that the function is a destructor
			b.Site.Effect, b.Site.Object, b.Site.Args = e, object, nil
			b.AddSite()
		}
	case model.Copy:
		b.Copy(object, source, c.operand(e.Size))
	case model.Fill:
		b.Fill(object, source, c.operand(e.Size))
	case model.Store:
		size := c.word()
		if bytes, ok := b.Value(c.operand(e.Size)); ok && bytes > 0 && bytes <= 8 {
			size = uint8(bytes)
		}
		if e.Inside {
			source = c.somewhereIn(source)
		}
		b.Assign(object, size, source)
	case model.Equal:
		return b.Bool(b.Test(term.Equal, object, source))
	case model.Receive:
		b.Copy(object, b.Fresh(), b.Fresh())
	case model.Return:
		if e.Inside {
			return c.somewhereIn(source)
		}
		return source
	case model.Exit:
		b.Stop()
	case model.ExitThread:
		b.Leave(afg.Quit)
	case model.LongJump:
		b.Leave(afg.Jump)
	case model.Throw:
		// What the C++ library throws when memory or a container's length runs out is no evidence.
		if c.inPlatformCode(c.site.Loc) {
			b.Stop()
		} else {
			b.Leave(afg.Throw)
		}
	}
	return term.None
}

func (c *modelCall) runner(e *model.Effect, args []term.Term) func() {
	w, target, site := c.worker, c.operand(e.Callee), c.site
	return func() {
		b := w.builder
		if e.Op == model.Spawn {
			b.Site.Target, b.Site.Args = target, slices.Clone(args)
			w.addSite(w.candidates(), true)
			return
		}
		b.Site = site
		b.Site.Target, b.Site.Args = target, args
		w.callPointer()
		b.Site = site
	}
}

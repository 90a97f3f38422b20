package summary

import (
	"context"
	"slices"
	"strings"

	"deadlint/internal/base/parallel"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/solver/flow"
)

// A call is an edge of the call graph.
type call struct {
	callee int32 // a global ID, or -1 while the targets are yet to be looked up
	inst   int32
	weak   bool // through a pointer
	doomed bool // on a path that only aborts, exits or throws
}

func (p *Program) survey(ctx context.Context) error {
	globals := p.Linked.Globals
	const batch = 256
	err := parallel.Each(ctx, p.config.Jobs, (len(globals)+batch-1)/batch, func(_, task int) {
		for _, g := range globals[task*batch : min(len(globals), (task+1)*batch)] {
			f := &p.Functions[g.ID]
			f.Global, f.source = g, bitcodeSource{}
			if g.Kind == ir.Function {
				f.Model = p.Models.Of(g)
				f.matters = p.config.Library && f.Model == nil && p.replaceable(g)
			} else if g.Defined && g.Module.Decoder != nil {
				p.surveyVariable(g)
			}
		}
	})
	if err != nil {
		return err
	}
	builder := pointsto.NewBuilder(p.Linked, func(g *ir.Global) *model.Function { return p.Functions[g.Def.ID].Model })
	for _, library := range p.libraries {
		if err := library.install(ctx, p, builder); err != nil {
			return err
		}
	}
	symbols := p.exportedSymbols()
	err = parallel.Each(ctx, p.config.Jobs, len(globals), func(_, id int) {
		if f := &p.Functions[id]; f.analysed() {
			f.contain(func() error {
				body, err := f.Global.Module.Decoder.Body(f.Global)
				if err == nil {
					builder.Add(body)
					if decl := f.Decl(); decl != nil {
						f.File = decl.File
					}
					p.surveyBody(f, body, symbols)
				}
				return err
			})
		}
	})
	if err == nil {
		p.PointsTo = builder.Solve(p.config.Jobs)
	}
	return err
}

func (p *Program) exportedSymbols() map[string]int32 {
	symbols := map[string]int32{}
	for _, g := range p.Linked.Globals {
		if g.Linkage != ir.Internal {
			symbols[g.Name] = g.ID
		}
	}
	p.symbols = symbols
	return symbols
}

func (p *Program) surveyVariable(g *ir.Global) {
	use := Written | Shared
	if g.Name == "llvm.global_ctors" || g.Name == "llvm.global_dtors" {
		use = Startup
	}
	g.Module.Walk(g.Init, func(_ int64, c *ir.Const) {
		if c.Kind == ir.Address && (c.Global.Def != g || c.Global.Def.Kind != ir.Variable) {
			p.use(c.Global.Def.ID, use)
		}
	})
}

func (p *Program) surveyBody(f *Function, body *ir.Body, symbols map[string]int32) {
	var doomed []bool
	if slices.ContainsFunc(body.Insts, func(in ir.Inst) bool { return in.Op == ir.OpUnreachable }) {
		doomed = flow.Doomed(body)
	}
	p.Layer.Add(body, doomed)
	for block := range len(body.Blocks) - 1 {
		for i := body.Blocks[block]; i < body.Blocks[block+1]; i++ {
			in := &body.Insts[i]
			p.surveyOperands(f, body, in)
			f.matters = f.matters || p.inlinedModel(f, body, in) != nil
			switch in.Op {
			case ir.OpCall, ir.OpInvoke, ir.OpCallBr:
				f.matters = f.matters || p.config.Client.MayEdit(body, in)
				p.surveyCall(f, body, call{inst: i, doomed: doomed != nil && doomed[block] && !doomed[0]})
			case ir.OpCmpXchg, ir.OpAtomicRMW, ir.OpStore:
				if g := clearedBy(body, in); g != nil {
					p.use(g.ID, Cleared)
				}
				f.matters = f.matters || (in.Op != ir.OpStore || in.Sub != 0) && p.config.Client.MayEdit(body, in)
			}
		}
	}
	p.findDeciding(body)
	for _, symbol := range f.Global.Module.Decoder.InlinedSymbols(body) {
		if id, ok := symbols[symbol]; ok && id != f.Global.ID {
			p.use(id, Called)
		}
	}
}

// clearedBy gives the global in which an instruction stores zero, or nil.
func clearedBy(body *ir.Body, in *ir.Inst) *ir.Global {
	if in.Op != ir.OpStore {
		return nil
	}
	to, value := body.Const(body.Args(in)[0]), body.Const(body.Args(in)[1])
	if isZero := value != nil && value.Kind == ir.Int && value.Int == 0; isZero && to != nil && to.Kind == ir.Address {
		return to.Global.Def
	}
	return nil
}

func (p *Program) surveyOperands(f *Function, body *ir.Body, in *ir.Inst) {
	if in.Op == ir.OpLoad && in.Sub&ir.Volatile == 0 {
		return
	}
	for position, v := range body.Args(in) {
		if int(v-body.Base) >= body.NumArgs+len(body.Consts) || v < 0 || !flow.IsValue(in, position) && in.Op != ir.OpSwitch {
			continue
		}
		if in.Op == ir.OpSwitch && position%2 == 1 {
			continue
		}
		if c := body.Const(v); c != nil {
			p.surveyConstant(body, c, 0)
			if c.Kind == ir.Int && (in.Op == ir.OpCmp || in.Op == ir.OpSwitch) && p.Models.AlreadyHeld(c.Int) {
				f.comparesHeld = true
			}
		}
	}
}

func (p *Program) surveyConstant(body *ir.Body, c *ir.Const, depth int) {
	if c.Kind == ir.Address && c.Global.Def.Kind == ir.Variable {
		p.use(c.Global.Def.ID, Written)
	}
	for _, elem := range c.Elems[:min(len(c.Elems), 8)] {
		if inner := body.Const(elem); inner != nil && depth < 3 {
			p.surveyConstant(body, inner, depth+1)
		}
	}
}

func (p *Program) surveyCall(f *Function, body *ir.Body, c call) {
	in := &body.Insts[c.inst]
	callee := body.Callee(in)
	if callee == nil {
		if constant := body.Const(body.Args(in)[0]); constant == nil || constant.Kind != ir.Asm {
			c.callee, c.weak = -1, true
			f.calls, f.Indirect = append(f.calls, c), f.Indirect+1
		}
		return
	}
	if callee != f.Global {
		p.use(callee.ID, Called)
	}
	switch target := &p.Functions[callee.ID]; {
	case target.Model != nil:
		f.matters = f.matters || matters(target.Model)
		f.mayRunOut = f.mayRunOut || throwsForMemory(target, in)
		f.surveyHooks(body, in, target.Model)
		if slices.ContainsFunc(target.Model.Effects, runsCallee) {
			c.callee = -1
			f.calls = append(f.calls, c)
		}
	case callee.Defined:
		c.callee = callee.ID
		f.calls = append(f.calls, c)
	case !strings.HasPrefix(callee.Name, "llvm."):
		if f.Unknown++; target.matters { // a client may define it
			c.callee = callee.ID
			f.calls = append(f.calls, c)
		}
	}
}

// throwsForMemory reports whether a call of a modelled function is a new expression that can throw.
func throwsForMemory(callee *Function, call *ir.Inst) bool {
	allocates := slices.ContainsFunc(callee.Model.Effects, func(e model.Effect) bool { return e.Op == model.Alloc })
	return allocates && cxx.IsMangled(callee.Global.Name) && (callee.Global.Attrs|call.Attrs)&ir.NoUnwind == 0
}

func runsCallee(e model.Effect) bool {
	return e.Op == model.Call && e.List == "" || e.Op == model.Once || e.Op == model.Spawn
}

// forClient reports whether an operation is the client's business.
func forClient(op model.Op) bool { return op <= model.OnceAbort }

func matters(m *model.Function) bool {
	return slices.ContainsFunc(m.Effects, func(e model.Effect) bool { return forClient(e.Op) && e.Op != model.SetKind })
}

// TargetsOf gives the functions that an instruction may call through a pointer.
func (p *Program) TargetsOf(f *Function, inst int32) []*ir.Global {
	site := pointsto.Site{Func: f.Global.ID, Inst: inst}
	targets := p.PointsTo.Targets(site)
	for _, seen := range p.config.Observed[site] {
		if !slices.Contains(targets, seen) {
			targets = append(slices.Clip(targets), seen)
		}
	}
	return targets
}

// callbacksOf gives what those targets may run in turn, if they have a model.
func (p *Program) callbacksOf(f *Function, inst int32) []*ir.Global {
	return p.PointsTo.Callbacks(pointsto.Site{Func: f.Global.ID, Inst: inst})
}

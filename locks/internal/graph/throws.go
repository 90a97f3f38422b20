package graph

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/summary"
)

// A function that only throws has no graph, so the way down to a throw is read from the instructions.

// A Throw is one way in which an exception can come out of a call.
type Throw struct {
	afg.Unwind
	// Calls lead from the unwinding call down to the throw, or to the last function whose body is in sight.
	Calls []Call
}

// A Call is a call instruction.
type Call struct {
	In     *summary.Function
	Callee *summary.Function // nil for a call through a pointer

	body *ir.Body
	inst int32
}

// Loc gives the call's place.
func (c Call) Loc() ir.Loc { return c.body.Insts[c.inst].Loc }

// IsThrow reports whether the call is a throw expression.
func (c Call) IsThrow() bool {
	isThrow := func(e model.Effect) bool { return e.Op == model.Throw }
	return c.Callee != nil && c.Callee.Model != nil && slices.ContainsFunc(c.Callee.Model.Effects, isThrow)
}

func (f *Func) callAt(in *summary.Function, body *ir.Body, inst int32) Call {
	call := Call{In: in, body: body, inst: inst}
	if g := body.Callee(&body.Insts[inst]); g != nil {
		call.Callee = &f.Summaries.Functions[g.ID]
	}
	return call
}

// Throws lists the ways in which an exception can come out of a call. There is always one.
func (f *Func) Throws(u afg.Unwind) []Throw {
	body := ownBody(f.Summary)
	if body == nil {
		return []Throw{{Unwind: u}}
	}
	var throws []Throw
	seen := map[*summary.Function]bool{}
	var descend func(calls []Call)
	descend = func(calls []Call) {
		last := calls[len(calls)-1]
		if last.IsThrow() {
			throws = append(throws, Throw{Unwind: u, Calls: calls})
		} else if !seen[last.Callee] {
			seen[last.Callee] = true
			for _, next := range f.throwingCalls(last.Callee) {
				descend(append(slices.Clip(calls), next))
			}
		}
	}
	first := []Call{f.callAt(f.Summary, body, u.Inst)}
	if !u.Unseen && first[0].Callee != nil {
		descend(first)
	}
	if len(throws) == 0 {
		return []Throw{{Unwind: u, Calls: first}}
	}
	return throws
}

// throwingCalls lists the calls whose exceptions leave a function.
func (f *Func) throwingCalls(in *summary.Function) (calls []Call) {
	body := ownBody(in)
	if body == nil {
		return nil
	}
	for inst := range int32(len(body.Insts)) {
		call := f.callAt(in, body, inst)
		if call.Callee == nil || len(call.handlers()) > 0 {
			continue
		}
		frames := in.Frames(call.Loc())
		isUsers := len(frames) == 0 || !f.IsPlatformFile(frames[0].File)
		if call.IsThrow() && isUsers || call.Callee.Interface != nil && call.Callee.Interface.Leaves(afg.Throw) {
			calls = append(calls, call)
		}
	}
	return calls
}

// handlers lists the blocks in which the handlers of a call's exceptions begin.
func (c Call) handlers() (blocks []int32) {
	in := &c.body.Insts[c.inst]
	if in.Op != ir.OpInvoke {
		return nil
	}
	args := c.body.Args(in)
	queue := []int32{int32(args[len(args)-1])}
	for i := 0; i < len(queue); i++ {
		if c.beginOfCatch(queue[i]) != nil {
			blocks = append(blocks, queue[i])
			continue
		}
		for _, next := range c.body.Successors(queue[i], nil) {
			if !slices.Contains(queue, next) {
				queue = append(queue, next)
			}
		}
	}
	return blocks
}

func (c Call) instructions(block int32) []ir.Inst {
	return c.body.Insts[c.body.Blocks[block]:c.body.Blocks[block+1]]
}

func (c Call) beginOfCatch(block int32) *ir.Inst {
	insts := c.instructions(block)
	for i := range insts {
		if g := c.body.Callee(&insts[i]); g != nil && g.Name == cxx.BeginCatch {
			return &insts[i]
		}
	}
	return nil
}

// Handler gives the place of the handler that catches an exception on some paths, or 0.
func (f *Func) Handler(t Throw, when cond.Cond) ir.Loc {
	if len(t.Calls) == 0 {
		return 0
	}
	call := t.Calls[0]
	for _, block := range call.handlers() {
		insts := call.instructions(block)
		arms := slices.DeleteFunc(slices.Clone(f.Branches), func(arm afg.Branch) bool {
			return !slices.ContainsFunc(insts, func(in ir.Inst) bool { return in.Loc != 0 && in.Loc == arm.To }) || arm.Sites < t.Sites
		})
		if len(arms) == 0 || slices.ContainsFunc(arms, func(arm afg.Branch) bool { return !f.Disjoint(arm.When, when) }) {
			return f.firstStatement(insts, call.beginOfCatch(block).Loc)
		}
	}
	return 0
}

// firstStatement gives the first place in a handler's block that lies below its beginning. Clang puts that at
// the end of the try block, which all the handlers share.
func (f *Func) firstStatement(handler []ir.Inst, begin ir.Loc) ir.Loc {
	line := func(loc ir.Loc) int32 { frames := f.Frames(loc); return frames[len(frames)-1].Line }
	if i := slices.IndexFunc(handler, func(in ir.Inst) bool { return in.Loc != 0 && line(in.Loc) > line(begin) }); i >= 0 {
		return handler[i].Loc
	}
	return begin
}

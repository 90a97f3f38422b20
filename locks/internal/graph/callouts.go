package graph

import (
	"slices"

	"deadlint/afg"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/report"
	"deadlint/summary"
)

// A call through a pointer that has no target leaves no site, and neither do the calls that lead to it.
// So those that a library makes of its client's code are sought in the bodies.

// A CallOut is an instruction of a function that need have no graph.
type CallOut struct {
	In  *summary.Function
	Loc ir.Loc
}

// CallOuts finds the calls of code that is out of sight.
type CallOuts struct {
	Program *summary.Program
	known   map[*summary.Function][]CallOut

	// The holds of one function are asked about in a row.
	holder *Func
	body   *ir.Body
}

// Under gives a chain of calls, made with the hold that a change takes, that ends in one of unseen code; or nil.
func (c *CallOuts) Under(f *Func, taken afg.Change) []CallOut {
	if c.holder != f {
		c.holder, c.body = f, ownBody(f.Summary)
	}
	body := c.body
	if body == nil {
		return nil
	}
	ends := func(inst int32) bool {
		return slices.ContainsFunc(f.ChangesOf(taken.Cell), func(other afg.Change) bool { return other.Pop && f.Sites[other.Site].Inst == inst })
	}
	first := f.Sites[taken.Site].Inst
	block, _ := slices.BinarySearch(body.Blocks, first+1)
	queue := []int32{int32(block - 1)}
	for i := 0; i < len(queue); i++ {
		inst, end := body.Blocks[queue[i]], body.Blocks[queue[i]+1]
		if i == 0 {
			inst = first + 1
		}
		for ; inst < end && !ends(inst); inst++ {
			if chain := c.at(f.Summary, body, inst); chain != nil {
				return chain
			}
		}
		for _, next := range body.Successors(queue[i], nil) {
			if inst == end && !slices.Contains(queue, next) {
				queue = append(queue, next)
			}
		}
	}
	return nil
}

func (c *CallOuts) at(f *summary.Function, body *ir.Body, inst int32) []CallOut {
	in := &body.Insts[inst]
	if in.Op != ir.OpCall && in.Op != ir.OpInvoke {
		return nil
	}
	call := []CallOut{{In: f, Loc: in.Loc}}
	if callee := body.Callee(in); callee != nil {
		if inner := c.in(&c.Program.Functions[callee.ID]); inner != nil {
			return append(call, inner...)
		}
	} else if f.Unresolved > 0 && body.Const(body.Args(in)[0]) == nil && c.callsClient(f, in.Loc) &&
		len(c.Program.PointsTo.Targets(pointsto.Site{Func: f.Global.ID, Inst: inst})) == 0 {
		return call
	}
	return nil
}

// callsClient leaves out the platform's calls of deleters and the like: it calls a function object by its operator.
func (c *CallOuts) callsClient(f *summary.Function, loc ir.Loc) bool {
	frames := f.Frames(loc)
	return len(frames) == 0 || !c.Program.Models.SystemPath(frames[0].File) || cxx.Last(frames[0].Function) == "operator()"
}

// in gives a chain from a function that changes no lock of its caller's.
func (c *CallOuts) in(f *summary.Function) []CallOut {
	if chain, ok := c.known[f]; ok || f.Model != nil || f.Interface == nil || !f.Interface.Balanced() || f.Global.Attrs&ir.NoReturn != 0 {
		return chain
	}
	if c.known == nil {
		c.known = map[*summary.Function][]CallOut{}
	}
	c.known[f] = nil // for recursion
	if f.Graph != nil && slices.ContainsFunc(f.Graph.Changes[:min(len(f.Graph.Changes), 1)], func(first afg.Change) bool { return first.Pop }) {
		return nil // it lets go of its caller's lock for a while
	}
	body := ownBody(f)
	for inst := int32(0); body != nil && int(inst) < len(body.Insts) && c.known[f] == nil; inst++ {
		c.known[f] = c.at(f, body, inst)
	}
	return c.known[f]
}

// Location gives the call's innermost position in the user's code, and whether it has one.
func (c CallOut) Location(program *summary.Program) (report.Location, bool) {
	f := &Func{Summary: c.In, Summaries: program}
	frame, isUsers := f.UserFrame(c.Loc)
	return f.LocationOf(frame), isUsers
}

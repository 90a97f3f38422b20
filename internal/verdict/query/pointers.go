package query

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/summary"
)

func (q *Query) callees() {
	calls := []ir.Op{ir.OpCall, ir.OpInvoke}
	before := len(q.answers)
	if s, ok := parseSpot(q.subjects[0]); ok {
		q.instructionsAt(s, calls, q.addCall)
	} else {
		functions := q.functions(q.subjects[0])
		if len(functions) == 0 {
			return
		}
		for _, f := range functions {
			body := bodyOf(f)
			for i := 0; body != nil && i < len(body.Insts); i++ {
				if slices.Contains(calls, body.Insts[i].Op) {
					q.addCall(f, body, int32(i))
				}
			}
		}
	}
	if len(q.answers) == before {
		q.missing = fmt.Errorf("%s has no indirect call", q.subjects[0])
	}
}

// addCall answers for a call through a pointer, or of a modelled function that runs one.
func (q *Query) addCall(f *summary.Function, body *ir.Body, inst int32) {
	in := &body.Insts[inst]
	targets := q.program.TargetsOf(f, inst)
	if len(targets) == 0 && body.Const(body.Args(in)[0]) != nil {
		return
	}
	answer := Answer{Subject: f.Name(), Items: []Item{}}
	if frames := f.Frames(in.Loc); len(frames) > 0 {
		answer.File, answer.Line, answer.Column = frames[0].File, frames[0].Line, frames[0].Column
	}
	for _, g := range targets {
		callee := &q.program.Functions[g.ID]
		item := Item{Name: callee.Name()}
		if d := callee.Decl(); d != nil && g.Defined {
			item.File, item.Line = d.File, d.Line
		}
		answer.Items = append(answer.Items, item)
	}
	slices.SortStableFunc(answer.Items, func(a, b Item) int { return strings.Compare(a.Name, b.Name) })
	q.answers = append(q.answers, answer)
}

func (q *Query) alias(ctx context.Context, jobs int) error {
	var sides [2][]pointsto.Pointer
	for i, word := range q.subjects {
		if sides[i] = q.pointers(word); len(sides[i]) == 0 {
			return nil
		}
	}
	aliases, err := q.program.PointsTo.Aliases(ctx, jobs)
	if err != nil {
		return err
	}
	may := slices.ContainsFunc(sides[0], func(a pointsto.Pointer) bool {
		return slices.ContainsFunc(sides[1], func(b pointsto.Pointer) bool { return aliases.MayAlias(a, b) })
	})
	q.answers = append(q.answers, Answer{Subject: strings.Join(q.subjects, " and "), MayAlias: &may})
	return nil
}

// pointers gives what FILE:LINE[:COLUMN] or FUNCTION:VARIABLE names.
func (q *Query) pointers(word string) (list []pointsto.Pointer) {
	if s, ok := parseSpot(word); ok {
		q.missing = fmt.Errorf("%s has no load or store, other than of a local pointer", word)
		accesses := []ir.Op{ir.OpLoad, ir.OpStore, ir.OpCmpXchg, ir.OpAtomicRMW}
		q.instructionsAt(s, accesses, func(_ *summary.Function, body *ir.Body, inst int32) {
			if p := pointsto.Accessed(body, &body.Insts[inst]); !isPointerVariable(body, p.Value) {
				list = append(list, p)
			}
		})
		return list
	}
	colon := strings.LastIndex(word, ":")
	if colon <= 0 || word[colon-1] == ':' {
		q.missing = fmt.Errorf("%q is neither FUNCTION:VARIABLE nor FILE:LINE", word)
		return nil
	}
	for _, f := range q.functions(word[:colon]) {
		q.missing = fmt.Errorf("debug info shows no pointer variable %q in %s", word[colon+1:], f.Name())
		body := bodyOf(f)
		for i := 0; body != nil && i < len(body.Bindings); i++ {
			b := body.Bindings[i]
			if name, t := f.Global.Module.Decoder.Variable(body, b); name == word[colon+1:] && t != nil && t.Kind == ir.SourcePointer {
				p := pointsto.Pointer{Func: f.Global.ID, Value: b.Value, Held: b.Declare}
				if t.Elem() != nil {
					p.Size = t.Elem().Size
				}
				list = append(list, p)
			}
		}
	}
	return list
}

// isPointerVariable tells whether v is the stack slot of a pointer, which unoptimised code loads
// on the way to the access that is meant.
func isPointerVariable(body *ir.Body, v ir.Value) bool {
	return slices.ContainsFunc(body.Insts[:body.Blocks[1]], func(in ir.Inst) bool {
		return in.Op == ir.OpAlloca && in.Result == v && body.Func.Module.Types[in.Aux].Kind == ir.Pointer
	})
}

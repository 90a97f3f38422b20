package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"deadlint/internal/base/parallel"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/summary"
)

// A survey answers a question about all of a program, from the objects that reach its pointers.
type survey struct {
	program *summary.Program
	origins *pointsto.Origins
	bodies  sync.Map // by ID
	sizes   sync.Map // of allocations, by object
}

func (q *Query) survey(ctx context.Context, jobs int) error {
	if q.kind != "overflow" && !slices.ContainsFunc(q.program.Linked.Modules, func(m *ir.Module) bool { return m.HasDebug }) {
		q.notes = append(q.notes, q.program.Linked.Modules[0].Name+" has no debug info, so its types are not known; compile it with -g")
		return nil
	}
	origins, err := q.program.PointsTo.OriginsWithUses(ctx, jobs)
	if err != nil {
		return err
	}
	s := &survey{program: q.program, origins: origins}
	switch q.kind {
	case "overflow":
		q.answers, err = s.faultyAccesses(ctx, jobs, s.overflows)
	case "types":
		q.answers, err = s.faultyAccesses(ctx, jobs, breaksType)
	default:
		q.answers = s.aliasing()
	}
	return err
}

// A fault says what is wrong with an access of one target, or gives "".
type fault func(a *pointsto.Access, t *pointsto.Target) string

// faultyAccesses gives an answer for each source position whose access is wrong for some object.
// Those that are wrong for every object that gets there come first.
func (s *survey) faultyAccesses(ctx context.Context, jobs int, wrong fault) ([]Answer, error) {
	found := make([][]Answer, len(s.program.Functions))
	err := parallel.Each(ctx, jobs, len(found), func(_, id int) {
		f := &s.program.Functions[id]
		accesses := s.origins.UsesOf(int32(id)).Accesses
		for i := range accesses {
			if answer, ok := s.judge(f, &accesses[i], wrong); ok {
				found[id] = append(found[id], answer)
			}
		}
	})
	answers := slices.Concat(found...)
	slices.SortStableFunc(answers, func(a, b Answer) int { return cmp.Or(byPosition(a, b), cmp.Compare(a.Subject, b.Subject)) })
	answers = slices.CompactFunc(answers, func(a, b Answer) bool { return byPosition(a, b) == 0 && a.Subject == b.Subject })
	slices.SortStableFunc(answers, func(a, b Answer) int { return cmp.Compare(a.Certainty, b.Certainty) })
	return answers, err
}

// The values of Answer.Certainty, in the order in which they are listed.
const (
	always    = "always"
	sometimes = "sometimes"
)

func byPosition(a, b Answer) int {
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}

func (s *survey) judge(f *summary.Function, a *pointsto.Access, wrong fault) (Answer, bool) {
	set := s.origins.OfValue(f.Global.ID, a.Pointer)
	if !set.Followed() { // what little it has may have come by any way
		return Answer{}, false
	}
	var fitting, faulty []pointsto.Target
	for _, t := range s.origins.Targets(set) {
		if wrong(a, &t) == "" {
			fitting = append(fitting, t)
		} else {
			faulty = append(faulty, t)
		}
	}
	answer := Answer{Certainty: sometimes}
	if len(fitting) == 0 && set.Known() {
		answer.Certainty = always
	}
	for _, t := range faulty {
		if slices.ContainsFunc(fitting, func(fit pointsto.Target) bool { return excuses(a, &fit, &t) }) {
			continue
		}
		if item := s.describe(&t, wrong(a, &t)); !slices.Contains(answer.Items, item) {
			answer.Items = append(answer.Items, item)
		}
	}
	if len(answer.Items) == 0 {
		return answer, false
	}
	answer.Subject, answer.Access = f.Name(), describeAccess(a)
	answer.File, answer.Line, answer.Column = place(f, a.Loc)
	return answer, true
}

// excuses tells whether an object that fits an access explains why one that does not is in the same set. Either
// one call of an allocator may return both, or untyped memory holds unrelated structs, each for its own code.
func excuses(a *pointsto.Access, fit, other *pointsto.Target) bool {
	if fit.Kind == pointsto.Heap && other.Kind == pointsto.Heap && fit.Created[len(fit.Created)-1] == other.Created[len(other.Created)-1] {
		return true
	}
	if !a.Through.IsRecord() {
		return a.Offset == 0 && other.Offset > 0 && fit.Array // arrays of several lengths
	}
	isPrefix := other.Type != nil && slices.ContainsFunc(partsAt(a.Through, 0), func(p part) bool { return p.typ.Name == other.Type.Name })
	return !isPrefix
}

func place(f *summary.Function, loc ir.Loc) (file string, line, column int32) {
	if frames := f.Frames(loc); len(frames) > 0 {
		return frames[0].File, frames[0].Line, frames[0].Column
	}
	return "", 0, 0
}

func describeAccess(a *pointsto.Access) string {
	verb := "reads"
	if a.Writes {
		verb = "writes"
	}
	if a.Through.IsRecord() {
		return verb + " " + memberName(a.Through, a.Offset)
	}
	return verb + " " + scalarName(a.Type)
}

func scalarName(t *ir.Type) string {
	switch t.Kind {
	case ir.Pointer:
		return "a pointer"
	case ir.Float:
		return fmt.Sprintf("a float of %d bits", t.Bits)
	case ir.Integer:
		return fmt.Sprintf("an integer of %d bits", t.Bits)
	}
	return fmt.Sprintf("%d bytes", t.Size)
}

// describe names an object, and says where it is declared or allocated.
func (s *survey) describe(t *pointsto.Target, how string) Item {
	item := Item{How: how}
	switch t.Kind {
	case pointsto.InStruct:
		item.Name = memberName(t.Member.Owner, t.Member.Offset)
	case pointsto.Static:
		item.Name = t.Global.SourceName()
		if d := s.program.Functions[t.Global.ID].Decl(); d != nil {
			item.File, item.Line = d.File, d.Line
		}
	case pointsto.Stack:
		f := &s.program.Functions[t.Created[0].Func]
		item.Name = localName(s.body(f.Global.ID), t.Created[0].Inst) + " in " + f.Name()
		if d := f.Decl(); d != nil {
			item.File, item.Line = d.File, d.Line
		}
	default:
		last := t.Created[0]
		for _, site := range t.Created { // an indirect call, or outside code, may be the last
			if site.Func >= 0 {
				last = site
			}
		}
		f := &s.program.Functions[last.Func]
		item.Name = "memory allocated in " + f.Name()
		if body := s.body(last.Func); body != nil {
			item.File, item.Line, _ = place(f, body.Insts[last.Inst].Loc)
		}
	}
	return item
}

func localName(body *ir.Body, alloca int32) string {
	for i := 0; body != nil && i < len(body.Bindings); i++ {
		if b := body.Bindings[i]; b.Declare && b.Value == body.Insts[alloca].Result {
			name, _ := body.Func.Module.Decoder.Variable(body, b)
			return name
		}
	}
	return "a temporary"
}

// body decodes a function once.
func (s *survey) body(id int32) *ir.Body {
	known, ok := s.bodies.Load(id)
	if !ok {
		known, _ = s.bodies.LoadOrStore(id, bodyOf(&s.program.Functions[id]))
	}
	return known.(*ir.Body)
}

// partsAt lists a type and all that holds an offset in it, from the outside in, each with the offset there.
// All members of a union are listed.
func partsAt(t *ir.SourceType, off int64) (parts []part) {
	var descend func(p part)
	descend = func(p part) {
		if p.typ == nil || p.off < 0 || p.off >= p.typ.Size && p.typ.Size > 0 || len(parts) >= maxParts {
			return
		}
		parts = append(parts, p)
		if e := p.typ.Elem(); p.typ.Kind == ir.SourceArray && e != nil && e.Size > 0 {
			descend(part{e, p.off % e.Size, p.path})
		}
		for _, m := range p.typ.Members() {
			path := p.path
			if m.Name != "" {
				path += "." + m.Name
			}
			descend(part{m.Type, p.off - m.Offset, path})
		}
	}
	descend(part{t, off, ""})
	return parts
}

// maxParts bounds the work on nested unions.
const maxParts = 256

type part struct {
	typ  *ir.SourceType
	off  int64
	path string
}

// leafAt gives the first scalar or pointer that holds an offset, or else the innermost part.
func leafAt(t *ir.SourceType, off int64) (leaf part) {
	for _, leaf = range partsAt(t, off) {
		if leaf.typ.Kind == ir.SourceScalar || leaf.typ.Kind == ir.SourcePointer {
			break
		}
	}
	return leaf
}

func memberName(owner *ir.SourceType, off int64) string { return owner.Name + leafAt(owner, off).path }

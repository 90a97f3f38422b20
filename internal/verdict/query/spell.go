package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// A speller words the terms of one function's graph as source expressions.
type speller struct {
	*afg.Builder
	program *summary.Program
	f       *summary.Function
	params  []expression
}

// An expression has a type only where debug info gives it.
type expression struct {
	text string
	t    *ir.SourceType
}

func newSpeller(program *summary.Program, f *summary.Function, b *afg.Builder) *speller {
	s, body := &speller{b, program, f, make([]expression, b.Body.NumArgs)}, b.Body
	slots := map[ir.Value]ir.Value{} // where unoptimised code keeps each argument
	for i := range body.Insts[:body.Blocks[1]] {
		if in := &body.Insts[i]; in.Op == ir.OpStore {
			slots[body.Args(in)[0]] = cmp.Or(slots[body.Args(in)[0]], body.Args(in)[1])
		}
	}
	for _, binding := range slices.Backward(body.Bindings) { // the parameters' own come first, and win
		v := binding.Value
		if binding.Declare {
			v = slots[v]
		}
		if i := int(v - body.Base); i >= 0 && i < body.NumArgs {
			s.params[i].text, s.params[i].t = f.Global.Module.Decoder.Variable(body, binding)
		}
	}
	return s
}

// value words a term.
func (s *speller) value(x term.Term) expression {
	switch n := s.Node(x); n.Kind {
	case term.Param:
		if int(n.K) < len(s.params) && s.params[n.K].text != "" {
			return s.params[n.K]
		}
	case term.Initial:
		return s.place(n.A, int64(n.Op))
	case term.Global, term.Object:
		if object, ok := s.variable(x); ok {
			return expression{text: "&" + object.text}
		}
		return s.allocation(x)
	case term.Offset:
		return expression{text: fmt.Sprintf("(%s%+d)", s.value(n.A).text, n.K)}
	case term.Extend:
		return s.value(n.A)
	case term.Binary, term.Compare:
		return expression{text: s.respelled(s.TermString(x), []term.Term{n.A, n.B})}
	}
	return expression{text: s.TermString(x)}
}

// variable gives the global or local whose address x is.
func (s *speller) variable(x term.Term) (expression, bool) {
	switch n := s.Node(x); {
	case n.Kind == term.Global && n.K >= 0:
		return global(&s.program.Functions[n.K]), true
	case n.Kind == term.Object && n.Op == term.Stack:
		name, t := s.hinted(x, afg.StackVariable)
		return expression{cmp.Or(name, "(a local)"), t}, true
	}
	return expression{}, false
}

func global(f *summary.Function) expression {
	if d := f.Decl(); d != nil && f.Global.Kind == ir.Variable {
		return expression{f.Name(), d.Type}
	}
	return expression{text: f.Name()}
}

// allocation names a heap object by the first variable that holds it.
func (s *speller) allocation(x term.Term) expression {
	if name, _ := s.hinted(x, afg.PointerVariable); name != "" {
		return expression{text: name}
	}
	return expression{text: "(a new object)"}
}

func (s *speller) hinted(x term.Term, kind afg.HintKind) (string, *ir.SourceType) {
	for _, hint := range s.Hints {
		if hint.Address == x && hint.Kind == kind {
			return s.program.Hinted(s.f, hint)
		}
	}
	return "", nil
}

// place words the size bytes at an address. An index that varies is left empty: p[].count.
func (s *speller) place(address term.Term, size int64) expression {
	base, offset := s.Split(address)
	holder := s.Holder(base)
	if object, ok := s.variable(holder); ok {
		return member(object, offset, size, holder != base)
	}
	pointer := s.value(holder)
	t := s.pointee(pointer, holder)
	if t == nil || t.Size == 0 {
		object := expression{text: "(*" + pointer.text + ")"}
		if holder != base {
			object.text = pointer.text + "[]"
		}
		return member(object, offset, size, false).tidied(pointer.text)
	}
	object, indexed := expression{"(*" + pointer.text + ")", t}, holder != base
	if offset >= t.Size && !indexed {
		object.text, offset = fmt.Sprintf("%s[%d]", pointer.text, offset/t.Size), offset%t.Size
	} else if indexed && !strings.Contains(member(object, offset, size, true).text, "[]") {
		object.text, offset, indexed = pointer.text+"[]", offset%t.Size, false
	}
	return member(object, offset, size, indexed).tidied(pointer.text)
}

func (s *speller) pointee(pointer expression, x term.Term) *ir.SourceType {
	if pointer.t != nil && pointer.t.Kind == ir.SourcePointer && pointer.t.Elem() != nil {
		return pointer.t.Elem()
	}
	_, t := s.hinted(x, afg.PointerVariable)
	return t
}

// tidied turns (*p).x into p->x.
func (e expression) tidied(pointer string) expression {
	if rest, ok := strings.CutPrefix(e.text, "(*"+pointer+")"); ok && rest == "" {
		e.text = "*" + pointer
	} else if ok && rest[0] == '.' {
		e.text = pointer + "->" + rest[1:]
	}
	return e
}

// member descends to the smallest part of an object that holds size bytes at an offset.
func member(e expression, offset, size int64, indexed bool) expression {
	for e.t != nil && offset >= 0 {
		if elem := e.t.Elem(); e.t.Kind == ir.SourceArray && elem != nil && elem.Size >= max(size, 1) {
			index := fmt.Sprint(offset / elem.Size)
			if indexed {
				index = ""
			}
			e, offset = expression{e.text + "[" + index + "]", elem}, offset%elem.Size
			continue
		}
		i := slices.IndexFunc(e.t.Members(), func(m ir.Member) bool {
			return m.Offset <= offset && offset+size <= m.Offset+m.Type.Size
		})
		if i < 0 {
			break
		}
		m := e.t.Members()[i]
		if e.t, offset = m.Type, offset-m.Offset; m.Name != "" {
			e.text += "." + m.Name
		}
	}
	if offset != 0 {
		return expression{text: fmt.Sprintf("%s@%d", e.text, offset)}
	}
	return e
}

// condition words a condition, without the tests that only the function itself could make. It gives
// "" if none is left.
func (s *speller) condition(c cond.Cond) string {
	c = s.Exists(c, func(v cond.Var) bool {
		return s.Tested(v) == term.None || s.Node(s.Tested(v)).Traits&(term.HasUnknown|term.HasObject) != 0
	})
	if c == cond.True {
		return ""
	}
	var tested []term.Term
	for _, v := range s.Support(nil, c) {
		tested = append(tested, s.Tested(v))
	}
	return s.respelled(s.CondString(c), tested)
}

// respelled replaces the graph's own spelling of some terms in a text.
func (s *speller) respelled(text string, terms []term.Term) string {
	slices.SortStableFunc(terms, func(a, b term.Term) int { return len(s.TermString(b)) - len(s.TermString(a)) })
	var pairs []string
	for _, x := range terms {
		if x != term.None {
			pairs = append(pairs, s.TermString(x), s.value(x).text)
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

package query

import (
	"maps"
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// A tally gathers items, each with all the conditions under which it happens.
type tally map[Item]cond.Cond

func (s *speller) add(t tally, item Item, when cond.Cond) {
	if when != cond.False {
		t[item] = s.Or(t[item], when)
	}
}

func (s *speller) items(t tally) (list []Item) {
	for _, item := range slices.SortedFunc(maps.Keys(t), compareItems) {
		item.When = s.condition(t[item])
		list = append(list, item)
	}
	return list
}

func compareItems(a, b Item) int { return strings.Compare(a.Name+" "+a.How, b.Name+" "+b.How) }

// writes lists the memory that the function may write and that exists before the call.
func (s *speller) writes() []Item {
	s.Budget(budget)
	t := tally{}
	for store := range s.Stores(-1) {
		if store.Address == term.None {
			continue
		}
		switch root := s.Node(s.Root(store.Address)); {
		case root.Kind == term.Object, root.Kind == term.Global && root.K < 0:
		case root.Traits&term.HasUnknown != 0:
			s.add(t, Item{Name: "(memory behind a pointer that is not followed)"}, store.When)
		default:
			s.add(t, Item{Name: s.place(store.Address, int64(store.Size)).text}, store.When)
		}
	}
	// Fills, copies and what callees pass on in bulk are no stores, but they show in the final values.
	leaving := cond.False
	for _, exit := range s.Exits {
		leaving = s.Or(leaving, exit.When)
	}
	stored := maps.Clone(t)
	for i, p := range s.params {
		if p.t == nil || p.t.Kind != ir.SourcePointer || leaving == cond.False {
			continue
		}
		for _, leaf := range leaves(nil, p.t.Elem(), 0) {
			address, size := s.Plus(s.Make(term.Param, 0, term.None, term.None, int64(i)), leaf.Offset), uint8(leaf.Type.Size)
			item := Item{Name: s.place(address, leaf.Type.Size).text}
			for when, value := range s.Alts(s.Final(address, size, leaving)) {
				if _, ok := stored[item]; !ok && value != s.OnEntry(address, size) {
					s.add(t, item, s.And(when, leaving))
				}
			}
		}
	}
	return s.items(t)
}

const (
	budget    = 1 << 22 // steps of work on conditions
	maxLeaves = 256
)

// leaves lists the scalars of a type, with one element for each array.
func leaves(list []ir.Member, t *ir.SourceType, offset int64) []ir.Member {
	switch {
	case t == nil || len(list) >= maxLeaves:
	case t.Kind == ir.SourceArray:
		return leaves(list, t.Elem(), offset)
	case t.Kind <= ir.SourcePointer && t.Size > 0 && t.Size <= 8:
		return append(list, ir.Member{Offset: offset, Type: t})
	default:
		for _, m := range t.Members() {
			list = leaves(list, m.Type, offset+m.Offset)
		}
	}
	return list
}

// addGlobals adds the globals that f and its callees write by name. A callee's interface passes on
// only those that can decide a branch.
func (q *Query) addGlobals(items []Item, f *summary.Function) []Item {
	listed, seen := map[string]bool{}, map[*summary.Function]bool{f: true}
	for _, item := range items {
		listed[item.Name] = true
	}
	first := len(items)
	for queue := []*summary.Function{f}; len(queue) > 0; queue = queue[1:] {
		callee, body := queue[0], bodyOf(queue[0])
		for i := 0; body != nil && i < len(body.Insts); i++ {
			if name := q.globalWritten(body, &body.Insts[i]); name != "" && !listed[name] {
				listed[name] = true
				items = append(items, Item{Name: name, How: "in " + callee.Name()})
			}
			if op := body.Insts[i].Op; op != ir.OpCall && op != ir.OpInvoke {
				continue
			}
			for _, g := range append([]*ir.Global{body.Callee(&body.Insts[i])}, q.program.TargetsOf(callee, int32(i))...) {
				if g != nil && !seen[&q.program.Functions[g.ID]] {
					seen[&q.program.Functions[g.ID]] = true
					queue = append(queue, &q.program.Functions[g.ID])
				}
			}
		}
	}
	slices.SortFunc(items[first:], compareItems)
	return items
}

// globalWritten names what an instruction writes, if that lies in a global.
func (q *Query) globalWritten(body *ir.Body, in *ir.Inst) string {
	address, size := ir.NoValue, int64(1)<<32
	switch args := body.Args(in); in.Op {
	case ir.OpStore, ir.OpAtomicRMW, ir.OpCmpXchg:
		address, size = args[0], body.Func.Module.Types[body.TypeOf(args[1])].Size
	case ir.OpCall, ir.OpInvoke:
		if g := body.Callee(in); g != nil && q.program.Functions[g.ID].Model != nil {
			address = filled(q.program.Functions[g.ID].Model, body.CallArgs(in))
		}
	}
	var offset int64
	var indices []ir.Scaled
	for i := len(body.Insts) - 1; address != ir.NoValue && body.Const(address) == nil && i >= 0; i-- {
		if def := &body.Insts[i]; def.Result == address && def.Op != ir.OpGEP {
			break
		} else if def.Result == address {
			var by int64
			by, indices = body.Offset(def, indices)
			address, offset = body.Args(def)[0], offset+by
		}
	}
	if address == ir.NoValue || body.Const(address) == nil || body.Const(address).Kind != ir.Address {
		return ""
	}
	c := body.Const(address)
	return member(global(&q.program.Functions[c.Global.Def.ID]), offset+c.Int, size, len(indices) > 0).text
}

// filled gives the argument that a modelled function fills or copies to, or none.
func filled(m *model.Function, args []ir.Value) ir.Value {
	for _, e := range m.Effects {
		if (e.Op == model.Fill || e.Op == model.Copy) && e.Object.Root == model.Argument && len(e.Object.Offsets) <= 1 && int(e.Object.Index) < len(args) {
			return args[e.Object.Index]
		}
	}
	return ir.NoValue
}

// escapes lists the pointer arguments, locals and new objects that can still be reached after the call.
func (s *speller) escapes() []Item {
	s.Budget(budget)
	t, escaped := tally{}, map[term.Term]bool{}
	add := func(pointer term.Term, how string, guard cond.Cond) {
		for when, x := range s.Alts(pointer) {
			holder := s.Holder(x)
			if n := s.Node(holder); n.Kind == term.Object || n.Kind == term.Param && s.IsPointerParam(int(n.K)) {
				s.add(t, Item{Name: s.value(holder).text, How: how}, s.And(when, guard))
				escaped[holder] = true
			}
		}
	}
	for _, exit := range s.Exits {
		if exit.Kind == afg.Return && exit.Result != term.None {
			add(exit.Result, "returned", exit.When)
		}
	}
	for _, site := range s.Sites {
		for i := 0; site.Effect != nil && site.Effect.Op == model.Spawn && i < len(site.Args); i++ {
			add(site.Args[i], "given to a thread", site.When)
		}
	}
	// What is stored in an object made here escapes only once that does.
	for known := -1; known < len(escaped); {
		known = len(escaped)
		for store := range s.Stores(-1) {
			if store.Address == term.None {
				continue
			}
			if root := s.Root(store.Address); s.Kind(root) != term.Object || escaped[root] || s.Escapes(root) {
				add(store.Value, "stored in "+s.place(store.Address, int64(store.Size)).text, store.When)
			}
		}
	}
	told := maps.Clone(escaped)
	for store := range s.Stores(-1) {
		if store.Address == term.None && !told[s.Holder(store.Value)] {
			add(store.Value, "given to code that may keep it", store.When)
		}
	}
	return s.items(t)
}

package query

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// A holderKey names a holder alike in all modules.
type holderKey struct {
	owner  string
	global *ir.Global
	offset int64
}

func keyOf(h pointsto.Holder) holderKey {
	if h.Owner != nil {
		return holderKey{owner: h.Owner.Name, offset: h.Offset}
	}
	return holderKey{global: h.Global, offset: h.Offset}
}

// A holder is a pointer member, global or parameter, and how the program uses it.
type holder struct {
	pointsto.Holder
	name    string
	pointee *ir.SourceType // nil for void
	targets []pointsto.Target

	file    string // of the first store to it, or else of the first load
	line    int32
	stored  bool
	isFresh bool // it is given the result of a call

	read, written bool           // what it points to
	links         map[int64]bool // the members of its pointee that link to the same type, and are used through it
	appends       bool           // such a link is set through it, in a function that also moves it
	copiedFrom    map[*holder]bool
	twins         map[*holder]bool // those that some function gives the same value
	passedTo      []*holder
}

func (h *holder) isParameter() bool { return h.Global != nil && h.Global.Kind == ir.Function }

// holders gathers the habits of a program's pointers.
type holders struct {
	*survey
	byKey map[holderKey]*holder
}

func (hs holders) of(h pointsto.Holder) *holder {
	key := keyOf(h)
	if key == (holderKey{}) {
		return nil
	}
	if hs.byKey[key] == nil {
		hs.byKey[key] = &holder{Holder: h, links: map[int64]bool{}, copiedFrom: map[*holder]bool{}, twins: map[*holder]bool{}}
		hs.resolve(hs.byKey[key])
	}
	return hs.byKey[key]
}

// resolve finds a holder's name, its type and what it may point to.
func (hs holders) resolve(h *holder) {
	var leaf part
	switch {
	case h.Owner != nil:
		leaf, h.name = leafAt(h.Owner, h.Offset), memberName(h.Owner, h.Offset)
		h.targets = hs.origins.Targets(hs.origins.OfField(h.Owner, h.Offset))
	case h.isParameter():
		return // most are never named, so their functions need not be decoded
	default:
		if d := hs.program.Functions[h.Global.ID].Decl(); d != nil {
			leaf = leafAt(d.Type, h.Offset)
		}
		h.name, h.targets = h.Global.SourceName()+leaf.path, hs.origins.Targets(hs.origins.OfGlobal(h.Global, h.Offset))
	}
	if leaf.typ != nil && leaf.typ.Kind == ir.SourcePointer {
		h.pointee = leaf.typ.Elem()
	}
}

// resolveParameter finds the name and the type of a parameter: the variable that its argument is, or is stored in.
func (hs holders) resolveParameter(h *holder) {
	body := hs.body(h.Global.ID)
	if h.name != "" || body == nil {
		return
	}
	argument, slot := body.Base+ir.Value(h.Offset), ir.NoValue
	for i := range body.Insts[:body.Blocks[1]] {
		if in := &body.Insts[i]; in.Op == ir.OpStore && body.Args(in)[1] == argument && slot == ir.NoValue {
			slot = body.Args(in)[0]
		}
	}
	for _, b := range body.Bindings {
		if b.Value != argument && (b.Value != slot || !b.Declare) {
			continue
		}
		if name, t := body.Func.Module.Decoder.Variable(body, b); t != nil && t.Kind == ir.SourcePointer {
			h.name, h.pointee = name, t.Elem()
			return
		}
	}
}

func (s *survey) gatherHolders() holders {
	hs := holders{s, map[holderKey]*holder{}}
	for id := range s.program.Functions {
		uses := s.origins.UsesOf(int32(id))
		moved, linked := map[*holder]bool{}, map[*holder]bool{}
		given := map[ir.Value]*holder{}
		for i := range uses.Accesses {
			a := &uses.Accesses[i]
			h, base := hs.noteAccess(int32(id), a), hs.of(a.Base)
			moved[h] = moved[h] || a.Writes
			if h != nil && a.Writes {
				if twin := given[a.Root]; twin != nil {
					h.twins[twin], twin.twins[h] = true, true
				}
				given[a.Root] = h
			}
			if base == nil {
				continue
			}
			base.read, base.written = base.read || !a.Writes, base.written || a.Writes
			if h != nil && h.isLink() {
				base.links[h.Offset] = true
			}
			// A pointer to the last link serves as well as one to the last element.
			linked[base] = linked[base] || a.Writes && a.Type.Kind == ir.Pointer && (h == nil || h.isLink())
		}
		for h := range linked {
			h.appends = h.appends || linked[h] && moved[h]
		}
		for _, c := range uses.Calls {
			for i, source := range c.Sources {
				if h := hs.of(source); h != nil {
					h.passedTo = append(h.passedTo, hs.of(pointsto.Holder{Global: c.Callee, Offset: int64(i)}))
				}
			}
		}
	}
	hs.inheritFromCallees()
	return hs
}

func (hs holders) noteAccess(function int32, a *pointsto.Access) *holder {
	h := hs.of(a.Of)
	if h == nil {
		return nil
	}
	if h.file == "" || a.Writes && !h.stored {
		h.file, h.line, _ = place(&hs.program.Functions[function], a.Loc)
	}
	if a.Writes {
		h.stored, h.isFresh = true, h.isFresh || a.Fresh
		if from := hs.of(a.Stored); from != nil {
			h.copiedFrom[from] = true
			if from.isLink() {
				h.links[from.Offset] = true
			}
		}
	}
	return h
}

// inheritFromCallees counts what functions do through their parameters as done through their arguments.
func (hs holders) inheritFromCallees() {
	callers, stack := map[*holder][]*holder{}, slices.Collect(maps.Values(hs.byKey))
	for _, h := range stack {
		for _, p := range h.passedTo {
			callers[p] = append(callers[p], h)
		}
	}
	for len(stack) > 0 {
		p := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, h := range callers[p] {
			if p.read && !h.read || p.written && !h.written {
				h.read, h.written = h.read || p.read, h.written || p.written
				stack = append(stack, h)
			}
		}
	}
}

// isLink tells whether a holder is a member that points to its own type.
func (h *holder) isLink() bool {
	return h.Owner != nil && h.pointee != nil && h.pointee.Name == h.Owner.Name
}

// sorted lists the members and globals that point to data, by owner and offset.
func (hs holders) sorted() []*holder {
	list := slices.DeleteFunc(slices.Collect(maps.Values(hs.byKey)), func(h *holder) bool {
		pointsToCode := h.pointee != nil && h.pointee.Kind == ir.SourceFunc || strings.Contains(h.name, "._vptr")
		return h.isParameter() || pointsToCode || h.Owner != nil && hidesType(h.Owner)
	})
	slices.SortFunc(list, func(a, b *holder) int {
		return cmp.Or(cmp.Compare(keyOf(a.Holder).owner, keyOf(b.Holder).owner), cmp.Compare(idOf(a.Global), idOf(b.Global)), cmp.Compare(a.Offset, b.Offset))
	})
	return list
}

func idOf(g *ir.Global) int32 {
	if g == nil {
		return -1
	}
	return g.ID
}

package ident

import (
	"path/filepath"
	"strconv"

	"deadlint/internal/solver/term"
)

// path spells the fields of a route, as they follow the object or a pointer to it.
func (r route) path(fixed, pointer bool) string {
	text := ""
	for _, f := range r.fields {
		switch {
		case f.owner == nil && fixed:
			text += "[" + strconv.FormatInt(f.offset, 10) + "]"
		case f.owner == nil:
			text += "[]"
		case f.name == "" || isStandard(f.owner):
		case pointer && text == "":
			text = "->" + f.name
		default:
			text += "." + f.name
		}
	}
	return text
}

// Spell gives an address as the source might write it, such as acct->ledger->mu, or else a fallback.
func (f *Func) Spell(address term.Term, fallback string) string {
	if text := f.spellAs(address, toLock); text != "" {
		return text
	}
	return fallback
}

func (f *Func) spellAs(address term.Term, to goal) string {
	base, offset := f.Split(address)
	holder := f.Holder(address)
	best := route{}
	for _, p := range f.placements(base) {
		if p.variable == "" || p.t == nil || offset < p.offset || offset-p.offset >= max(p.t.Size, 1) {
			continue
		}
		r := f.names.descend(route{from: p}, p.t, offset-p.offset, to)
		if best.from.t == nil || best.path(true, false) == "" && best.from.pointer && r.path(true, false) != "" {
			best = r
		}
	}
	path := best.path(base == holder, best.from.pointer)
	if x := f.Node(holder); x.Kind == term.Initial && path == "" {
		if pointer := f.spellAs(x.A, toPointer); pointer != "" {
			return pointer + f.locate(address, to).path(base == holder, true)
		}
	}
	if best.from.t == nil || best.from.variable == "this" && path == "" {
		return ""
	}
	if best.from.variable == "this" {
		return path[len("->"):]
	}
	return best.from.variable + path
}

// NameOf gives a class's name. Where globals of several files share it, the file is added.
func (n *Names) NameOf(of *Class) string {
	if n.homonyms == nil {
		n.homonyms = map[string]int32{}
		n.classes.known.Range(func(_, value any) bool {
			if other := value.(*Class); other.Global != 0 {
				if first, ok := n.homonyms[other.Name]; ok && first != other.Global {
					n.homonyms[other.Name] = -1
				} else if !ok {
					n.homonyms[other.Name] = other.Global
				}
			}
			return true
		})
	}
	if of.Global != 0 && n.homonyms[of.Name] < 0 {
		if decl := n.summaries.Functions[of.Global-1].Decl(); decl != nil {
			return filepath.Base(decl.File) + ":" + of.Name
		}
	}
	return of.Name
}

// SpellPointer gives the pointer or the scalar at an address as the source might write it, or "".
func (f *Func) SpellPointer(address term.Term) string { return f.spellAs(address, toPointer) }

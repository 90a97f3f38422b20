package bitcode

import (
	"slices"
	"sync"

	"deadlint/internal/program/ir"
)

// Copy gives a module that can be linked into a program of its own, at a fraction of the cost of
// reading it again. The original must come from [Read] or Copy, and never be linked itself.
//
// The copy's Globals lack those that keep refuses. Nothing that is kept may use one of them.
func Copy(original *ir.Module, keep func(*ir.Global) bool) *ir.Module {
	old := original.Decoder.(*decoder)
	m := new(*original)
	d := &decoder{module: m, info: old.info, types: old.types, attrLists: old.attrLists, allocaSpace: old.allocaSpace}
	d.localStructs = sync.OnceValue(d.indexLocalStructs)
	// What debug info is decoded to depends on the rest of the program, so none of that is shared.
	index := old.metadata
	d.metadata = &metadata{decoder: d, first: index.first, strings: index.strings, cursor: index.cursor, positions: index.positions}
	d.symbols = make([]symbol, len(old.symbols))

	m.Decoder, m.Globals, m.Consts = d, nil, slices.Clone(original.Consts)
	copies := make([]*ir.Global, len(old.symbols))
	for _, g := range original.Globals {
		if !keep(g) {
			continue
		}
		i := g.Index
		copies[i] = new(*g)
		copies[i].Module, m.Globals = m, append(m.Globals, copies[i])
		s := &d.symbols[i]
		s.intrinsic, s.debug = old.symbols[i].intrinsic, old.symbols[i].debug
		if body := old.symbols[i].body; body != nil {
			s.body = &function{block: body.block}
			s.body.attachments.Store(body.attachments.Load())
		}
	}
	for i := range m.Consts {
		if c := &m.Consts[i]; c.Global != nil {
			if c.Global = copies[c.Global.Index]; c.Global == nil {
				*c = ir.Const{Kind: ir.Undef, Type: c.Type}
			}
		}
	}
	return m
}

package pointsto

import (
	"strings"

	"deadlint/internal/program/ir"
)

// openPublicStructs lets outside code set the members of the structs that it fills in itself, such as
// options. Those are the ones that an entry point or a callback takes and that the program never allocates.
func (s *includer) openPublicStructs(escapes []bool) {
	closed := map[uint64]bool{}
	for _, o := range s.origins {
		if o.kind == Heap && o.typ != nil {
			closed[s.owners.of(o.typ).hash] = true
		}
	}
	var open func(t *ir.SourceType)
	open = func(t *ir.SourceType) {
		if !s.owners.has(t) || closed[s.owners.of(t).hash] || strings.Contains(t.Name, "<") {
			return
		}
		hash := s.owners.of(t).hash
		closed[hash] = true
		for _, m := range t.Members() {
			if n := s.fields[keyOf(hash, m.Offset)]; n != 0 && m.Type.Kind == ir.SourcePointer {
				s.widen(s.cell(s.nodes[n].addresses[0], 0), fromOutside)
			}
			open(elementOf(m.Type))
		}
	}
	for id, g := range s.prog.Globals {
		if !s.hasBody(int32(id)) || !s.isEntry(int32(id)) && !escapes[id] || declOf(g) == nil {
			continue
		}
		params := declOf(g).Params
		if isMethodDecl(declOf(g)) {
			params = params[1:]
		}
		for _, p := range params {
			open(p)
			open(p.Pointee())
		}
	}
}

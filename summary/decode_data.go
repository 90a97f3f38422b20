package summary

import (
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/wire"
)

func (s *standIn) decodeData(r *wire.Reader) {
	symbols := &symbolDecoder{Reader: r, library: s}
	for i := range s.contents {
		g := s.module.Globals[i]
		if !hasContents(g) {
			continue
		}
		size, end := sizeOf(g), int64(0)
		s.contents[i].known = size - r.Int(wire.Order)
		s.contents[i].leaves = wire.List(r, func() leaf {
			l := leaf{kind: upTo(r, ir.Address), offset: end + r.Int(wire.Offset), size: r.Int(wire.Size), value: r.Int(wire.Number)}
			r.Require(l.offset >= end && l.size > 0 && l.size <= size-l.offset && (l.size <= 8 || l.kind == ir.Opaque))
			if end = l.offset + l.size; l.kind == ir.Address {
				l.global, _ = symbols.global()
				r.Require(l.global != nil)
			}
			return l
		})
	}
}

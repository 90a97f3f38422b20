package summary

import (
	"fmt"

	"deadlint/internal/program/model"
	"deadlint/internal/solver/wire"
)

// The codes of a reference to something that a section spells out where it is first needed.
const (
	noneCode = iota
	newCode
	firstOldCode
)

// An effectEncoder writes effects by value, so that a client needs none of the library's models.
type effectEncoder struct {
	*wire.Writer
	known numbering[string]
}

func (w *effectEncoder) effect(e *model.Effect) {
	if e == nil {
		w.Uint(wire.SiteEffect, noneCode)
		return
	}
	if count, index := len(w.known.list), w.known.of(fmt.Sprintf("%#v", *e)); index < count {
		w.Uint(wire.SiteEffect, firstOldCode+index)
		return
	}
	w.Uint(wire.SiteEffect, newCode)
	for _, v := range []uint8{uint8(e.Op), uint8(e.Mode), uint8(e.Blocking), uint8(e.Kind)} {
		w.Uint(wire.Flags, int(v))
	}
	w.Bits(wire.Flags, e.Zeroed, e.Inside)
	w.Int(wire.Number, e.Mask)
	for _, o := range operandsOf(e) {
		w.operand(*o)
	}
	w.Count(len(e.Args))
	for _, o := range e.Args {
		w.operand(o)
	}
	for _, ranges := range [][]model.Range{e.Success, e.WhenIn} {
		w.Count(len(ranges))
		for _, r := range ranges {
			w.Int(wire.Number, r.Lo)
			w.Int(wire.Number, r.Hi)
		}
	}
}

func operandsOf(e *model.Effect) []*model.Operand {
	return []*model.Operand{&e.Object, &e.Mutex, &e.Source, &e.Size, &e.Callee, &e.Subclass, &e.When}
}

func (w *effectEncoder) operand(o model.Operand) {
	w.Uint(wire.Flags, int(o.Root))
	w.Int(wire.Number, o.Index)
	w.Text(o.Name)
	w.Count(len(o.Offsets))
	for _, offset := range o.Offsets {
		w.Int(wire.Offset, offset)
	}
}

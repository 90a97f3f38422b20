package summary

import (
	"deadlint/internal/program/model"
	"deadlint/internal/solver/wire"
)

// An effectDecoder reads what an effectEncoder wrote.
type effectDecoder struct {
	*wire.Reader
	known []*model.Effect
}

func (r *effectDecoder) effect() *model.Effect {
	switch code := r.Uint(wire.SiteEffect, firstOldCode+len(r.known)); {
	case code == noneCode:
		return nil
	case code >= firstOldCode:
		return r.known[code-firstOldCode]
	}
	e := &model.Effect{
		Op: upTo(r.Reader, model.Pure), Mode: upTo(r.Reader, model.Shared),
		Blocking: upTo(r.Reader, model.Never), Kind: upTo(r.Reader, model.Robust),
	}
	r.Require(e.Op != 0)
	r.Bits(wire.Flags, &e.Zeroed, &e.Inside)
	e.Mask = r.Int(wire.Number)
	for _, o := range operandsOf(e) {
		*o = r.operand()
	}
	interval := func() model.Range { return model.Range{Lo: r.Int(wire.Number), Hi: r.Int(wire.Number)} }
	e.Args, e.Success, e.WhenIn = wire.List(r.Reader, r.operand), wire.List(r.Reader, interval), wire.List(r.Reader, interval)
	r.known = append(r.known, e)
	return e
}

func (r *effectDecoder) operand() model.Operand {
	o := model.Operand{Root: upTo(r.Reader, model.Literal), Index: r.Int(wire.Number), Name: r.Text()}
	r.Require(o.Root != model.Argument || o.Index >= 0 && o.Index < 1<<16)
	o.Offsets = wire.List(r.Reader, func() int64 { return r.Int(wire.Offset) })
	return o
}

// upTo reads a value of an enumeration.
func upTo[T ~uint8](r *wire.Reader, last T) T { return T(r.Uint(wire.Flags, int(last)+1)) }

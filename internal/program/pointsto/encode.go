package pointsto

import (
	"encoding/binary"
)

// formatVersion is the first number of an export.
const formatVersion = 2

// An export is a list of columns of varints. Numbers of one kind lie together, and most are
// differences from the one before, so that a general compressor does well.
const (
	colSymbol = iota
	colText
	colCount
	colWord
	colKind
	colA
	colB
	colOffset
	colSize
	colGlobal
	colInst
	colCallee
	colSlot
	colArgument
	colSite
	colPlace
	colSubject
	colIndex
	columns
)

const (
	symbolUsed = 1 << iota // as a callee
	symbolDefined
	symbolExported
	symbolConstant
	symbolUnit
	symbolClass
)

type encoder struct {
	cols    [columns][]byte
	strings map[string]int
	self    int32
	newest  name // the highest local name so far
}

func (e *encoder) put(col int, v int32) { e.cols[col] = binary.AppendVarint(e.cols[col], int64(v)) }

func (e *encoder) count(n int) { e.put(colCount, int32(n)) }

func (e *encoder) text(s string) {
	i, ok := e.strings[s]
	if e.put(colSite, int32(i)); !ok {
		e.strings[s] = len(e.strings) + 1
		e.count(len(s))
		e.cols[colText] = append(e.cols[colText], s...)
	}
}

func bit(set bool, b int32) int32 {
	if set {
		return b
	}
	return 0
}

// Export gives what clients need of the program's own functions and variables: their constraints,
// which Import adds to the client's. The same program gives the same bytes.
func (g *Graph) Export() []byte {
	b := g.builder
	e := &encoder{strings: map[string]int{}}
	e.count(len(b.prog.Globals))
	e.put(colCount, b.wordSize)
	hidden := make([]string, len(b.table)-len(b.prog.Globals))
	for symbolName, n := range b.modelSymbols {
		if i := int(-n-1) - len(b.prog.Globals); i >= 0 {
			hidden[i] = symbolName
		}
	}
	e.count(len(hidden))
	for _, symbolName := range hidden {
		e.text(symbolName)
	}
	for id := range b.prog.Globals {
		s := b.table[id]
		if s.imported {
			s = symbol{function: s.function}
		}
		e.self = int32(id)
		e.symbol(&s, b.called[id].Load())
	}
	data := binary.AppendUvarint(nil, formatVersion)
	for _, col := range e.cols {
		data = append(binary.AppendUvarint(data, uint64(len(col))), col...)
	}
	return data
}

func (e *encoder) symbol(s *symbol, called bool) {
	e.put(colSymbol, bit(called, symbolUsed)|bit(s.defined, symbolDefined)|bit(s.exported, symbolExported)|
		bit(s.constant, symbolConstant)|bit(s.unit != nil, symbolUnit)|bit(s.class != nil, symbolClass))
	e.put(colSymbol, int32(s.signature))
	e.count(len(s.words))
	var last word
	for _, w := range s.words {
		e.put(colWord, w.off-last.off)
		e.put(colWord, w.global-last.global)
		e.put(colWord, w.addend)
		last = w
	}
	if c := s.class; c != nil {
		e.count(len(c.ancestors) - 1)
		for _, a := range c.ancestors {
			e.text(a.name)
			e.put(colWord, a.off)
		}
		e.count(len(c.tables))
		for _, t := range c.tables {
			e.put(colWord, t.start)
			e.put(colWord, t.end)
			e.put(colWord, t.object)
		}
	}
	if s.unit != nil {
		e.unit(s.unit)
	}
}

// name writes 0 for a global, which follows, and else the distance from the newest name.
func (e *encoder) name(col int, n name) {
	if n < 0 {
		e.put(col, 0)
		e.put(colGlobal, int32(-n-1))
		return
	}
	d := int32(n - e.newest)
	e.put(col, d-bit(d <= 0, 1))
	e.newest = max(e.newest, n)
}

func (e *encoder) unit(u *unit) {
	e.newest = ownFrame
	e.count(len(u.sites))
	for _, at := range u.sites {
		for _, v := range []int32{at.inst, int32(at.flags), int32(at.signature), at.slot, at.receiver} {
			e.put(colSite, v)
		}
		e.text(at.class)
		e.count(len(at.origins))
		for _, p := range at.origins {
			e.place(p)
		}
	}
	e.count(len(u.ops))
	for _, o := range u.ops {
		e.put(colKind, int32(o.kind))
		e.name(colA, o.a)
		switch o.kind {
		case opFold:
			e.put(colSize, int32(o.b))
		case opMark:
		default:
			e.name(colB, o.b)
		}
		if o.kind != opSame {
			e.put(colOffset, o.off)
		}
		if o.kind == opLink || o.kind == opFold {
			e.put(colSize, o.size)
		}
	}
	e.count(len(u.calls))
	rest, inst := u.args, int32(0)
	for _, c := range u.calls {
		e.put(colInst, c.inst-inst)
		e.put(colCallee, c.callee)
		e.put(colSlot, 2*c.args+bit(c.baseConstructor, 1))
		for _, a := range rest[:c.args] {
			e.put(colSlot, a.slot)
			e.name(colArgument, a.value)
		}
		rest, inst = rest[c.args:], c.inst
	}
	e.count(len(u.flows))
	for _, f := range u.flows {
		e.place(f.to)
		e.place(f.from)
	}
	e.count(len(u.handles))
	for _, h := range u.handles {
		e.put(colSite, h.slot)
		e.text(h.typeName)
	}
}

// ownPlace, added to a kind, says that the subject is the symbol being written.
const ownPlace = 8

func (e *encoder) place(p place) {
	own := p.namesGlobal() && p.subject() == e.self
	e.put(colPlace, int32(p.kind())+bit(own, ownPlace))
	if !own && p != anywhere {
		e.put(colSubject, p.subject())
	}
	if p.kind() >= inParameter {
		e.put(colIndex, p.index())
	}
}

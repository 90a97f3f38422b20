package pointsto

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"deadlint/internal/program/ir"
)

var errDamaged = errors.New("the points-to graph is damaged")

// A decoder reads an export. After its first fault it gives the least valid value of everything.
type decoder struct {
	cols    [columns][]byte
	left    int // bounds the counts still to come: every item takes a byte
	failed  bool
	strings []string
	ids     []int32 // of the library's globals, in this program
	table   []symbol
	self    int32
	newest  name
}

// Import adds what a library's Export gave. globals[i] stands for the library's Program.Globals[i].
// It must not run at the same time as Add.
func (b *Builder) Import(data []byte, globals []*ir.Global) error {
	version, n := binary.Uvarint(data)
	if n <= 0 {
		return errDamaged
	}
	if version != formatVersion {
		return fmt.Errorf("the points-to graph has format %d, and this build reads format %d", version, formatVersion)
	}
	d := &decoder{left: len(data)}
	data = data[n:]
	for i := range d.cols {
		size, n := binary.Uvarint(data)
		if n <= 0 || size > uint64(len(data)-n) {
			return errDamaged
		}
		d.cols[i], data = data[n:n+int(size)], data[n+int(size):]
	}
	if d.count() != len(globals) || len(data) > 0 {
		return errDamaged
	}
	if word := d.get(colCount, 1, 16); word != b.wordSize {
		return fmt.Errorf("the points-to graph is for %d-byte pointers, and the program has %d-byte ones", word, b.wordSize)
	}
	for _, g := range globals {
		d.ids = append(d.ids, g.Def.ID)
	}
	for range d.count() {
		d.ids = append(d.ids, int32(-b.modelSymbol(d.text())-1))
	}
	d.table = b.table
	symbols, called := make([]symbol, len(globals)), make([]bool, len(globals))
	for i := range symbols {
		d.self = d.ids[i]
		symbols[i], called[i] = d.symbol()
	}
	for _, col := range d.cols {
		d.failed = d.failed || len(col) > 0
	}
	if d.failed {
		return errDamaged
	}
	b.hasImports = true
	for i, s := range symbols {
		id := d.ids[i]
		have := &b.table[id]
		if called[i] {
			b.called[id].Store(true)
		}
		// The program's own definition wins, and after it the first library's.
		if s.defined && !have.defined {
			s.function, s.imported = have.function, true
			s.constant = s.constant && !s.function
			*have = s
		} else if have.signature == 0 {
			have.signature = s.signature
		}
	}
	return nil
}

func (d *decoder) get(col int, lo, hi int32) int32 {
	v, n := binary.Varint(d.cols[col])
	if d.failed || n <= 0 || v < int64(lo) || v > int64(hi) {
		d.failed = true
		return max(lo, min(hi, 0))
	}
	d.cols[col] = d.cols[col][n:]
	return int32(v)
}

func (d *decoder) count() int {
	n := int(d.get(colCount, 0, int32(min(d.left, math.MaxInt32))))
	d.left -= n
	return n
}

func (d *decoder) offset(col int) int32 { return d.get(col, -maxOffset, maxOffset) }

func (d *decoder) slot(col int) int32 { return d.get(col, 0, argSlot(maxArgs)) }

func (d *decoder) text() string {
	if i := d.get(colSite, 0, int32(len(d.strings))); i > 0 {
		return d.strings[i-1]
	}
	n := d.count()
	if n > len(d.cols[colText]) {
		d.failed = true
		return ""
	}
	s := string(d.cols[colText][:n])
	d.cols[colText], d.strings = d.cols[colText][n:], append(d.strings, s)
	return s
}

// id translates the index of one of the library's globals.
func (d *decoder) id(i int32) int32 {
	if i < 0 || int(i) >= len(d.ids) {
		d.failed = true
		return 0
	}
	return d.ids[i]
}

func (d *decoder) global(col int) int32 { return d.id(d.get(col, 0, math.MaxInt32)) }

func (d *decoder) symbol() (s symbol, called bool) {
	bits := d.get(colSymbol, 0, 2*symbolClass-1)
	s.defined, s.exported, s.constant = bits&symbolDefined != 0, bits&symbolExported != 0, bits&symbolConstant != 0
	s.signature = signature(d.get(colSymbol, 0, math.MaxInt32))
	var last word
	for range d.count() {
		last.off += d.get(colWord, 0, maxOffset-last.off)
		last.global += d.get(colWord, -last.global, int32(len(d.ids)))
		s.words = append(s.words, word{last.off, d.id(last.global), d.offset(colWord)})
	}
	if bits&symbolClass != 0 {
		c := &classInfo{}
		for range d.count() + 1 {
			c.ancestors = append(c.ancestors, ancestor{d.text(), d.get(colWord, math.MinInt32, math.MaxInt32)})
		}
		for range d.count() {
			c.tables = append(c.tables, table{d.offset(colWord), d.offset(colWord), d.get(colWord, math.MinInt32, math.MaxInt32)})
		}
		c.name, s.class = c.ancestors[0].name, c
	}
	if bits&symbolUnit != 0 {
		s.unit = d.unit()
	}
	return s, bits&symbolUsed != 0
}

// maxNameStep bounds how many names one use may skip.
const maxNameStep = 1

func (d *decoder) name(col int) name {
	v := d.get(col, -int32(d.newest), maxNameStep)
	switch {
	case d.failed:
		return ownFrame
	case v == 0:
		return name(-d.global(colGlobal) - 1)
	case v < 0:
		return d.newest + name(v+1)
	}
	d.newest += name(v)
	return d.newest
}

// local reads a name that must not be a global.
func (d *decoder) local(col int) name {
	n := d.name(col)
	d.failed = d.failed || n < 0
	return n
}

func (d *decoder) unit() *unit {
	u := &unit{}
	d.newest = ownFrame
	for range d.count() {
		at := site{
			inst: d.get(colSite, 0, math.MaxInt32), flags: siteFlags(d.get(colSite, 0, int32(siteFlagsEnd-1))),
			signature: signature(d.get(colSite, 0, math.MaxInt32)), slot: d.offset(colSite), receiver: d.slot(colSite), class: d.text(),
		}
		for range d.count() {
			at.origins = append(at.origins, d.place())
		}
		d.failed = d.failed || len(at.origins) == 0
		u.sites = append(u.sites, at)
	}
	u.ops = make([]op, d.count())
	for i := range u.ops {
		u.ops[i] = d.op(len(u.sites))
	}
	u.calls = make([]call, d.count())
	inst := int32(0)
	for i := range u.calls {
		inst += d.get(colInst, 0, math.MaxInt32-inst)
		callee, args := d.global(colCallee), d.get(colSlot, 0, 2*argSlot(maxArgs)+1)
		u.calls[i] = call{inst, callee, args / 2, args%2 != 0}
		for range args / 2 {
			u.args = append(u.args, argument{d.slot(colSlot), d.local(colArgument)})
		}
	}
	u.flows = make([]flow, d.count())
	for i := range u.flows {
		u.flows[i] = flow{d.place(), d.place()}
	}
	for range d.count() {
		u.handles = append(u.handles, handle{d.slot(colSite), d.text()})
	}
	u.names = int32(d.newest)
	return u
}

func (d *decoder) op(sites int) op {
	o := op{kind: opKind(d.get(colKind, 0, int32(opKinds-1)))}
	switch o.kind {
	case opLoad, opStore:
		o.a, o.b, o.off = d.name(colA), d.local(colB), d.offset(colOffset)
	case opSame:
		o.a, o.b = d.local(colA), d.local(colB)
	case opLink:
		o.a, o.b, o.off, o.size = d.local(colA), d.name(colB), d.offset(colOffset), d.get(colSize, 0, maxOffset)
	case opFold:
		o.a, o.b, o.off, o.size = d.name(colA), name(d.get(colSize, 1, maxOffset)), d.offset(colOffset), d.offset(colSize)
	case opMark:
		o.a, o.off = d.local(colA), d.get(colOffset, 0, math.MaxUint8)
		d.failed = d.failed || flags(o.off)&^inherited != 0
	case opFrame:
		o.a, o.b, o.off = d.local(colA), d.local(colB), d.get(colOffset, 0, int32(sites-1))
	}
	return o
}

func (d *decoder) place() place {
	tag := d.get(colPlace, 0, 2*ownPlace-1)
	kind, own := placeKind(tag%ownPlace), tag >= ownPlace
	subject, index := d.self, int32(0)
	switch {
	case kind == inMemory && !own:
		return anywhere
	case kind >= placeKinds:
		d.failed = true
	case own:
	case placeOf(kind, 0, 0).namesGlobal():
		subject = d.global(colSubject)
	default:
		subject = d.get(colSubject, 0, math.MaxInt32)
	}
	if kind >= inParameter {
		index = d.get(colIndex, 0, placeIndexMask)
	}
	d.failed = d.failed || kind == isFunction && !d.table[subject].function
	return placeOf(kind, subject, index)
}

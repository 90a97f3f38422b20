package bitcode

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The records of a module block.
const (
	moduleVersion    = 1
	moduleTriple     = 2
	moduleDataLayout = 3
	moduleSection    = 5
	moduleVariable   = 7
	moduleFunction   = 8
	moduleOldAlias   = 9
	moduleComdat     = 12
	moduleAlias      = 14
	moduleIFunc      = 15
	moduleSource     = 16
)

// A decoder is a module's ir.Decoder. After Read, only its caches change.
type decoder struct {
	module      *ir.Module
	info        *bitstream.BlockInfo
	types       typeTable
	attrLists   []ir.Attr
	allocaSpace uint64   // the address space of the stack
	symbols     []symbol // parallel to module.Globals
	metadata    *metadata

	localStructs func() map[string][]ref // see indexLocalStructs
	structTypes  sync.Map                // ir.TypeID to *ir.SourceType
	definitions  sync.Map                // name to *ir.SourceType
	declarations sync.Map                // the set of *ir.SourceType that are only declared
}

// A symbol is what a decoder knows of a global.
type symbol struct {
	body      *function // of a defined function
	intrinsic debugIntrinsic
	debug     id // the !dbg attachment of a variable or a declared function
	decl      atomic.Pointer[ir.Decl]
}

// A function is where a definition lies.
type function struct {
	block       bitstream.Block
	attachments atomic.Uint64 // the position of that sub-block, once Body has passed it
	debug       atomic.Pointer[functionDebug]
}

// A moduleReader holds what is needed only while a module's block is read.
type moduleReader struct {
	*decoder
	strtab      string
	layout      dataLayout
	attrGroups  map[uint64]ir.Attr
	sections    []string
	comdats     []string
	spare       []ir.Global // allocated in bulk
	addrSpaces  []uint64    // parallel to module.Globals
	bodies      []bitstream.Block
	constantsAt deferredBlock
	metadataAt  deferredBlock
	haveVersion bool
}

// A deferredBlock is read later, with the abbreviations that held where it stands:
// Zig defines those of its functions' blocks after the module's own blocks of the same kinds.
type deferredBlock struct {
	bitstream.Block
	info *bitstream.BlockInfo
}

func readModule(m *ir.Module, block bitstream.Block, strtab string) error {
	d := &decoder{module: m}
	d.localStructs = sync.OnceValue(d.indexLocalStructs)
	m.Decoder = d
	r := moduleReader{decoder: d, strtab: strtab, layout: defaultLayout()}
	var ops []uint64
	var err error
	c := block.Open(nil)
	for err == nil {
		switch c.Next() {
		case bitstream.End:
			if c.Err() != nil {
				return c.Err()
			}
			return r.finish()
		case bitstream.SubBlock:
			err = r.subBlock(c.Sub)
		case bitstream.Record:
			ops = c.Read(ops)
			err = r.record(c.Code, ops)
		}
	}
	return cmp.Or(c.Err(), err)
}

func (r *moduleReader) subBlock(b bitstream.Block) (err error) {
	switch b.ID {
	case bitstream.BlockInfoID:
		r.info, err = bitstream.ReadBlockInfo(b)
	case attrGroupBlock:
		r.attrGroups, err = readAttrGroups(b.Open(r.info))
	case attrListBlock:
		r.attrLists, err = readAttrLists(b.Open(r.info), r.attrGroups)
	case typeBlock:
		if r.types.list != nil {
			return errors.New("two type tables")
		}
		err = r.types.read(b.Open(r.info))
	case constantsBlock:
		if r.constantsAt.Bits() != 0 {
			return errors.New("two blocks of constants")
		}
		r.constantsAt = deferredBlock{b, r.info}
	case metadataBlock:
		if r.metadataAt.Bits() != 0 {
			return errors.New("two metadata blocks")
		}
		r.metadataAt = deferredBlock{b, r.info}
	case functionBlock:
		r.bodies = append(r.bodies, b)
	}
	return err
}

func (r *moduleReader) record(code uint64, ops []uint64) (err error) {
	switch code {
	case moduleVersion:
		if version := operand(ops, 0); version != 2 {
			return fmt.Errorf("unknown module version %d", version)
		}
		r.haveVersion = true
	case moduleTriple:
		r.module.Triple = lowBytes(ops)
	case moduleSource:
		r.module.Source = lowBytes(ops)
	case moduleDataLayout:
		err = r.layout.parse(lowBytes(ops))
	case moduleSection:
		r.sections = append(r.sections, lowBytes(ops))
	case moduleComdat:
		const noDeduplicate = 4
		var name string
		if operand(ops, 2) != noDeduplicate {
			name, err = r.name(ops)
		}
		r.comdats = append(r.comdats, name)
	case moduleVariable, moduleFunction, moduleAlias, moduleIFunc:
		err = r.global(code, ops)
	case moduleOldAlias:
		err = errors.New("an alias record of an old LLVM")
	}
	return err
}

// name gives the symbol that a record starts with. A name that asks not to be mangled is brought to the
// form of the others, as macOS headers spell pthread_cond_wait "\01_pthread_cond_wait".
func (r *moduleReader) name(ops []uint64) (string, error) {
	offset, size := operand(ops, 0), operand(ops, 1)
	if limit := uint64(len(r.strtab)); offset > limit || size > limit-offset {
		return "", errors.New("a name lies outside the string table")
	}
	name, verbatim := strings.CutPrefix(r.strtab[offset:offset+size], "\x01")
	if verbatim {
		name = strings.TrimPrefix(name, r.layout.symbolPrefix)
	}
	return name, nil
}

func (r *moduleReader) global(code uint64, ops []uint64) error {
	const hidden = 1
	if !r.haveVersion || len(ops) < 6 || ops[2] >= uint64(len(r.types.list)) {
		return errors.New("malformed global")
	}
	name, err := r.name(ops)
	if err != nil {
		return err
	}
	m := r.module
	if len(m.Globals) >= maxEntities {
		return fmt.Errorf("more than %d globals", maxEntities)
	}
	if len(r.spare) == 0 {
		r.spare = make([]ir.Global, min(16+len(m.Globals)/4, 1024))
	}
	g := &r.spare[0]
	r.spare = r.spare[1:]
	*g = ir.Global{Name: name, Linkage: linkage(ops[5]), Type: ir.TypeID(ops[2]), Init: ir.NoValue, Module: m, Index: int32(len(m.Globals))}
	var addrSpace, visibility, section, comdat uint64
	switch code {
	case moduleVariable:
		g.Kind, g.Constant, g.Defined, g.ThreadLocal = ir.Variable, ops[3]&1 != 0, ops[4] != 0, operand(ops, 9) != 0
		g.Init = ir.Value(min(ops[4], maxEntities+1)) - 1
		addrSpace, section, visibility, comdat = ops[3]>>2, operand(ops, 7), operand(ops, 8), operand(ops, 13)
	case moduleFunction:
		g.Kind, g.Defined, g.Attrs = ir.Function, ops[4] == 0, r.attrs(operand(ops, 6))
		section, visibility, comdat, addrSpace = operand(ops, 8), operand(ops, 9), operand(ops, 14), operand(ops, 18)
	case moduleAlias:
		g.Kind, g.Defined, g.Init = ir.Alias, true, ir.Value(min(ops[4], maxEntities))
		addrSpace, visibility = ops[3], operand(ops, 6)
	case moduleIFunc: // its body is chosen at load time, so it counts as a declaration
		g.Kind = ir.Function
		addrSpace, visibility = ops[3], operand(ops, 6)
	}
	if g.Kind == ir.Function && r.types.list[g.Type].Kind != ir.Func {
		return fmt.Errorf("function %.80q has no function type", name)
	}
	if section > uint64(len(r.sections)) || comdat > uint64(len(r.comdats)) {
		return fmt.Errorf("%.80q has an undefined section or comdat", name)
	}
	if section != 0 {
		g.Section = r.sections[section-1]
	}
	if comdat != 0 {
		g.Comdat = r.comdats[comdat-1]
	}
	g.Hidden = visibility == hidden
	m.Globals = append(m.Globals, g)
	r.addrSpaces = append(r.addrSpaces, addrSpace)
	return nil
}

func linkage(code uint64) ir.Linkage {
	switch code {
	case 2:
		return ir.Appending
	case 3, 9, 13, 14:
		return ir.Internal
	case 7:
		return ir.ExternWeak
	case 1, 8, 10, 16, 17:
		return ir.Weak
	case 4, 11, 18, 19:
		return ir.LinkOnce
	case 12:
		return ir.AvailableExternally
	}
	return ir.External
}

// finish decodes what depends on the data layout and on all the globals.
func (r *moduleReader) finish() error {
	m := r.module
	if !r.haveVersion {
		return errors.New("the module has no version")
	}
	if err := r.types.layOut(&r.layout); err != nil {
		return err
	}
	m.Types, m.PtrSize, m.BigEndian = r.types.list, r.layout.pointer(0).bits/8, r.layout.bigEndian
	r.allocaSpace = r.layout.allocaSpace
	if err := r.readValues(); err != nil {
		return err
	}
	if err := r.placeBodies(); err != nil {
		return err
	}
	var err error
	r.metadata, err = r.indexMetadata(r.metadataAt, nil)
	return err
}

// readValues numbers the globals, then the module's constants.
func (r *moduleReader) readValues() error {
	m := r.module
	count := len(m.Globals) + countConstants(r.constantsAt.Open(r.constantsAt.info))
	if count > maxEntities {
		return fmt.Errorf("more than %d globals and constants", maxEntities)
	}
	m.Consts = make([]ir.Const, len(m.Globals), count)
	for i, g := range m.Globals {
		t := r.types.pointerTo(g.Type, r.addrSpaces[i])
		if t == ir.NoType {
			return fmt.Errorf("the type of %.80q is missing", g.Name)
		}
		m.Consts[i] = ir.Const{Kind: ir.Address, Type: t, Global: g}
	}
	pool := constantPool{module: m, list: m.Consts}
	if r.constantsAt.Bits() != 0 {
		if err := pool.read(r.constantsAt.Open(r.constantsAt.info)); err != nil {
			return err
		}
	}
	m.Consts = slices.Clip(pool.list)
	if err := pool.resolve(); err != nil {
		return err
	}
	for _, g := range m.Globals {
		if int(g.Init) >= len(m.Consts) {
			return fmt.Errorf("the initialiser of %.80q is missing", g.Name)
		}
	}
	return nil
}

// placeBodies pairs function blocks with definitions, which come in the same order.
func (r *moduleReader) placeBodies() error {
	r.symbols = make([]symbol, len(r.module.Globals))
	functions := make([]function, len(r.bodies))
	n := 0
	for i, g := range r.module.Globals {
		switch {
		case g.Kind != ir.Function:
		case !g.Defined:
			r.symbols[i].intrinsic = debugIntrinsicNamed(g.Name)
		case n == len(functions):
			return fmt.Errorf("the body of %.80q is missing", g.Name)
		default:
			functions[n].block = r.bodies[n]
			r.symbols[i].body = &functions[n]
			n++
		}
	}
	if n < len(functions) {
		return errors.New("a function body belongs to no function")
	}
	return nil
}

// symbol gives the decoder's record of a global, or nil for a global of another module.
func (d *decoder) symbol(g *ir.Global) *symbol {
	if g == nil || g.Module != d.module {
		return nil
	}
	return &d.symbols[g.Index]
}

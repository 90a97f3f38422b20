package bitcode

import (
	"cmp"
	"errors"
	"fmt"
	"sync"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The records of a metadata block that are read; each of the others is a node too.
const (
	mdValue            = 2
	mdTuple            = 3
	mdName             = 4
	mdDistinctTuple    = 5
	mdKind             = 6
	mdLocation         = 7
	mdNamedNode        = 10
	mdBasicType        = 15
	mdFile             = 16
	mdDerivedType      = 17
	mdCompositeType    = 18
	mdSubroutineType   = 19
	mdSubprogram       = 21
	mdLexicalBlock     = 22
	mdLexicalBlockFile = 23
	mdNamespace        = 24
	mdGlobalVar        = 27
	mdLocalVar         = 28
	mdExpression       = 29
	mdStrings          = 35
	mdGlobalAttachment = 36
	mdGlobalVarExpr    = 37
	mdIndexOffset      = 38
	mdIndex            = 39
)

// dbgKind is the kind of a !dbg attachment.
const dbgKind = 0

func takesID(code uint64) bool {
	switch code {
	case mdName, mdKind, mdNamedNode, mdStrings, mdGlobalAttachment, mdIndexOffset, mdIndex:
		return false
	}
	return true
}

// An id is a string's or a node's number plus 1, as most operands give it; 0 is none.
type id uint32

func idOf(op uint64) id {
	if op > maxMetadataNodes {
		return 0
	}
	return id(op)
}

// A metadata is the index of one metadata block: a module's, or a function's, whose ids follow its
// module's. Strings come first, then nodes.
type metadata struct {
	decoder   *decoder
	parent    *metadata // the module's, for a function's
	first     id
	strings   stringTable
	cursor    bitstream.Cursor // with all of the block's abbreviations; copied to read a node
	positions []uint64

	stringsOnce sync.Once
	stringEnds  []uint64

	catalogOnce sync.Once
	catalogued  *catalog

	mu    sync.Mutex
	types map[id]*ir.SourceType
	names map[id]string // of scopes and types, qualified
	paths map[id]string // of files
}

type stringTable struct {
	count          id
	lengths, chars []byte
}

var errMetadata = errors.New("malformed metadata")

func readStrings(c *bitstream.Cursor) (stringTable, error) {
	var buf [2]uint64
	c.Blob = nil
	ops := c.Read(buf[:])
	if len(ops) != 2 || ops[1] > uint64(len(c.Blob)) || ops[0] > min(ops[1]*8/6, maxMetadataNodes) {
		return stringTable{}, cmp.Or(c.Err(), errMetadata)
	}
	return stringTable{id(ops[0]), c.Blob[:ops[1]], c.Blob[ops[1]:]}, nil
}

// indexMetadata finds where the nodes of a block start. The zero Block has none.
func (d *decoder) indexMetadata(block deferredBlock, parent *metadata) (*metadata, error) {
	md := &metadata{decoder: d, parent: parent, first: 1, cursor: block.Open(block.info)}
	if parent != nil {
		md.first = parent.end()
	}
	var attachments [][]uint64
	var err error
	for c := &md.cursor; block.Bits() > 0 && err == nil && nextRecord(c); {
		switch {
		case takesID(c.Code):
			md.positions = append(md.positions, c.Start)
			c.Skip()
		case c.Code == mdStrings && md.end() == md.first:
			md.strings, err = readStrings(c)
		case c.Code == mdStrings:
			err = errMetadata
		case c.Code == mdIndexOffset && len(md.positions) == 0:
			err = md.readIndex()
		case c.Code == mdName && parent == nil:
			if string(c.ReadBytes(nil)) == "llvm.dbg.cu" {
				d.module.HasDebug = true
			}
		case c.Code == mdGlobalAttachment && parent == nil:
			attachments = append(attachments, c.Read(nil))
		default:
			c.Skip()
		}
	}
	if uint64(md.first)+uint64(md.strings.count)+uint64(len(md.positions)) > maxMetadataNodes {
		err = fmt.Errorf("more than %d metadata nodes", maxMetadataNodes)
	}
	if err = cmp.Or(md.cursor.Err(), err); err != nil {
		return nil, err
	}
	for _, ops := range attachments {
		if len(ops) > 0 && ops[0] < uint64(len(d.symbols)) {
			d.symbols[ops[0]].debug = debugAttachment(ops[1:])
		}
	}
	return md, nil
}

// debugAttachment gives the first !dbg among (kind, node) pairs.
func debugAttachment(pairs []uint64) id {
	for ; len(pairs) >= 2; pairs = pairs[2:] {
		if pairs[0] == dbgKind {
			return idOf(pairs[1] + 1)
		}
	}
	return 0
}

// readIndex jumps over the nodes to the list of their positions, which large blocks have.
func (md *metadata) readIndex() error {
	c := &md.cursor
	ops := c.Read(nil)
	if len(ops) != 2 || ops[0] >= 1<<32 || ops[1] >= 1<<16 {
		return errMetadata
	}
	position := c.Pos()
	c.Jump(position + ops[0] + ops[1]<<32)
	if c.Next() != bitstream.Record || c.Code != mdIndex {
		return errMetadata
	}
	md.positions = c.Read(nil)
	for i, delta := range md.positions {
		position += delta
		md.positions[i] = position
	}
	return nil
}

func (md *metadata) firstNode() id { return md.first + md.strings.count }
func (md *metadata) end() id       { return md.firstNode() + id(len(md.positions)) }

// seek points c, a copy of md.cursor, at a node of this block.
func (md *metadata) seek(c *bitstream.Cursor, n id) bool {
	if n < md.firstNode() || n >= md.end() {
		return false
	}
	c.Jump(md.positions[n-md.firstNode()])
	return c.Next() == bitstream.Record
}

// head gives a node's code and its first operands; the code is 0 if there is no such node in this block.
func (md *metadata) head(n id, dst []uint64) (code uint64, count int) {
	c := md.cursor
	if !md.seek(&c, n) {
		return 0, 0
	}
	return c.Code, c.Head(dst)
}

// A ref names a string or a node in the block that holds it. The zero ref is none.
type ref struct {
	md *metadata
	id id
}

// ref resolves an operand of one of this block's nodes, or of its function.
func (md *metadata) ref(op uint64) ref {
	switch n := idOf(op); {
	case n == 0 || n >= md.end():
		return ref{}
	case n < md.first:
		return ref{md.parent, n}
	default:
		return ref{md, n}
	}
}

// A node is the code and first operands of a record. Those that it lacks are 0.
type node struct {
	ref
	code  uint64
	count int
	ops   [16]uint64
}

func (r ref) node() (n node) {
	if n.ref = r; r.md != nil {
		n.code, n.count = r.md.head(r.id, n.ops[:])
	}
	return n
}

// at follows operand i.
func (n *node) at(i int) ref {
	if n.md == nil {
		return ref{}
	}
	return n.md.ref(n.ops[i])
}

// tuple gives the elements of a list.
func (r ref) tuple() []ref {
	if r.md == nil {
		return nil
	}
	c := r.md.cursor
	if !r.md.seek(&c, r.id) || c.Code != mdTuple && c.Code != mdDistinctTuple {
		return nil
	}
	var buf [32]uint64
	ops := c.Read(buf[:])
	refs := make([]ref, len(ops))
	for i, op := range ops {
		refs[i] = r.md.ref(op)
	}
	return refs
}

// bytes gives a string without copying it from the input.
func (r ref) bytes() []byte {
	md := r.md
	if md == nil || r.id >= md.firstNode() {
		return nil
	}
	md.stringsOnce.Do(md.measureStrings)
	i, start := int(r.id-md.first), uint64(0)
	if i >= len(md.stringEnds) {
		return nil
	}
	if i > 0 {
		start = md.stringEnds[i-1]
	}
	return md.strings.chars[start:md.stringEnds[i]]
}

func (r ref) text() string { return string(r.bytes()) }

func (md *metadata) measureStrings() {
	ends, err := bitstream.VBR6s(md.strings.lengths, uint64(md.strings.count))
	if err != nil {
		return
	}
	end, limit := uint64(0), uint64(len(md.strings.chars))
	for i, length := range ends {
		if length > limit-end {
			return
		}
		end += length
		ends[i] = end
	}
	md.stringEnds = ends
}

// cached gives the entry of one of md's maps, made on first use. build runs unlocked, as it may need
// other entries; if two goroutines race, both get the first result.
func cached[T any](md *metadata, table *map[id]T, key id, build func() T) T {
	md.mu.Lock()
	v, ok := (*table)[key]
	md.mu.Unlock()
	if ok {
		return v
	}
	v = build()
	md.mu.Lock()
	defer md.mu.Unlock()
	if first, ok := (*table)[key]; ok {
		return first
	}
	if *table == nil {
		*table = map[id]T{}
	}
	(*table)[key] = v
	return v
}

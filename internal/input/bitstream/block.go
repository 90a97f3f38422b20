// Package bitstream reads LLVM's bitstream container: nested blocks of records, which
// abbreviations compress. It knows nothing of what the records mean.
//
// Every block states its length, so a Block is only a view of the input, and costs nothing until a
// Cursor opens it. Any number of cursors may read one block at once. The input is never written.
// Errors are sticky: after one, Next reports End, and Err says why.
//
// The format is described at https://llvm.org/docs/BitCodeFormat.html.
package bitstream

import (
	"encoding/binary"
	"errors"
)

// ErrTruncated says that a block claims more bytes than there are.
var ErrTruncated = errors.New("the file is cut short")

var (
	errOverrun  = errors.New("a record runs past the end of its block")
	errHeader   = errors.New("malformed block header")
	errAbbrev   = errors.New("malformed abbreviation")
	errLength   = errors.New("a block does not end where its header says")
	errNoAbbrev = errors.New("a record uses an undefined abbreviation")
	errNumber   = errors.New("a number is wider than 64 bits")
)

// BlockInfoID is the ID of the block that holds the abbreviations of other blocks.
const BlockInfoID = 0

// slack is how many bytes follow a block's contents, so that any bit of it can start a 64-bit load.
const slack = 8

// A Block is the undecoded contents of a block.
type Block struct {
	ID    uint32
	width uint8  // of abbreviation IDs
	data  []byte // the contents, then slack
}

// Bits gives the length of the block's contents; 0 for the zero Block.
func (b Block) Bits() uint64 { return uint64(max(len(b.data)-slack, 0)) * 8 }

// TopLevel reads the header of the outermost block at the start of data, and gives what follows the block.
func TopLevel(data []byte) (b Block, rest []byte, err error) {
	const headerSize, enterWidth = 8, 2
	if len(data) < headerSize {
		return b, nil, ErrTruncated
	}
	header := binary.LittleEndian.Uint32(data)
	id, width := header>>enterWidth&0xff, header>>(enterWidth+8)
	if header&(1<<enterWidth-1) != enterSubBlock || id >= 0x80 || width < 2 || width >= 8 {
		return b, nil, errHeader
	}
	size := uint64(binary.LittleEndian.Uint32(data[4:])) * 4
	data = data[headerSize:]
	if size > uint64(len(data)) {
		return b, nil, ErrTruncated
	}
	b = Block{ID: id, width: uint8(width)}
	if size+slack <= uint64(len(data)) {
		b.data = data[:size+slack]
	} else {
		b.data = make([]byte, size+slack)
		copy(b.data, data)
	}
	return b, data[size:], nil
}

// subBlock reads a nested block's header into c.Sub, and steps over its contents.
func (c *Cursor) subBlock() {
	id, width := c.vbr(8), c.vbr(4)
	c.align()
	size := c.fixed(32) * 4
	switch start := c.pos / 8; {
	case c.pos+size*8 > c.end:
		c.fail(errors.New("a block runs past the end of its parent"))
	case width < 2 || width > 32 || id > 1<<31:
		c.fail(errHeader)
	default:
		c.Sub = Block{ID: uint32(id), width: uint8(width), data: c.data[start : start+size+slack]}
		c.pos += size * 8
	}
}

// BlockInfo holds the abbreviations that every block of an ID starts with.
type BlockInfo struct {
	abbrevs [64][]abbrev // LLVM's IDs end below 30; a block beyond these is never opened
}

// ReadBlockInfo decodes a block whose ID is BlockInfoID.
func ReadBlockInfo(b Block) (*BlockInfo, error) {
	const setBlockID = 1
	info := new(BlockInfo)
	c := b.Open(nil)
	var ignored []abbrev
	target := &ignored
	for c.err == nil {
		switch id := c.fixed(uint64(c.width)); id {
		case endBlock:
			c.checkOverrun()
			return info, c.err
		case defineAbbrev:
			*target = c.appendAbbrev(*target)
		case unabbreviated:
			code := c.vbr(6)
			c.layout = nil
			if ops := c.Read(nil); code == setBlockID && len(ops) > 0 {
				target = &ignored
				if ops[0] < uint64(len(info.abbrevs)) {
					target = &info.abbrevs[ops[0]]
				}
			}
		default:
			c.fail(errNoAbbrev)
		}
	}
	return nil, c.err
}

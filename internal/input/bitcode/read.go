// Package bitcode reads the bitcode of LLVM 14 to 22 into package ir.
//
// Read decodes only a module's types, symbols and constants. It notes where each function's block
// and each metadata node starts, and the module's Decoder decodes those when they are asked for.
//
// The format has no version that changes between releases, so every decision rests on a record's
// code, length and flags. Extra operands are ignored. An unknown record is an error where it would
// shift the numbering of types or values, and is skipped elsewhere. Damage inside a function is an
// error of Decoder.Body; damage inside a debug node makes that node absent.
package bitcode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

var (
	rawMagic     = []byte("BC\xc0\xde")
	wrapperMagic = []byte("\xde\xc0\x17\x0b")
)

// The IDs of blocks.
const (
	moduleBlock         = 8
	attrListBlock       = 9
	attrGroupBlock      = 10
	constantsBlock      = 11
	functionBlock       = 12
	identificationBlock = 13
	metadataBlock       = 15
	attachmentBlock     = 16
	typeBlock           = 17
	strtabBlock         = 23
)

// Limits, far above what compilers write.
const (
	maxNesting       = 1000    // of types and of constants
	maxParams        = 1 << 16 // of a function type
	maxTypeSize      = 1 << 60 // bytes; larger types have size 0
	maxLeaves        = 1 << 26 // of one constant, with shared parts counted each time
	maxEntities      = 1 << 24 // types or values of a module; values or instructions of a function
	maxFunctionBits  = 1 << 31 // so that a position fits an ir.Loc
	maxMetadataNodes = 1 << 30
	maxDebugNesting  = 256 // of scopes and of derived types; deeper ones are cut
	maxInlineDepth   = 1024
)

// Is reports whether data starts as bitcode does, raw or wrapped.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, rawMagic) || bytes.HasPrefix(data, wrapperMagic)
}

// Read gives the modules of one bitcode file, or of several end to end. Its errors start with name.
// The modules refer to data, which must not change while they are in use; they never write to it.
func Read(name string, data []byte) ([]*ir.Module, error) {
	modules, err := readModules(name, data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return modules, nil
}

func readModules(name string, data []byte) ([]*ir.Module, error) {
	if len(data) == 0 {
		return nil, errors.New("the file is empty")
	}
	if !Is(bytes.TrimLeft(data, "\x00")) {
		return nil, errors.New("not LLVM bitcode")
	}
	var f file
	if err := f.scan(data, true); err != nil {
		return nil, err
	}
	if len(f.units) == 0 {
		return nil, errors.New("the bitcode holds no module; the file may be cut short")
	}
	modules := make([]*ir.Module, len(f.units))
	for i, u := range f.units {
		modules[i] = &ir.Module{Name: name, Producer: u.producer}
		if err := readModule(modules[i], u.module, u.strtab); err != nil {
			return nil, explain(err, u.producer)
		}
	}
	return modules, nil
}

// explain adds to an error the version that wrote the file, since a newer LLVM is a likely cause.
func explain(err error, producer string) error {
	if producer == "" {
		return fmt.Errorf("bad bitcode: %w", err)
	}
	return fmt.Errorf("bad bitcode: %w (written by %.40q; LLVM 14 to 22 are supported)", err, producer)
}

// A unit is a module's block, with what the blocks around it say.
type unit struct {
	module   bitstream.Block
	producer string
	strtab   string
}

// A file collects units from top-level blocks.
type file struct {
	units    []unit
	complete int    // how many units have their string table
	producer string // of the next unit
}

func (f *file) scan(data []byte, mayBeWrapped bool) (err error) {
	for err == nil {
		// Linkers pad with zeros and archivers with newlines. Neither can start a block.
		data = bytes.TrimLeft(data, "\x00\n")
		if (len(data) == 0 || Is(data)) && (f.complete < len(f.units) || f.producer != "") {
			return errors.New("the bitcode has no string table: the file is cut short, or older than LLVM 5")
		}
		switch {
		case len(data) == 0:
			return nil
		case bytes.HasPrefix(data, rawMagic):
			if data = data[len(rawMagic):]; len(data) == 0 {
				err = bitstream.ErrTruncated
			}
		case mayBeWrapped && bytes.HasPrefix(data, wrapperMagic):
			data, err = f.scanWrapped(data)
		default:
			var b bitstream.Block
			if b, data, err = bitstream.TopLevel(data); err == nil {
				err = f.add(b)
			}
			if err != nil && !errors.Is(err, bitstream.ErrTruncated) {
				err = explain(err, f.producer)
			}
		}
	}
	return err
}

func (f *file) scanWrapped(data []byte) (rest []byte, err error) {
	const headerSize = 20
	if len(data) < headerSize {
		return nil, bitstream.ErrTruncated
	}
	start := uint64(binary.LittleEndian.Uint32(data[8:]))
	end := start + uint64(binary.LittleEndian.Uint32(data[12:]))
	if end > uint64(len(data)) {
		return nil, bitstream.ErrTruncated
	}
	if start < headerSize || !bytes.HasPrefix(data[start:end], rawMagic) {
		return nil, errors.New("the bitcode wrapper holds no bitcode")
	}
	return data[end:], f.scan(data[start:end], false)
}

func (f *file) add(b bitstream.Block) error {
	const producerCode, epochCode, strtabCode = 1, 2, 1
	c := b.Open(nil)
	switch b.ID {
	case moduleBlock:
		f.units = append(f.units, unit{module: b, producer: f.producer})
		f.producer = ""
	case identificationBlock:
		for nextRecord(&c) {
			switch text := c.ReadBytes(nil); {
			case c.Code == producerCode:
				f.producer = string(text)
			case c.Code == epochCode && string(text) != "\x00":
				return errors.New("unknown epoch")
			}
		}
	case strtabBlock:
		for nextRecord(&c) {
			if c.Skip(); c.Code == strtabCode {
				for strtab := string(c.Blob); f.complete < len(f.units); f.complete++ {
					f.units[f.complete].strtab = strtab
				}
			}
		}
	}
	return c.Err()
}

// nextRecord advances to the block's next record, past any sub-blocks.
func nextRecord(c *bitstream.Cursor) bool {
	for {
		if entry := c.Next(); entry != bitstream.SubBlock {
			return entry == bitstream.Record
		}
	}
}

// operand gives ops[i], or 0 where a record ends before it.
func operand(ops []uint64, i int) uint64 {
	if i < len(ops) {
		return ops[i]
	}
	return 0
}

// signed decodes a number whose sign is its lowest bit.
func signed(v uint64) int64 {
	switch {
	case v&1 == 0:
		return int64(v >> 1)
	case v == 1:
		return -1 << 63
	}
	return -int64(v >> 1)
}

func lowBytes(ops []uint64) string {
	text := make([]byte, len(ops))
	for i, op := range ops {
		text[i] = byte(op)
	}
	return string(text)
}

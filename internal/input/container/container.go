// Package container finds LLVM bitcode in the files that builds produce.
//
// A file's first bytes say what it is; its name never does. Archives and universal files
// are opened member by member, and object files by section. Only the bitcode is read into
// memory, and every size is checked against the file before it is used. The package opens
// no file: where a container only names other files, it returns their paths.
package container

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// Contents is what a file holds.
type Contents struct {
	Bitcode []Piece
	Paths   []string // files that hold the rest, absolute or relative to this one's folder
	Native  []Native
}

// A Piece is one bitcode file, of one or more modules.
type Piece struct {
	Name string // the file, or archive(member)
	Data []byte
}

// A Native is an object file that holds machine code only.
type Native struct {
	Name string
	GCC  bool // it has GCC's link-time code, which users mistake for bitcode
}

// HeadSize is how many bytes Is needs.
const HeadSize = 20

const (
	bitcodeMagic = "BC\xc0\xde"
	wrapperMagic = "\xde\xc0\x17\x0b"

	maxNesting = 8       // real files reach 3: universal file, archive, object
	maxPiece   = 4 << 30 // a wrapper's 32-bit size cannot describe more
)

var errCutShort = errors.New("the file is cut short")

// Is reports whether a file that starts with head is of a kind that Open reads.
func Is(head []byte) bool {
	return recognise(head) != nil
}

// Open returns the bitcode in a file. Its errors start with name, and come with what could be read all the same.
func Open(name string, file *io.SectionReader) (*Contents, error) {
	var s scanner
	err := s.scan(name, file)
	return &s.Contents, err
}

type scanner struct {
	Contents
	depth int
}

type format func(s *scanner, name string, file *io.SectionReader) error

func recognise(head []byte) format {
	starts := func(magics ...string) bool {
		for _, magic := range magics {
			if bytes.HasPrefix(head, []byte(magic)) {
				return true
			}
		}
		return false
	}
	switch {
	case starts(bitcodeMagic, wrapperMagic):
		return (*scanner).bitcode
	case starts(archiveMagic, thinMagic):
		return (*scanner).archive
	case starts("\x7fELF"):
		return object(elfSections)
	case starts("\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xfe\xed\xfa\xcf", "\xfe\xed\xfa\xce"):
		return object(machOSections)
	case isUniversal(head):
		return (*scanner).universal
	case isCOFF(head):
		return object(coffSections)
	}
	return nil
}

// scan passes over what it does not recognise, as archives hold all sorts of members.
func (s *scanner) scan(name string, file *io.SectionReader) error {
	head, err := read(file, 0, min(HeadSize, file.Size()))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	open := recognise(head)
	if open == nil {
		return nil
	}
	if s.depth == maxNesting {
		return fmt.Errorf("%s: containers are nested more than %d deep", name, maxNesting)
	}
	s.depth++
	defer func() { s.depth-- }()
	return open(s, name, file)
}

func (s *scanner) bitcode(name string, file *io.SectionReader) error {
	data, err := read(file, 0, file.Size())
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	// A linker joins the sections of its inputs, so whole files may lie end to end.
	var files [][]byte
	for len(data) > 0 {
		n := firstFileSize(data)
		files = append(files, data[:n:n])
		data = bytes.TrimLeft(data[n:], "\x00\n")
	}
	for i, data := range files {
		piece := Piece{name, data}
		if len(files) > 1 {
			piece.Name = fmt.Sprintf("%s(#%d)", name, i+1)
		}
		s.Bitcode = append(s.Bitcode, piece)
	}
	return nil
}

// firstFileSize follows the lengths of the top-level blocks up to padding or the next file.
// Damage gives the size of all the data, and is left for the bitcode reader to describe.
func firstFileSize(data []byte) int {
	word := func(at int64) int64 { return int64(binary.LittleEndian.Uint32(data[at:])) }
	size, end := int64(len(data)), int64(len(bitcodeMagic))
	if size >= 20 && bytes.HasPrefix(data, []byte(wrapperMagic)) {
		end = max(20, word(8)+word(12))
	} else {
		const abbreviationMask, enterBlock = 3, 1
		for end+8 <= size && data[end]&abbreviationMask == enterBlock {
			end += 8 + 4*word(end+4)
		}
	}
	if end >= size {
		return len(data)
	}
	if rest := bytes.TrimLeft(data[end:], "\x00\n"); len(rest) > 0 && !isBitcode(rest) {
		return len(data)
	}
	return int(end)
}

func isBitcode(data []byte) bool {
	return bytes.HasPrefix(data, []byte(bitcodeMagic)) || bytes.HasPrefix(data, []byte(wrapperMagic))
}

// part returns a stretch of a file, which must lie inside it.
func part(file *io.SectionReader, offset, size int64) (*io.SectionReader, error) {
	if offset < 0 || size < 0 || offset > file.Size() || size > file.Size()-offset {
		return nil, errCutShort
	}
	return io.NewSectionReader(file, offset, size), nil
}

func read(file *io.SectionReader, offset, size int64) ([]byte, error) {
	stretch, err := part(file, offset, size)
	if err != nil {
		return nil, err
	}
	if size > maxPiece {
		return nil, fmt.Errorf("larger than the limit of %d GiB", maxPiece>>30)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(stretch, data); err != nil {
		return nil, plain(err)
	}
	return data, nil
}

func plain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}

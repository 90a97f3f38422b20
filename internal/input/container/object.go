package container

import (
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

type section struct {
	name         string
	offset, size int64
}

// object makes the format of object files, executables and shared libraries from a reader of their section table.
func object(table func(io.ReaderAt) ([]section, error)) format {
	return func(s *scanner, name string, file *io.SectionReader) error {
		sections, err := contained(table, file)
		if err != nil {
			return fmt.Errorf("%s: %w", name, plain(err))
		}
		// A file may have several of these sections, with the same code: take the first that has any.
		for _, wanted := range []string{".llvmbc", "__LLVM,__bitcode", ".llvm.lto", ".llvm_bc", "__WLLVM,__llvm_bc"} {
			i := slices.IndexFunc(sections, func(sec section) bool { return sec.name == wanted })
			if i < 0 {
				continue
			}
			before := len(s.Bitcode) + len(s.Paths)
			if err := s.section(name, file, sections[i]); err != nil || len(s.Bitcode)+len(s.Paths) > before {
				return err
			}
		}
		gcc := slices.ContainsFunc(sections, func(sec section) bool { return strings.HasPrefix(sec.name, ".gnu.lto_") })
		s.Native = append(s.Native, Native{name, gcc})
		return nil
	}
}

func (s *scanner) section(name string, file *io.SectionReader, sec section) error {
	content, err := part(file, sec.offset, sec.size)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if strings.HasSuffix(sec.name, "llvm_bc") { // gllvm and wllvm list their bitcode files
		text, err := read(content, 0, sec.size)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		s.Paths = append(s.Paths, strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' || r == 0 })...)
		return nil
	}
	// -fembed-bitcode=marker leaves a zero byte, which linking may put before real bitcode.
	head, err := read(content, 0, min(sec.size, 64<<10))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	start := slices.IndexFunc(head, func(b byte) bool { return b != 0 })
	if start < 0 || !isBitcode(head[start:]) {
		return nil
	}
	return s.bitcode(name, io.NewSectionReader(content, int64(start), sec.size-int64(start)))
}

// contained calls the standard library's readers, which say that damaged files may make them panic.
func contained(table func(io.ReaderAt) ([]section, error), file io.ReaderAt) (sections []section, err error) {
	defer func() {
		if recover() != nil {
			err = errors.New("the object file is damaged")
		}
	}()
	if sections, err = table(file); err != nil {
		return nil, fmt.Errorf("the object file is damaged: %w", err)
	}
	return sections, nil
}

func elfSections(r io.ReaderAt) (sections []section, err error) {
	file, err := elf.NewFile(r)
	if err != nil {
		return nil, err
	}
	for _, s := range file.Sections {
		if s.Type != elf.SHT_NOBITS {
			sections = append(sections, section{s.Name, int64(s.Offset), int64(s.FileSize)})
		}
	}
	return sections, nil
}

func machOSections(r io.ReaderAt) (sections []section, err error) {
	file, err := macho.NewFile(r)
	if err != nil {
		return nil, err
	}
	for _, s := range file.Sections {
		sections = append(sections, section{s.Seg + "," + s.Name, int64(s.Offset), int64(s.Size)})
	}
	return sections, nil
}

func coffSections(r io.ReaderAt) (sections []section, err error) {
	file, err := pe.NewFile(r)
	if err != nil {
		return nil, err
	}
	for _, s := range file.Sections {
		sections = append(sections, section{s.Name, int64(s.Offset), int64(s.Size)})
	}
	return sections, nil
}

// isCOFF needs more than a magic number: objects have none, and an image's two letters could start a text.
func isCOFF(head []byte) bool {
	if len(head) < HeadSize {
		return false
	}
	switch binary.LittleEndian.Uint16(head) {
	case 'M' | 'Z'<<8:
		return slices.Contains(head, 0)
	case pe.IMAGE_FILE_MACHINE_AMD64, pe.IMAGE_FILE_MACHINE_I386, pe.IMAGE_FILE_MACHINE_ARM64, pe.IMAGE_FILE_MACHINE_ARMNT:
		optionalHeaderSize := binary.LittleEndian.Uint16(head[16:])
		return optionalHeaderSize == 0
	}
	return false
}

// isUniversal tells Apple's universal files from Java classes, which have the same magic
// number and then a version of 45 or more.
func isUniversal(head []byte) bool {
	return len(head) >= 8 && binary.BigEndian.Uint32(head) == macho.MagicFat && binary.BigEndian.Uint32(head[4:]) < 45
}

// universal takes the first processor's slice that has bitcode, since all hold the same program.
// debug/macho cannot do it: it refuses slices that are archives or bitcode.
func (s *scanner) universal(name string, file *io.SectionReader) error {
	var header struct{ Magic, Count uint32 }
	table := io.NewSectionReader(file, 0, file.Size())
	if err := binary.Read(table, binary.BigEndian, &header); err != nil {
		return fmt.Errorf("%s: %w", name, plain(err))
	}
	before, natives := len(s.Bitcode)+len(s.Paths), len(s.Native)
	end := int64(1)
	for range header.Count {
		var arch macho.FatArchHeader
		if err := binary.Read(table, binary.BigEndian, &arch); err != nil {
			return fmt.Errorf("%s: %w", name, plain(err))
		}
		if int64(arch.Offset) < end {
			return fmt.Errorf("%s: the universal file's slices overlap", name)
		}
		end = int64(arch.Offset) + int64(arch.Size)
		slice, err := part(file, int64(arch.Offset), int64(arch.Size))
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		s.Native = s.Native[:natives]
		if err := s.scan(name, slice); err != nil || len(s.Bitcode)+len(s.Paths) > before {
			return err
		}
	}
	return nil
}

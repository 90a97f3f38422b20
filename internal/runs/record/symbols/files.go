package symbols

import (
	"bytes"
	"crypto/md5"
	"debug/dwarf"
	"encoding/binary"
	"encoding/hex"
	"path"

	"deadlint/internal/runs/trace"
)

// Checksum gives the MD5 that a source file of some Place had when it was compiled, or "".
// clang's DWARF 5 states it. Otherwise the file itself tells, unless it is newer than the binary.
func (f *File) Checksum(file string) string {
	if sum, ok := f.checksums[file]; ok {
		return sum
	}
	if sums := trace.ChecksumsAsOf(file, f.built); sums != nil {
		return sums[0]
	}
	return ""
}

// A listedFile is a folder or a file in the header of a line table.
type listedFile struct{ name, checksum string }

// loadFiles names the files of a unit, and notes their checksums.
func (f *File) loadFiles(u *unit, files []*dwarf.LineFile) {
	listed := f.listedFiles(u)
	u.files = make([]string, len(files))
	for i, file := range files {
		if file == nil {
			continue
		}
		u.files[i] = u.absolute(file.Name)
		if i >= len(listed) {
			continue
		}
		if path.IsAbs(listed[i].name) { // debug/dwarf puts the folder before these too
			u.files[i] = path.Clean(listed[i].name)
		}
		if listed[i].checksum != "" {
			f.checksums[u.files[i]] = listed[i].checksum
		}
	}
}

// listedFiles reads the header of a 32-bit, little-endian line table of DWARF 5 (section 6.2.4).
func (f *File) listedFiles(u *unit) []listedFile {
	const versionAt, opcodeBaseAt = 4, 17
	offset, ok := u.entry.Val(dwarf.AttrStmtList).(int64)
	if !ok || offset < 0 || offset >= int64(len(f.lineTable)-opcodeBaseAt) {
		return nil
	}
	table := f.lineTable[offset:]
	if binary.LittleEndian.Uint16(table[versionAt:]) != 5 {
		return nil
	}
	header := cursor{data: table[opcodeBaseAt:]}
	header.take(int(table[opcodeBaseAt])) // itself, and the lengths of the opcodes
	header.entries(nil)                   // folders
	files := header.entries(f.lineStrings)
	if header.failed {
		return nil
	}
	return files
}

type cursor struct {
	data   []byte
	failed bool
}

func (c *cursor) take(n int) []byte {
	if n > len(c.data) {
		c.failed = true
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

func (c *cursor) number() uint64 {
	value, size := binary.Uvarint(c.data)
	c.failed = c.failed || size <= 0
	c.take(max(size, 0))
	return value
}

// text reads an offset into a section of strings.
func (c *cursor) text(strings []byte) string {
	offset := c.take(4)
	if c.failed || int64(binary.LittleEndian.Uint32(offset)) >= int64(len(strings)) {
		return ""
	}
	text, _, _ := bytes.Cut(strings[binary.LittleEndian.Uint32(offset):], []byte{0})
	return string(text)
}

// entries reads a table of folders or files, whose names are in lineStrings.
func (c *cursor) entries(lineStrings []byte) []listedFile {
	const contentPath, contentMD5 = 1, 5
	const formData16, formNumber, formString, formLineString = 0x1e, 0x0f, 0x0e, 0x1f
	type field struct{ content, form uint64 }
	var fields []field
	for n := c.number(); n > 0 && !c.failed; n-- {
		fields = append(fields, field{c.number(), c.number()})
	}
	var entries []listedFile
	for n := c.number(); n > 0 && len(fields) > 0 && !c.failed; n-- {
		var entry listedFile
		for _, field := range fields {
			switch {
			case field.form == formLineString && field.content == contentPath:
				entry.name = c.text(lineStrings)
			case field.form == formString || field.form == formLineString:
				c.take(4)
			case field.form == formNumber:
				c.number()
			case field.form == formData16 && field.content == contentMD5:
				entry.checksum = hex.EncodeToString(c.take(md5.Size))
			default:
				c.failed = true
			}
		}
		entries = append(entries, entry)
	}
	return entries
}

package container

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const (
	archiveMagic = "!<arch>\n"
	thinMagic    = "!<thin>\n"

	headerSize = 60
	maxName    = 32 << 10 // the longest path of any system
)

// An archive reads the GNU, BSD, COFF and thin forms of ar, which differ in how they name members.
type archive struct {
	file      *io.SectionReader
	thin      bool
	offset    int64
	longNames []byte
}

func (s *scanner) archive(name string, file *io.SectionReader) error {
	magic, err := read(file, 0, int64(len(archiveMagic)))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	a := archive{file: file, thin: string(magic) == thinMagic, offset: int64(len(magic))}
	var damage error // of the first member that has any
	for a.offset < file.Size() {
		member, content, err := a.next()
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", name, err)
		case member == "":
		case a.thin:
			s.Paths = append(s.Paths, member)
		default:
			damage = cmp.Or(damage, s.scan(name+"("+member+")", content))
		}
	}
	return damage
}

// next reads one member. The archive's own tables have no name, and a thin one's members no content.
func (a *archive) next() (name string, content *io.SectionReader, err error) {
	header, err := read(a.file, a.offset, headerSize)
	if err != nil {
		return "", nil, err
	}
	damaged := fmt.Errorf("the archive is damaged at byte %d", a.offset)
	name = strings.TrimRight(string(header[:16]), " ")
	size, ok := decimal(string(header[48:58]))
	if !ok || string(header[58:]) != "`\n" {
		return "", nil, damaged
	}
	longName, isLong := decimal(strings.TrimPrefix(name, "/"))
	isTable := strings.HasPrefix(name, "/") && !isLong

	a.offset += headerSize
	if isTable || !a.thin {
		if content, err = part(a.file, a.offset, size); err != nil {
			return "", nil, err
		}
		a.offset += size + size%2
	}

	switch {
	case name == "//":
		a.longNames, err = read(content, 0, size)
		return "", nil, err
	case isTable:
		return "", nil, nil
	case strings.HasPrefix(name, "/"):
		if longName >= int64(len(a.longNames)) {
			return "", nil, damaged
		}
		rest := a.longNames[longName:]
		end := bytes.IndexAny(rest[:min(len(rest), maxName)], "\n\x00")
		if end < 0 {
			return "", nil, damaged
		}
		name = string(rest[:end])
	case strings.HasPrefix(name, "#1/") && !a.thin:
		length, ok := decimal(name[len("#1/"):])
		if !ok || length > min(size, maxName) {
			return "", nil, damaged
		}
		text, err := read(content, 0, length)
		if err != nil {
			return "", nil, err
		}
		name, content = strings.TrimRight(string(text), "\x00"), io.NewSectionReader(content, length, size-length)
	}
	if strings.HasPrefix(name, "__.SYMDEF") || strings.HasPrefix(name, "lib.rmeta") { // BSD's index, and Rust's
		return "", nil, nil
	}
	return strings.TrimSuffix(name, "/"), content, nil
}

func decimal(field string) (int64, bool) {
	n, err := strconv.ParseUint(strings.TrimSpace(field), 10, 63)
	return int64(n), err == nil
}

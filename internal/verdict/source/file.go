// Package source reads the source files that findings cite, and names them as readers expect.
//
// Lines and columns are clang's: a line ends at LF, CRLF or CR, and a column counts bytes,
// those of a byte-order mark included. A line that is not UTF-8 is taken for Latin-1.
package source

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"
)

// maxFileSize is above the largest amalgamations; a larger file is cited without its text.
const maxFileSize = 256 << 20

const byteOrderMark = "\uFEFF"

// Read gives the contents of a source file, or nil if there is none to read.
func Read(path string) []byte {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	return data
}

// A File is the lines of a source file, as they are stored.
type File []string

// Split cuts data into lines.
func Split(data []byte) File {
	if len(data) == 0 {
		return nil
	}
	text := string(data)
	if bytes.IndexByte(data, '\r') >= 0 {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

// A Line is a decoded line, cut around the expression that a location points at.
type Line struct{ Before, Marked, After string }

// String gives the whole line.
func (l Line) String() string { return l.Before + l.Marked + l.After }

// Line gives line number, with the expression at column marked. Without a column, or with one
// past the end, all but the margins is marked.
func (f File) Line(number, column int) (Line, bool) {
	if number < 1 || number > len(f) {
		return Line{}, false
	}
	text := f[number-1]
	if rest, ok := strings.CutPrefix(text, byteOrderMark); ok && number == 1 {
		text, column = rest, column-len(byteOrderMark)
	}
	text = strings.TrimRight(text, " \t")
	decode := fromLatin1
	start, end := column-1, len(text)
	pointed := start >= 0 && start < len(text)
	if utf8.ValidString(text) {
		decode = func(s string) string { return s }
		pointed = pointed && utf8.RuneStart(text[start])
	}
	if pointed {
		end = expressionEnd(text, start)
	} else {
		start = len(text) - len(strings.TrimLeft(text, " \t"))
	}
	return Line{decode(text[:start]), decode(text[start:end]), decode(text[end:])}, true
}

// qualifiedName matches a name with its scopes and members, as in dev->ops.open or std::lock.
var qualifiedName = regexp.MustCompile(`^[\w[:^ascii:]]+(?:(?:->|\.|::)[\w[:^ascii:]]+)*`)

// expressionEnd finds the end of the name at start, and of its arguments if they close on this line.
func expressionEnd(text string, start int) int {
	end := start + len(qualifiedName.FindString(text[start:]))
	if end == start {
		return start + 1
	}
	if !strings.HasPrefix(strings.TrimLeft(text[end:], " "), "(") {
		return end
	}
	for i, open := end, 0; i < len(text); i++ {
		switch text[i] {
		case '(':
			open++
		case ')':
			if open--; open == 0 {
				return i + 1
			}
		}
	}
	return end
}

// DecodeLine gives a line, or a part of one, as UTF-8.
func DecodeLine(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	return fromLatin1(s)
}

func fromLatin1(s string) string {
	runes := make([]rune, len(s))
	for i := range len(s) {
		runes[i] = rune(s[i])
	}
	return string(runes)
}

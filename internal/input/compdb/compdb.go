// Package compdb reads compile_commands.json, the list of a build's compile commands.
//
// It turns each entry into plain words as the build's shell would have, but expands and
// runs nothing. What the words mean is left to package compile.
package compdb

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"unicode/utf8"

	"deadlint/internal/base/textfile"
)

// FileName is the name under which build systems write the database.
const FileName = "compile_commands.json"

// An Entry is one compile command.
type Entry struct {
	Dir    string   // the working folder, absolute
	File   string   // the source, as the entry spells it
	Output string   // may be empty
	Words  []string // the compiler and its arguments
}

// Is reports whether a file that starts with head looks like a database.
func Is(head []byte) bool {
	return opening.Match(head)
}

// opening allows for a byte-order mark and for the zeros of UTF-16.
var opening = regexp.MustCompile(`^[\x{FEFF}\x{FFFD}\x00\s]*\[[\x00\s]*[{\]]`)

// Parse reads a database that lies in the folder home. Its errors give a line, but not the file.
func Parse(data []byte, home string) ([]Entry, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	at := func(offset int64, err error) error {
		offset = min(offset, int64(len(text)))
		return fmt.Errorf("line %d: %w", 1+bytes.Count(text[:offset], []byte("\n")), err)
	}
	if offset := firstInvalid(text); offset >= 0 {
		return nil, at(offset, errors.New("the text is not UTF-8; save it as UTF-8"))
	}
	text = strictJSON(text)
	decoder := json.NewDecoder(bytes.NewReader(text))
	if !json.Valid(text) {
		var syntax *json.SyntaxError
		if errors.As(json.Unmarshal(text, new(struct{})), &syntax) {
			return nil, at(syntax.Offset, fmt.Errorf("not valid JSON: %w", syntax))
		}
	}
	if first, err := decoder.Token(); err != nil || first != json.Delim('[') {
		return nil, errors.New("not a compilation database, which is a JSON array of commands")
	}
	var entries []Entry
	for decoder.More() {
		start := decoder.InputOffset()
		entry, err := decodeEntry(decoder, home)
		if err != nil {
			blank := len(text[start:]) - len(bytes.TrimLeft(text[start:], ", \t\r\n"))
			return nil, at(start+int64(blank), err)
		}
		entries = append(entries, entry)
	}
	return entries, nil
}

func decodeEntry(decoder *json.Decoder, home string) (Entry, error) {
	var raw struct {
		Directory, File, Output, Command string
		Arguments                        []string
	}
	if err := decoder.Decode(&raw); err != nil {
		var wrong *json.UnmarshalTypeError
		if errors.As(err, &wrong) && wrong.Field != "" {
			return Entry{}, fmt.Errorf("%q cannot be a JSON %s", bytes.ToLower([]byte(wrong.Field)), wrong.Value)
		}
		return Entry{}, errors.New("an entry must be a JSON object")
	}
	entry := Entry{Dir: Resolve(home, raw.Directory), File: raw.File, Output: raw.Output, Words: raw.Arguments}
	if len(entry.Words) == 0 {
		var err error
		if entry.Words, err = split(raw.Command, isWindowsPath(raw.Directory)); err != nil {
			return Entry{}, fmt.Errorf(`"command" has %w`, err)
		}
	}
	switch {
	case entry.File == "":
		return Entry{}, errors.New(`the entry has no "file"`)
	case len(entry.Words) == 0:
		return Entry{}, errors.New(`the entry has neither "arguments" nor "command"`)
	}
	return entry, nil
}

// Resolve returns path as seen from the folder dir.
func Resolve(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	if path == "" || path == "." {
		return dir
	}
	// Not filepath.Join: it would cancel ".." against a folder that is a link.
	return dir + string(filepath.Separator) + path
}

func isWindowsPath(path string) bool {
	return len(path) > 1 && (path[1] == ':' || path[:2] == `\\`)
}

// firstInvalid finds what encoding/json would silently turn into another file name.
func firstInvalid(text []byte) int64 {
	if utf8.Valid(text) {
		return -1
	}
	for i := 0; ; {
		r, size := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && size == 1 {
			return int64(i)
		}
		i += size
	}
}

// strictJSON blanks line comments, and a comma before a closing bracket, which joining
// the output of clang -MJ leaves.
func strictJSON(text []byte) []byte {
	text = bytes.Clone(text)
	comma, quoted := -1, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			comma, quoted = -1, !quoted
		case quoted, c == ' ', c == '\t', c == '\r', c == '\n':
		case bytes.HasPrefix(text[i:], []byte("//")):
			for ; i < len(text) && text[i] != '\n'; i++ {
				text[i] = ' '
			}
		case c == ',':
			comma = i
		case (c == ']' || c == '}') && comma >= 0:
			text[comma], comma = ' ', -1
		default:
			comma = -1
		}
	}
	return text
}

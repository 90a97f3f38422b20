package config

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"deadlint/internal/base/spelling"
	"deadlint/internal/base/textfile"
)

var settingsType = reflect.TypeFor[settings]()

// A document is the text of a configuration, kept for the lines in error messages.
type document struct {
	path string
	text []byte
}

func decode(path string, s *settings) (document, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return document{}, err
	}
	if !bytes.Contains(text, []byte("\n")) {
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	doc := document{path, bytes.ToValidUTF8(text, []byte(string(utf8.RuneError)))}
	if line := doc.undecodableLine(); line > 0 {
		return doc, fmt.Errorf("%s:%d: the text is not UTF-8; save it as UTF-8", path, line)
	}
	err = toml.NewDecoder(bytes.NewReader(doc.text)).DisallowUnknownFields().Decode(s)
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := &unknown.Errors[0]
		line, _ := first.Position()
		return doc, fmt.Errorf("%s:%d: %w", path, line, errUnknownKey(first.Key()))
	}
	if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, column := malformed.Position()
		if lines := bytes.Split(doc.text, []byte("\n")); line <= len(lines) && column <= len(lines[line-1]) {
			// The decoder would name only the first byte of a no-break space or a curly quote.
			if r, size := utf8.DecodeRune(lines[line-1][column-1:]); size > 1 {
				return doc, fmt.Errorf("%s:%d: unexpected %#U; TOML needs plain spaces and straight quotes", path, line, r)
			}
		}
		return doc, fmt.Errorf("%s:%d: %s", path, line, explain(malformed))
	}
	if err != nil {
		return doc, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "toml: "))
	}
	return doc, nil
}

// undecodableLine gives the first line with a byte of a legacy code page outside comments, or 0.
func (d document) undecodableLine() int {
	line := 1
	for _, token := range commentOrOther.FindAll(d.text, -1) {
		if token[0] != '#' && bytes.ContainsRune(token, utf8.RuneError) {
			return line
		}
		line += bytes.Count(token, []byte("\n"))
	}
	return 0
}

var commentOrOther = regexp.MustCompile(`#.*|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|[^#"'\n]+|\n`)

// explain words an error in the file's terms, where the decoder speaks of Go types.
func explain(err *toml.DecodeError) string {
	message, key := strings.TrimPrefix(err.Error(), "toml: "), err.Key()
	if len(key) == 0 || !strings.HasPrefix(message, "cannot ") {
		return message
	}
	name := key[len(key)-1]
	if _, top := keysOf(settingsType)[name]; top && len(key) > 1 && strings.Contains(message, "array") {
		return errMisplaced(name).Error()
	}
	want, depth := typeAt(key)
	if want.Kind() == reflect.Pointer {
		want = want.Elem()
	}
	switch {
	case depth < len(key):
		return message
	case want.Kind() == reflect.Bool:
		return name + " must be true or false"
	case want.Kind() == reflect.String:
		return name + " must be a string in quotes"
	case want.Kind() == reflect.Int64:
		return name + " must be a whole number"
	case want.Kind() == reflect.Map:
		return fmt.Sprintf("%s must be a table, headed [%[1]s]", name)
	case want.Kind() == reflect.Slice && want.Elem().Kind() == reflect.Struct:
		return fmt.Sprintf("%s must be a list of tables, each headed [[%s]]", name, strings.Join(key, "."))
	case want.Kind() == reflect.Slice:
		return fmt.Sprintf(`%s must be a list of strings, as in %[1]s = ["a", "b"]`, name)
	}
	return message
}

func errUnknownKey(key []string) error {
	table, depth := typeAt(key)
	name := key[min(depth, len(key)-1)]
	if _, top := keysOf(settingsType)[name]; top {
		return errMisplaced(name)
	}
	known := keysOf(table)
	if depth == len(key) || len(known) == 0 { // the decoder gave only a part of the key's path
		known = allKeys(settingsType)
	}
	return fmt.Errorf("unknown key %q; the nearest is %q", name, spelling.Nearest(name, slices.Sorted(maps.Keys(known))))
}

func errMisplaced(key string) error {
	return fmt.Errorf("%s belongs at the top of the file, above the first [table]", key)
}

// typeAt follows a dotted key as far as it is known, and gives the type there and how many parts it took.
func typeAt(key []string) (t reflect.Type, depth int) {
	t = settingsType
	for depth, name := range key {
		if next, ok := keysOf(t)[name]; ok {
			t = next
		} else if t.Kind() == reflect.Map {
			t = t.Elem()
		} else {
			return t, depth
		}
	}
	return t, len(key)
}

// keysOf gives the keys of a table, or of the tables in a list, with their types.
func keysOf(t reflect.Type) map[string]reflect.Type {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	keys := map[string]reflect.Type{}
	if t.Kind() == reflect.Struct {
		for _, field := range reflect.VisibleFields(t) {
			if name, _, _ := strings.Cut(field.Tag.Get("toml"), ","); name != "" && name != "-" {
				keys[name] = field.Type
			}
		}
	}
	return keys
}

func allKeys(t reflect.Type) map[string]reflect.Type {
	all := keysOf(t)
	for _, inner := range keysOf(t) {
		maps.Copy(all, allKeys(inner))
	}
	return all
}

// errorAt puts the line of a key before err. An element of a [[list]] is named by its index.
// A key inside an inline table gets the line of the key that holds it.
func (d document) errorAt(err error, key ...string) error {
	var parser unstable.Parser
	parser.Reset(d.text)
	var table []string
	elements := map[string]int{}
	line, matched := 1, 0
	for parser.NextExpression() {
		node := parser.Expression()
		var path []string
		var at unstable.Range
		for parts := node.Key(); parts.Next(); {
			path, at = append(path, string(parts.Node().Data)), parts.Node().Raw
		}
		switch node.Kind {
		case unstable.KeyValue:
			path = slices.Concat(table, path)
		case unstable.ArrayTable:
			name := strings.Join(path, ".")
			path = append(path, strconv.Itoa(elements[name]))
			elements[name]++
			table = path
		default:
			table = path
		}
		if len(path) > matched && len(path) <= len(key) && slices.Equal(path, key[:len(path)]) {
			line, matched = parser.Shape(at).Start.Line, len(path)
		}
	}
	return fmt.Errorf("%s:%d: %w", d.path, line, err)
}

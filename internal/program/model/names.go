package model

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ianlancetaylor/demangle"
)

// decorated matches "Sleep@4" of 32-bit Windows, and Darwin's "pthread_join$NOCANCEL$UNIX2003".
var decorated = regexp.MustCompile(`^@?(\w+)(?:@\d+|(?:\$[A-Z][A-Z0-9_]+)+)$`)

// linkName removes what a compiler or linker adds to the name of a function.
func linkName(symbol string) string {
	// The reader has already taken the target's prefix off an assembler name.
	if strings.ContainsAny(symbol, "$@") {
		if parts := decorated.FindStringSubmatch(symbol); parts != nil {
			return parts[1]
		}
	}
	// A renamed local: "f.12", "f.llvm.34", "f.__uniq.56". Other suffixes, such as ".cold.1", mark other code.
	name, suffix, ok := strings.Cut(symbol, ".")
	if !ok || name == "llvm" {
		return symbol
	}
	for part := range strings.SplitSeq(suffix, ".") {
		if part != "llvm" && part != "__uniq" && strings.Trim(part, "0123456789") != "" {
			return symbol
		}
	}
	return name
}

// plainName removes template arguments, ABI tags, anonymous namespaces and spaces from a C++ name.
func plainName(name string) string {
	if !strings.ContainsAny(name, "<[ ") {
		return name
	}
	name = strings.ReplaceAll(name, "(anonymous namespace)::", "")
	plain := make([]byte, 0, len(name))
	depth := 0
	for i := 0; i < len(name); i++ {
		switch c := name[i]; {
		case depth == 0 && (c == '<' || c == '>') && strings.HasSuffix(strings.TrimRight(name[:i], "<>-="), "operator"):
			plain = append(plain, c)
		case c == '<' || strings.HasPrefix(name[i:], "[abi:"):
			depth++
		case depth > 0 && (c == '>' || c == ']' && strings.HasPrefix(name[max(strings.LastIndexByte(name[:i], '['), 0):], "[abi:")):
			depth--
		case depth == 0 && c != ' ':
			plain = append(plain, c)
		}
	}
	return string(plain)
}

// withoutInline removes inline namespaces from a plain name and from its parameters.
func (t *Table) withoutInline(name string) string {
	if !strings.Contains(name, "::") {
		return name
	}
	var out strings.Builder
	for part := range strings.SplitAfterSeq(name, "::") {
		scope, isScope := strings.CutSuffix(part, "::")
		if !isScope || !t.isInline(scope) {
			out.WriteString(part)
		}
	}
	return out.String()
}

func (t *Table) isInline(namespace string) bool {
	return t.inline.find(namespace).value != nil
}

// A cxxName is a demangled function.
type cxxName struct {
	name   string   // plain
	params []string // with their template arguments
}

func demangleFunction(symbol string) (cxxName, bool) {
	ast, err := demangle.ToAST(symbol)
	typed, ok := ast.(*demangle.Typed)
	if err != nil || !ok {
		return cxxName{}, false
	}
	signature := typed.Type
	if method, ok := signature.(*demangle.MethodWithQualifiers); ok {
		signature = method.Method
	}
	function, ok := signature.(*demangle.FunctionType)
	if !ok {
		return cxxName{}, false
	}
	// Substitutions let a short symbol expand exponentially.
	limit := demangle.MaxLength(14)
	n := cxxName{name: plainName(demangle.ASTToString(typed.Name, limit))}
	for _, arg := range function.Args {
		n.params = append(n.params, splitList(demangle.ASTToString(arg, limit))...) // a pack is many
	}
	return n, true
}

// splitList splits at the commas outside brackets.
func splitList(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, c := range text + "," {
		switch {
		case c == '<' || c == '(':
			depth++
		case c == '>' || c == ')':
			depth--
		case c == ',' && depth == 0:
			if item := strings.TrimSpace(text[start:i]); item != "" {
				items = append(items, item)
			}
			start = i + 1
		}
	}
	return items
}

// A filter tells, much faster than demangling does, that a mangled symbol has none of some names.
type filter struct {
	scopes   map[string]bool // each name and its leading parts: "a", "a::b" and "a::b::c"
	prefixes []string        // of the names that end in "*"
}

// add takes a plain name with no inline namespaces.
func (f *filter) add(name string) {
	name, _, _ = strings.Cut(name, "(")
	if prefix, ok := strings.CutSuffix(name, "*"); ok {
		f.prefixes = append(f.prefixes, prefix)
	}
	for ; name != ""; name = name[:max(strings.LastIndex(name, "::"), 0)] {
		f.scopes[name] = true
	}
}

// passes reads the identifiers that a symbol begins with, and says whether some name begins with them too.
func (f *filter) passes(symbol string, isInline func(string) bool) bool {
	rest, ok := strings.CutPrefix(symbol, "_Z")
	if !ok {
		return false
	}
	rest, nested := strings.CutPrefix(rest, "N")
	rest = strings.TrimLeft(rest, "rVKRO")
	var buffer [128]byte
	scope := buffer[:0]
	if rest, ok = strings.CutPrefix(rest, "St"); ok {
		scope = append(scope, "std"...)
	}
	for more := true; more; more = nested {
		var identifier string
		if identifier, rest = cutIdentifier(strings.TrimPrefix(rest, "L")); identifier == "" {
			break
		}
		if strings.HasPrefix(identifier, "_GLOBAL__N") || len(scope) > 0 && isInline(identifier) {
			continue
		}
		if len(scope) > 0 {
			scope = append(scope, "::"...)
		}
		if scope = append(scope, identifier...); !f.scopes[string(scope)] {
			return slices.ContainsFunc(f.prefixes, func(prefix string) bool {
				return len(scope) >= len(prefix) && string(scope[:len(prefix)]) == prefix
			})
		}
	}
	return len(scope) > 0
}

// cutIdentifier reads a length and that many bytes, as in "5mutex".
func cutIdentifier(text string) (identifier, rest string) {
	length, digits := 0, 0
	for ; digits < len(text) && '0' <= text[digits] && text[digits] <= '9' && length < len(text); digits++ {
		length = length*10 + int(text[digits]-'0')
	}
	if length > len(text)-digits {
		return "", text
	}
	return text[digits : digits+length], text[digits+length:]
}

// words splits the last part of a name at underscores, digits and changes of case, into lower case:
// "db::RWLock_t" gives rw, lock and t.
func words(name string) []string {
	var list []string
	name = name[strings.LastIndexByte(name, ':')+1:]
	for _, field := range strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) }) {
		letters, start := []rune(field), 0
		for i := 1; i < len(letters); i++ {
			endsAcronym := i+1 < len(letters) && unicode.IsLower(letters[i+1])
			if unicode.IsUpper(letters[i]) && (unicode.IsLower(letters[i-1]) || endsAcronym) {
				list = append(list, strings.ToLower(string(letters[start:i])))
				start = i
			}
		}
		list = append(list, strings.ToLower(string(letters[start:])))
	}
	return list
}

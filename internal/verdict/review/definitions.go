package review

import (
	"regexp"
	"strings"

	"deadlint/internal/verdict/source"
)

// A definition is a function with its body, or any other statement outside functions.
type definition struct {
	path, scope string // scope is the heads of the namespaces and classes around it
	first       int    // the index of its first statement in the file
	statements  []string
}

var (
	// scopeHead matches what opens a namespace, a class or the like, whose members are definitions of their own.
	scopeHead = regexp.MustCompile(`^[^(=]*\b(?:namespace|class|struct|union|extern "C(?:\+\+)?") [^(=]*\{$`)
	// continuation matches what follows a closing brace within one definition, as in "A() : a{1}, b{2} {}".
	continuation = regexp.MustCompile(`^(?:[,{]|catch\b)`)
	accessLabels = regexp.MustCompile(`^(?:(?:public|protected|private) : )+`)
	functionName = regexp.MustCompile(`(\S+) \(`)
)

// definitions splits a file by its braces. If macros or #if unbalance them, definitions are only cut more coarsely or finely.
func definitions(path string, code *source.Code) []*definition {
	var all []*definition
	var scopes []string
	depth := 0 // of braces within the last definition
	for i, s := range code.Statements {
		text := accessLabels.ReplaceAllString(s.Text, "")
		continues := depth > 0 || i > 0 && code.Statements[i-1].Text == "}" && continuation.MatchString(text)
		if !continues {
			all = append(all, &definition{path: path, scope: strings.Join(scopes, " "), first: i})
		}
		last := all[len(all)-1]
		last.statements = append(last.statements, text)
		switch opens := strings.HasSuffix(text, "{") && text[0] != '#'; {
		case opens && !continues && scopeHead.MatchString(text):
			scopes = append(scopes, text)
		case opens:
			depth++
		case text == "}" && depth > 0:
			depth--
		case text == "}" && len(scopes) > 0:
			scopes = scopes[:len(scopes)-1]
		}
	}
	return all
}

func (d *definition) head() string { return d.statements[0] }
func (d *definition) body() string { return strings.Join(d.statements[1:], "\n") }
func (d *definition) text() string { return d.head() + "\n" + d.body() }

// name gives the name of a function, or "" for what is none.
func (d *definition) name() string {
	if match := functionName.FindStringSubmatch(d.head()); match != nil && len(d.statements) > 1 {
		return match[1]
	}
	return ""
}

// A likeness is what two definitions must share to be taken for one. With an empty part there is none.
type likeness struct{ path, scope, part string }

// likenesses are ordered from the surest to the weakest.
var likenesses = []func(*definition) likeness{
	func(d *definition) likeness { return likeness{d.path, d.scope, d.text()} },
	func(d *definition) likeness { return likeness{d.path, d.scope, d.head()} }, // edited
	func(d *definition) likeness { return likeness{"", d.scope, d.text()} },     // moved to another file
	func(d *definition) likeness { return likeness{"", "", d.text()} },          // moved to another scope
	func(d *definition) likeness { return likeness{"", d.scope, d.head()} },     // moved and edited
	func(d *definition) likeness { return likeness{"", "", d.body()} },          // renamed
	func(d *definition) likeness { return likeness{d.path, d.scope, d.name()} }, // given another signature
}

// pairDefinitions gives the earlier self of each definition that has one. None is used twice, so a copy is new.
func pairDefinitions(before, after []*definition) map[*definition]*definition {
	earlier, used := map[*definition]*definition{}, map[*definition]bool{}
	for _, likenessOf := range likenesses {
		free := map[likeness][]*definition{}
		for _, d := range before {
			if !used[d] {
				key := likenessOf(d)
				free[key] = append(free[key], d)
			}
		}
		for _, d := range after {
			if earlier[d] != nil {
				continue
			}
			if key := likenessOf(d); key.part != "" && len(free[key]) > 0 {
				earlier[d], used[free[key][0]], free[key] = free[key][0], true, free[key][1:]
			}
		}
	}
	return earlier
}

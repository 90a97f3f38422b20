package bitcode

import (
	"fmt"
	"path"
	"strings"
)

// maxNameLength cuts a qualified name; heavily nested templates reach a few thousand bytes.
const maxNameLength = 1 << 16

// path gives a file node's name, joined to its directory. It has forward slashes on any system.
func (r ref) path() string {
	if r.md == nil {
		return ""
	}
	return cached(r.md, &r.md.paths, r.id, func() string {
		n := r.node()
		if n.code != mdFile {
			return ""
		}
		return joinPath(n.at(fileDirectory).text(), n.at(fileName).text())
	})
}

func joinPath(directory, name string) string {
	if isWindowsPath(directory) || isWindowsPath(name) {
		directory, name = strings.ReplaceAll(directory, `\`, "/"), strings.ReplaceAll(name, `\`, "/")
	}
	if directory != "" && !path.IsAbs(name) && !isWindowsPath(name) {
		name = directory + "/" + name
	}
	if name == "" {
		return ""
	}
	return path.Clean(name)
}

func isWindowsPath(p string) bool {
	return len(p) > 2 && p[1] == ':' && (p[2] == '\\' || p[2] == '/') || strings.HasPrefix(p, `\\`)
}

// qualifiedName gives the name of a namespace, a function or a type, after those of its scopes.
// Other scopes have the name of the scope around them.
func (r ref) qualifiedName(depth int) string {
	if r.md == nil || depth > maxDebugNesting {
		return ""
	}
	return cached(r.md, &r.md.names, r.id, func() string {
		switch n := r.node(); n.code {
		case mdSubprogram, mdNamespace:
			return qualify(n.at(entityScope), n.at(entityName).text(), depth)
		case mdLexicalBlock, mdLexicalBlockFile:
			return n.at(entityScope).qualifiedName(depth + 1)
		case mdCompositeType, mdDerivedType:
			if name := n.at(typeNodeName).text(); name != "" {
				return qualify(n.at(typeNodeScope), name, depth)
			}
			return unnamedTypeName(&n, depth)
		}
		return ""
	})
}

func qualify(scope ref, name string, depth int) string {
	if outer := scope.qualifiedName(depth + 1); outer != "" && name != "" {
		name = outer + "::" + name
	} else {
		name = outer + name
	}
	return name[max(len(name)-maxNameLength, 0):]
}

// unnamedTypeName names a type after its typedef, or else after its place: "f::(lambda at a.cpp:7)".
func unnamedTypeName(n *node, depth int) string {
	c := n.md.catalog()
	if typedef, ok := c.typedefs[n.id]; ok {
		return ref{n.md, typedef}.qualifiedName(depth + 1)
	}
	kind, ordinal := "unnamed", ""
	if n.ops[typeNodeTag] == tagClass {
		kind = "lambda"
	}
	if earlier := c.ordinals[n.id]; earlier > 0 {
		ordinal = fmt.Sprintf(" #%d", earlier+1)
	}
	name := fmt.Sprintf("(%s at %s:%d%s)", kind, path.Base(n.at(typeNodeFile).path()), n.ops[typeNodeLine], ordinal)
	return qualify(n.at(typeNodeScope), name, depth)
}

// variableName gives the qualified name of a global variable, and the plain name of a static local.
func variableName(n *node) string {
	name, scope := n.at(entityName).text(), n.at(entityScope)
	if member := n.at(globalMemberDeclaration).node(); member.code == mdDerivedType {
		scope = member.at(typeNodeScope)
	}
	if s := scope.node(); name == "" || s.code == mdSubprogram || s.isLexicalBlock() {
		return name
	}
	return qualify(scope, name, 0)
}

// withoutTemplateArgs turns "a<b<c>>::d<e>" into "a::d".
func withoutTemplateArgs(name string) string {
	if !strings.Contains(name, "<") {
		return name
	}
	var plain []byte
	depth := 0
	for i := range len(name) {
		switch c := name[i]; {
		case c == '<':
			depth++
		case c == '>' && depth > 0:
			depth--
		case depth == 0:
			plain = append(plain, c)
		}
	}
	return string(plain)
}

// stem gives the last part of a qualified name, without template arguments.
func stem(name string) string {
	name = withoutTemplateArgs(name)
	return name[strings.LastIndexByte(name, ':')+1:]
}

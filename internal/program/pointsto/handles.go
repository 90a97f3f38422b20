package pointsto

import (
	"strings"

	"deadlint/internal/program/ir"

	"github.com/ianlancetaylor/demangle"
)

// handles finds the types of the objects that outside callers may pass to the function, or get from it.
func (l *lowering) handles() []handle {
	f := l.body.Func
	if !l.table[f.ID].exported && !l.inVtable[f.ID] {
		return nil
	}
	params := l.types[f.Type].Fields
	first := 0
	if f.Attrs&ir.StructReturn != 0 {
		first = 1
	}
	names := make([]string, len(params)+1) // the result, then the arguments
	if d := declOf(f); d != nil {
		source := make([]parameter, len(d.Params))
		for i, t := range d.Params {
			source[i] = sourceParameter(t)
		}
		l.match(names[1+first:], params[first:], source)
		if r := sourceParameter(d.Type); first == 1 || !r.byValue {
			names[first] = r.typeName
		}
	} else if source, owner, ok := mangledParameters(f.Name); ok {
		if owner != "" && len(source) < len(params)-first {
			source = append([]parameter{{typeName: owner}}, source...)
		}
		l.match(names[1+first:], params[first:], source)
	} else {
		l.namesFromUse(names)
	}
	var handles []handle
	for i, n := range names[:min(len(names), maxArgs)] {
		if n = classKey(n); n != "" && (!inStandardLibrary(n) || isSmartPointer(n)) {
			handles = append(handles, handle{argSlot(i - 1), n})
		}
	}
	return handles
}

// A parameter is one of the source's.
type parameter struct {
	typeName string // of the struct that it is or points to
	byValue  bool
}

func sourceParameter(t *ir.SourceType) parameter {
	if t.IsRecord() {
		if inStandardLibrary(t.Name) && isSmartPointer(classKey(t.Name)) {
			return parameter{typeName: t.Name, byValue: true}
		}
		return parameter{byValue: true}
	}
	if t = t.Pointee(); t.IsRecord() {
		return parameter{typeName: t.Name}
	}
	return parameter{}
}

// match pairs source parameters with IR ones. A struct passed by value may take any number of
// those, so unless the counts agree only the parameters before the first and after the last are sure.
func (l *lowering) match(names []string, params []ir.TypeID, source []parameter) {
	set := func(i int, p parameter) {
		if l.types[params[i]].Kind == ir.Pointer {
			names[i] = p.typeName
		}
	}
	n := min(len(params), len(source))
	i := 0
	for ; i < n && (len(params) == len(source) || !source[i].byValue); i++ {
		set(i, source[i])
	}
	for j := 1; j < n-i && !source[len(source)-j].byValue; j++ {
		set(len(params)-j, source[len(source)-j])
	}
}

// mangledParameters reads a C++ symbol's parameters, and the class or namespace that it is in.
func mangledParameters(symbol string) (params []parameter, owner string, ok bool) {
	if !strings.HasPrefix(symbol, "_Z") {
		return nil, "", false
	}
	ast, err := demangle.ToAST(symbol)
	typed, ok := ast.(*demangle.Typed)
	if err != nil || !ok {
		return nil, "", false
	}
	t := typed.Type
	if m, ok := t.(*demangle.MethodWithQualifiers); ok {
		t = m.Method
	}
	function, ok := t.(*demangle.FunctionType)
	if !ok {
		return nil, "", false
	}
	for _, a := range function.Args {
		params = append(params, mangledParameter(a))
	}
	if q, ok := typed.Name.(*demangle.Qualified); ok {
		owner = demangle.ASTToString(q.Scope)
	}
	return params, owner, true
}

func mangledParameter(a demangle.AST) parameter {
	byValue := false
	switch t := a.(type) {
	case *demangle.BuiltinType:
		return parameter{}
	case *demangle.PointerType:
		a = t.Base
	case *demangle.ReferenceType:
		a = t.Base
	case *demangle.RvalueReferenceType:
		a = t.Base
	default:
		byValue = true
	}
	if q, ok := a.(*demangle.TypeWithQualifiers); ok {
		a = q.Base
	}
	switch a.(type) {
	case *demangle.Name, *demangle.Qualified, *demangle.Template:
		if n := classKey(demangle.ASTToString(a)); !byValue || isSmartPointer(n) {
			return parameter{n, byValue}
		}
	}
	return parameter{byValue: byValue}
}

// namesFromUse names pointers by their IR type or, where that is opaque, by the struct that the
// function takes them for.
func (l *lowering) namesFromUse(names []string) {
	t := &l.types[l.body.Func.Type]
	for i, id := range append([]ir.TypeID{t.Elem}, t.Fields...) {
		if p := &l.types[id]; p.Kind == ir.Pointer && p.Elem >= 0 {
			names[i] = structName(l.types[p.Elem].Name)
		}
	}
	used := map[name]string{}
	for i := range l.body.Insts {
		if in := &l.body.Insts[i]; in.Op == ir.OpGEP && l.types[in.Aux].Name != "" {
			if x := l.local(l.body.Args(in)[0]); x != nil && x.ref.off == 0 && x.ref.base > 0 && used[x.ref.base] == "" {
				used[x.ref.base] = structName(l.types[in.Aux].Name)
			}
		}
	}
	for _, o := range l.u.ops {
		if i := int(o.off / slotsPerValue); o.a == ownFrame && o.off >= 0 && o.off%slotsPerValue == 0 && i < len(names) && names[i] == "" {
			names[i] = used[o.b]
		}
	}
}

// structName strips an IR struct's name of its keyword and of the suffixes that make it unique.
func structName(irName string) string {
	_, rest, _ := strings.Cut(irName, ".")
	rest, _, _ = strings.Cut(rest, ".")
	if rest == "anon" {
		return ""
	}
	return rest
}

// classKey spells a type's name so that debug info and demangled symbols agree.
func classKey(typeName string) string {
	if !strings.ContainsAny(typeName, " (") {
		return typeName
	}
	return strings.ReplaceAll(strings.ReplaceAll(typeName, "(anonymous namespace)::", ""), " ", "")
}

func inStandardLibrary(typeName string) bool {
	return strings.HasPrefix(typeName, "std::") || strings.HasPrefix(typeName, "__gnu_cxx::")
}

func isSmartPointer(key string) bool {
	template := templateName(key)
	return inStandardLibrary(key) && (strings.HasSuffix(template, "::shared_ptr") ||
		strings.HasSuffix(template, "::unique_ptr") || strings.HasSuffix(template, "::weak_ptr"))
}

// templateName drops the template arguments from a name.
func templateName(key string) string {
	if !strings.Contains(key, "<") {
		return key
	}
	var b strings.Builder
	depth := 0
	for _, r := range key {
		switch {
		case r == '<':
			depth++
		case r == '>':
			depth--
		case depth == 0:
			b.WriteRune(r)
		}
	}
	return b.String()
}

// firstTemplateArgument gives T for P<T,...>.
func firstTemplateArgument(key string) string {
	_, rest, _ := strings.Cut(key, "<")
	depth := 0
	for i, r := range rest {
		if depth == 0 && (r == ',' || r == '>') {
			return rest[:i]
		}
		switch r {
		case '<', '(':
			depth++
		case '>', ')':
			depth--
		}
	}
	return ""
}

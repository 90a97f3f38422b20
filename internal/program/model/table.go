package model

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"deadlint/internal/program/ir"

	"github.com/pelletier/go-toml/v2"
)

// A Table is a set of models for one target. It is safe for concurrent use, and what it returns
// must not be changed.
type Table struct {
	specs  []Spec // the built-in one first; later ones win
	target target

	functions  *index[Function]
	declared   declarations // they count where no entry does
	types      *index[typeModel]
	kindFields *index[KindField]
	entries    entryIndex
	inline     *index[struct{}]
	wrappers   map[string]bool
	system     []string
	heldFlags  []int64
	hasInlined bool
	selfWait   int64 // the error code of a lock that the thread holds already

	family *sync.Map // a target to its *Table, for the same specs

	askedTypes sync.Map // see AskedTypes
}

//go:embed tables/*.toml
var tables embed.FS

var builtinTables = sync.OnceValue(readTables)

// readTables joins the embedded files, which tests keep valid.
func readTables() (all builtinSpec) {
	files, _ := fs.Glob(tables, "tables/*.toml")
	for _, file := range files {
		var one builtinSpec
		text, _ := tables.ReadFile(file)
		if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&one); err != nil {
			panic(fmt.Sprintf("%s: %v", file, err))
		}
		for _, f := range one.Functions {
			if f.Target == nil && one.DefaultTarget != "" {
				f.Target = one.DefaultTarget
			}
			all.Functions = append(all.Functions, f)
		}
		all.KernelSigns = cmp.Or(one.KernelSigns, all.KernelSigns)
		all.Entries = append(all.Entries, one.Entries...)
		all.Types = append(all.Types, one.Types...)
		all.KindFields = append(all.KindFields, one.KindFields...)
		all.Constants = append(all.Constants, one.Constants...)
		all.InlineNamespaces = append(all.InlineNamespaces, one.InlineNamespaces...)
		all.WrapperWords = append(all.WrapperWords, one.WrapperWords...)
		all.SystemPaths = append(all.SystemPaths, one.SystemPaths...)
		all.Unmodelled = append(all.Unmodelled, one.Unmodelled...)
		if one.Checks.Parsers != nil {
			all.Checks = one.Checks
		}
		all.GuardWords = append(all.GuardWords, one.GuardWords...)
		all.NestingWords = append(all.NestingWords, one.NestingWords...)
		all.LockVerbs = append(all.LockVerbs, one.LockVerbs...)
		all.UpkeepWords = append(all.UpkeepWords, one.UpkeepWords...)
		all.LockNouns = append(all.LockNouns, one.LockNouns...)
		all.VerbPairs = append(all.VerbPairs, one.VerbPairs...)
		all.LifetimeWords = append(all.LifetimeWords, one.LifetimeWords...)
		all.ErrnoFunctions = append(all.ErrnoFunctions, one.ErrnoFunctions...)
	}
	return all
}

var builtin = sync.OnceValue(func() *Table {
	t, err := compile([]Spec{builtinTables().Spec}, parseTriple(""), new(sync.Map))
	if err != nil {
		panic(err)
	}
	return t
})

// Builtin returns the built-in models, for x86-64 Linux until [Table.For] says otherwise.
func Builtin() *Table { return builtin() }

// With returns t and a user's models, which win. An error names the entry and the key at fault.
func (t *Table) With(user Spec) (*Table, error) {
	return compile(append(slices.Clip(t.specs), user), t.target, new(sync.Map))
}

// For returns the models that apply to a target triple.
func (t *Table) For(triple string) *Table { return t.forTarget(parseTriple(triple)) }

// ForProgram returns the models that apply to the modules of one program, with those that its attributes state.
func (t *Table) ForProgram(modules []*ir.Module) *Table {
	target := parseTriple(modules[0].Triple)
	target.kernel = kernelLikelihood(modules)
	own := *t.forTarget(target)
	own.declared = declarationsIn(modules)
	return &own
}

func (t *Table) forTarget(target target) *Table {
	if target == t.target {
		return t
	}
	if known, ok := t.family.Load(target); ok {
		return known.(*Table)
	}
	// The specs are valid. An entry can still fail here, if this target's constants make nonsense
	// of it; it is then left out.
	other, _ := compile(t.specs, target, t.family)
	known, _ := t.family.LoadOrStore(target, other)
	return known.(*Table)
}

// compile checks every entry, whatever its target, and returns a table of the valid ones that apply.
func compile(specs []Spec, target target, family *sync.Map) (*Table, error) {
	t := &Table{
		specs: specs, target: target, family: family, wrappers: map[string]bool{},
		functions: newIndex[Function](), types: newIndex[typeModel](),
		kindFields: newIndex[KindField](), inline: newIndex[struct{}](),
		entries: entryIndex{byName: newIndex[string](), byTable: newIndex[string]()},
	}
	b := builder{Table: t, constants: map[string]int64{"word": target.pointerSize()}}
	for _, spec := range specs {
		b.addLists(spec)
	}
	for layer, spec := range specs {
		b.layer = layer
		b.addConstants(spec.Constants)
		b.addEntries(spec.Entries)
		for i, s := range spec.Functions {
			addEntry(&b, t.functions, "function", i, s.Name, s.Target, func(c *compiler) *Function { return b.function(c, s) })
		}
		for i, s := range spec.Types {
			addEntry(&b, t.types, "type", i, s.Name, s.Target, func(c *compiler) *typeModel {
				m := c.sourceType(s)
				if m.HeldFlag != 0 {
					t.heldFlags = append(t.heldFlags, m.HeldFlag)
				}
				return m
			})
		}
		for i, s := range spec.KindFields {
			addEntry(&b, t.kindFields, "kind_field", i, s.Name, s.Target, func(c *compiler) *KindField { return c.kindField(s) })
		}
	}
	t.selfWait = b.constants["EDEADLK"]
	return t, b.err
}

// A builder fills a Table, and keeps the first error.
type builder struct {
	*Table
	constants map[string]int64
	layer     int
	err       error
}

func (b *builder) fail(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
}

func (b *builder) function(c *compiler, s FunctionSpec) *Function {
	f := c.function(s)
	if b.target.kernel == certain && s.Target == "kernel" { // a body is then the kernel's own
		f.OnlyUndefined = false
	}
	if applies, _ := b.target.matches(s.Target); applies && f.Inlined {
		b.hasInlined = true
	}
	return f
}

func (b *builder) addLists(spec Spec) {
	if len(spec.InlineNamespaces) > 0 {
		names, err := entryNames(spec.InlineNamespaces)
		if err != nil {
			b.fail("inline_namespaces: %w", err)
		}
		for _, name := range names {
			b.inline.add(name, &struct{}{}, 0)
		}
	}
	for _, word := range spec.WrapperWords {
		b.wrappers[strings.Join(words(word), "")] = true
	}
	for _, part := range spec.SystemPaths {
		if part == "" {
			b.fail("system_paths: an empty path would match every file")
		}
		b.system = append(b.system, strings.ReplaceAll(part, `\`, "/"))
	}
}

// addConstants defines every name on every target, so that an entry for another target can be checked.
func (b *builder) addConstants(specs []ConstantsSpec) {
	for i, s := range specs {
		applies, err := b.target.matches(s.Target)
		if err != nil {
			b.fail("constants %d: target: %w", i+1, err)
		}
		for _, name := range slices.Sorted(maps.Keys(s.Values)) {
			if !constantName.MatchString(name) || reservedName.MatchString(name) {
				b.fail("constants %d: values: %q cannot name a constant", i+1, name)
			} else if _, defined := b.constants[name]; applies || !defined {
				b.constants[name] = s.Values[name]
			}
		}
	}
}

func addEntry[T any](b *builder, x *index[T], table string, i int, name, target any, build func(*compiler) *T) {
	c := compiler{constants: b.constants}
	names, err := entryNames(name)
	c.check("name", err)
	applies, err := b.target.matches(target)
	c.check("target", err)
	value := build(&c)
	switch {
	case c.err != nil && len(names) > 0:
		b.fail("%s %d (%.60q): %w", table, i+1, names[0], c.err)
	case c.err != nil:
		b.fail("%s %d: %w", table, i+1, c.err)
	case applies:
		for _, name := range names {
			x.add(name, value, b.layer)
			// A built-in name outside any namespace is a C function's, never a C++ overload's.
			if b.layer > 0 || strings.Contains(name, "::") {
				x.filter.add(b.withoutInline(name))
			}
		}
	}
}

// Of returns the model of a function in a program, or nil.
func (t *Table) Of(g *ir.Global) *Function {
	def := g
	if g.Def != nil {
		def = g.Def
	}
	if def.Kind == ir.Variable {
		return nil
	}
	f := t.Function(g.Name)
	if f == nil && def.Name != g.Name {
		f = t.Function(def.Name)
	}
	// An available_externally body is a copy from the library's own header.
	if f != nil && f.OnlyUndefined && def.Defined && def.Linkage != ir.AvailableExternally {
		return nil
	}
	return f
}

// Function returns the model of a symbol, or nil. Unlike [Table.Of] it ignores OnlyUndefined.
func (t *Table) Function(symbol string) *Function {
	f := findSymbol(t, t.functions, symbol)
	if f == nil {
		return t.declared.functions[symbol]
	}
	if !slices.ContainsFunc(f.Effects, overLockables) {
		return f
	}
	name, _ := demangleFunction(linkName(symbol))
	return t.instantiate(f, name.params)
}

// HasInlined reports whether some model is to be looked for among the functions inlined at an instruction.
func (t *Table) HasInlined() bool { return t.hasInlined }

// KindField returns where the locks that a function acquires state their kind, or nil.
func (t *Table) KindField(symbol string) *KindField {
	return findSymbol(t, t.kindFields, symbol)
}

func findSymbol[T any](t *Table, x *index[T], symbol string) *T {
	symbol = linkName(symbol)
	if !x.filter.passes(symbol, t.isInline) {
		return x.find(symbol).value
	}
	n, ok := demangleFunction(symbol)
	if !ok {
		return x.find(symbol).value
	}
	best := x.find(t.spellings(symbol, n.name, n.params)...)
	if best.layer == 0 && !strings.Contains(n.name, "::") { // as in addEntry
		return x.find(symbol).value
	}
	return best.value
}

// Type returns what is known of a type from its qualified name in debug info.
func (t *Table) Type(sourceName string) Type {
	name := plainName(sourceName)
	if m := t.findType(name); m != nil {
		return m.Type
	}
	if t.declared.lockTypes[name] {
		return Type{Lock: true}
	}
	w := words(name)
	if n := len(w); n > 1 && (w[n-1] == "t" || w[n-1] == "s") {
		w = w[:n-1]
	}
	n := len(w)
	return Type{Wrapper: n > 0 && t.wrappers[w[n-1]] || n > 1 && t.wrappers[w[n-2]+w[n-1]]}
}

// DeclaresType reports whether some table has an entry for a type, which then overrules any guess.
func (t *Table) DeclaresType(sourceName string) bool { return t.findType(plainName(sourceName)) != nil }

func (t *Table) findType(plain string) *typeModel {
	t.noteAskedType(plain)
	return t.types.find(plain, t.withoutInline(plain)).value
}

// SystemPath says whether a file is a header of the platform or of a library, not the user's code.
func (t *Table) SystemPath(file string) bool {
	file = path.Clean("/" + strings.ReplaceAll(file, `\`, "/"))
	return slices.ContainsFunc(t.system, func(part string) bool { return strings.Contains(file, part) })
}

// AlreadyHeld reports whether a number is the error with which a lock refuses the thread that holds it.
func (t *Table) AlreadyHeld(code int64) bool { return code == t.selfWait }

// IsHeldFlag reports whether some type of lock has its HeldFlag at an offset.
func (t *Table) IsHeldFlag(offset int64) bool { return slices.Contains(t.heldFlags, offset) }

// Nests reports whether a wrapper's name says that it takes its lock in a subclass of its own.
func (t *Table) Nests(function string) bool {
	w := words(function)
	return len(w) > 1 && slices.Contains(builtinTables().NestingWords, w[len(w)-1]) && looksLikeLocking(strings.Join(w[:len(w)-1], "_"))
}

// WrapsLock reports whether a function's name makes it a method of a lock or of a guard.
func (t *Table) WrapsLock(function string) bool {
	name := plainName(function)
	end := strings.LastIndex(name, "::")
	if end < 0 {
		return false
	}
	known, w := t.Type(name[:end]), words(name[:end])
	return known.Lock || known.Wrapper || len(w) > 0 && slices.Contains(builtinTables().GuardWords, w[len(w)-1])
}

// LocatesErrno reports whether a function gives the address of errno.
func LocatesErrno(symbol string) bool { return slices.Contains(builtinTables().ErrnoFunctions, symbol) }

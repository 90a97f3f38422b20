package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// Clang's thread-safety attributes say what a function does to a lock, but leave no trace in bitcode. Annotations do,
// from clang 18 on even those of mere declarations. So a macro turns each such attribute into an annotation,
// and a function that has one but neither body nor model gets a model made from it.

const annotationPrefix = "deadlint."

// attributeEffects says what each attribute means, under its present name and its old one.
var attributeEffects = map[string]Effect{
	"acquire_capability":            {Op: Acquire, Kind: Normal},
	"exclusive_lock_function":       {Op: Acquire, Kind: Normal},
	"acquire_shared_capability":     {Op: Acquire, Kind: Normal, Mode: Shared},
	"shared_lock_function":          {Op: Acquire, Kind: Normal, Mode: Shared},
	"try_acquire_capability":        {Op: Acquire, Kind: Normal, Blocking: Never},
	"exclusive_trylock_function":    {Op: Acquire, Kind: Normal, Blocking: Never},
	"try_acquire_shared_capability": {Op: Acquire, Kind: Normal, Blocking: Never, Mode: Shared},
	"shared_trylock_function":       {Op: Acquire, Kind: Normal, Blocking: Never, Mode: Shared},
	"release_capability":            {Op: Release},
	"release_shared_capability":     {Op: Release},
	"release_generic_capability":    {Op: Release},
	"unlock_function":               {Op: Release},
}

// AttributeMacros gives the definitions that keep thread-safety attributes in bitcode. The comma that ends each
// is allowed only in a list of attributes, so a source that has another use for one of the names fails to compile,
// rather than change its meaning.
func AttributeMacros() (definitions []string) {
	for _, name := range slices.Sorted(maps.Keys(attributeEffects)) {
		definitions = append(definitions, fmt.Sprintf(`%s(...)=annotate("%s%s " #__VA_ARGS__),`, name, annotationPrefix, name))
	}
	return definitions
}

// An attribute is one that a function was declared with.
type attribute struct {
	function  *ir.Global
	effect    Effect
	arguments []string // as the source spells them
}

func attributesIn(m *ir.Module) (attributes []attribute) {
	at := slices.IndexFunc(m.Globals, func(g *ir.Global) bool { return g.Name == "llvm.global.annotations" && g.Defined })
	if at < 0 {
		return nil
	}
	// Each entry begins with the function and the text.
	var previous *ir.Global
	m.Walk(m.Globals[at].Init, func(_ int64, c *ir.Const) {
		function := previous
		if previous = c.Global; function == nil || function.Kind != ir.Function || function.Defined || c.Global == nil {
			return
		}
		text, ours := strings.CutPrefix(textOf(c.Global), annotationPrefix)
		name, arguments, _ := strings.Cut(text, " ")
		if effect, known := attributeEffects[name]; ours && known {
			attributes = append(attributes, attribute{function, effect, splitList(arguments)})
		}
	})
	return attributes
}

func textOf(g *ir.Global) (text string) {
	if g.Kind == ir.Variable && g.Defined {
		g.Module.Walk(g.Init, func(_ int64, c *ir.Const) { text = strings.TrimRight(c.Text, "\x00") })
	}
	return text
}

// declarations are what attributes say.
type declarations struct {
	functions map[string]*Function // by symbol
	lockTypes map[string]bool      // classes whose methods lock this, by plain name
}

func declarationsIn(modules []*ir.Module) declarations {
	d := declarations{map[string]*Function{}, map[string]bool{}}
	for _, m := range modules {
		own := map[string][]Effect{}
		for _, a := range attributesIn(m) {
			own[a.function.Name] = append(own[a.function.Name], a.effects()...)
			if class := signatureOf(a.function).class; class != "" && a.effect.Op == Release && len(a.arguments) == 0 {
				d.lockTypes[class] = true
			}
		}
		for symbol, effects := range own {
			if len(effects) > 0 && d.functions[symbol] == nil {
				d.functions[symbol] = &Function{Effects: effects, OnlyUndefined: true}
			}
		}
	}
	return d
}

// effects gives nothing for an attribute whose locks cannot be told.
func (a attribute) effects() (effects []Effect) {
	e, locks := a.effect, a.arguments
	if e.Blocking == Never { // the first argument is the result that means success
		if len(locks) == 0 {
			return nil
		}
		e.Success = []Range{{0, 0}}
		if locks[0] != "0" && locks[0] != "false" {
			e.Success = complement(e.Success)
		}
		locks = locks[1:]
	}
	s := signatureOf(a.function)
	if len(locks) == 0 {
		locks = []string{"this"}
	}
	for _, spelling := range locks {
		lock, ok := s.lock(spelling)
		if !ok {
			return nil
		}
		e.Object = lock
		effects = append(effects, e)
	}
	if s.constructs && e.Op == Acquire { // a guard, whose destructor will name no lock
		effects = append(effects, Effect{Op: Store, Object: argument(0, 0), Source: e.Object})
	}
	return effects
}

// A signature is what is known of a declared function. Its parameters' names are not.
type signature struct {
	module               *ir.Module
	class                string // of a method
	constructs, destroys bool
	pointers             []int // the arguments that are pointers, other than this
}

func signatureOf(g *ir.Global) signature {
	s := signature{module: g.Module}
	params := g.Module.Types[g.Type].Fields
	if name, ok := demangleFunction(g.Name); ok && len(params) > len(name.params) && g.Attrs&ir.StructReturn == 0 {
		end := max(strings.LastIndex(name.name, "::"), 0)
		s.class = name.name[:end]
		own, method := s.class[strings.LastIndexByte(s.class, ':')+1:], strings.TrimPrefix(name.name[end:], "::")
		s.constructs, s.destroys = method == own, method == "~"+own
	}
	for i, param := range params {
		isThis, isResult := i == 0 && s.class != "", i == 0 && g.Attrs&ir.StructReturn != 0
		if g.Module.Types[param].Kind == ir.Pointer && !isThis && !isResult {
			s.pointers = append(s.pointers, i)
		}
	}
	return s
}

// lock finds what an attribute's argument names: this, a member, a global, or else the only pointer parameter.
func (s signature) lock(spelling string) (Operand, bool) {
	name := strings.TrimPrefix(strings.TrimLeft(spelling, "*& "), "this->")
	switch {
	case name == "this" && s.destroys:
		return argument(0, 0, 0), true
	case name == "this":
		return argument(0, 0), s.class != "" || len(s.pointers) > 0
	case !constantName.MatchString(name):
		return Operand{}, false
	}
	if member, ok := s.member(name); ok && (!s.constructs || len(s.pointers) == 0) {
		return member, true
	}
	for _, g := range s.module.Globals {
		if g.Name == name && g.Kind == ir.Variable && g.Linkage != ir.Internal {
			return pointee(Operand{Root: Symbol, Name: name, Offsets: []int64{0}}, s.module.Types[g.Type].Kind == ir.Pointer), true
		}
	}
	switch {
	case len(s.pointers) == 1:
		return argument(s.pointers[0], 0), true
	case len(s.pointers) == 0 && s.class == "": // a global that this module does not use otherwise
		return Operand{Root: Symbol, Name: name, Offsets: []int64{0}}, true
	}
	return Operand{}, false
}

func (s signature) member(name string) (Operand, bool) {
	if s.class == "" {
		return Operand{}, false
	}
	class := s.module.FindStruct(s.class)
	if class == nil {
		return Operand{}, false
	}
	for _, m := range class.Members() {
		if m.Name == name {
			return pointee(argument(0, m.Offset), m.Type.Kind == ir.SourcePointer), true
		}
	}
	return Operand{}, false
}

// pointee gives the lock at an address, or the one that it points to.
func pointee(o Operand, isPointer bool) Operand {
	if isPointer {
		o.Offsets = append(o.Offsets, 0)
	}
	return o
}

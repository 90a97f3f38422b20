package trace

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/ianlancetaylor/demangle"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// A function is a body, indexed by source position.
type function struct {
	global *ir.Global
	body   *ir.Body
	calls  []*instruction
	byLine map[int][]*instruction // by the line in this function, where inlined code has that of its call
	files  map[string]string      // from the base name of each file that those lines are in to its path
	locals map[ir.Value]bool      // addresses in its own stack frame
	plain  bool                   // it is surely not optimised, so it has every instruction of the source
}

// An instruction is a call, a load or a store.
type instruction struct {
	in     *function
	index  int32
	frames []ir.Frame // outermost first
	isCall bool
	callee *ir.Global // of a direct call
}

func (i *instruction) site() pointsto.Site { return pointsto.Site{Func: i.in.global.ID, Inst: i.index} }
func (i *instruction) inst() *ir.Inst      { return &i.in.body.Insts[i.index] }
func (i *instruction) isIndirect() bool    { return i.isCall && i.callee == nil }

// mayTouchShared says whether this is a load or a store, other than of a plain local variable.
func (i *instruction) mayTouchShared() bool {
	return !i.isCall && !i.in.locals[i.address()]
}

func (i *instruction) address() ir.Value { return i.in.body.Args(i.inst())[0] }

func (i *instruction) pointer() pointsto.Pointer { return pointsto.Accessed(i.in.body, i.inst()) }

// position gives the innermost source position, for messages.
func (i *instruction) position() string {
	if len(i.frames) == 0 {
		return "`" + sourceName(i.in.global.Name) + "`"
	}
	at := i.frames[len(i.frames)-1]
	return fmt.Sprintf("%s:%d:%d", at.File, at.Line, at.Column)
}

func sourceName(symbol string) string { return demangle.Filter(plainSymbol(symbol), demangle.NoParams) }

// variableName also names a static local of C, whose symbol clang makes of its function's and its own.
func variableName(symbol string) string {
	if _, rest, _ := strings.Cut(symbol, "."); rest != "" && (rest[0] < '0' || rest[0] > '9') {
		symbol = rest
	}
	return sourceName(symbol)
}

// plainSymbol drops what linkers and optimisers append to a name, such as ".12" or ".isra.0".
func plainSymbol(symbol string) string {
	name, _, _ := strings.Cut(symbol, ".")
	return name
}

var baseVariant = strings.NewReplacer("C1E", "C2E", "C1I", "C2I", "D1E", "D2E", "C4E", "C2E", "C4I", "C2I", "D4E", "D2E")

// family also joins the variants of a constructor or destructor: compilers keep different ones.
func family(symbol string) string { return baseVariant.Replace(plainSymbol(symbol)) }

// code finds the functions of a program that a trace's frames name.
type code struct {
	byName    map[string][]*ir.Global // definitions, by family
	functions map[*ir.Global]*function
	found     map[frameKey][]*function
}

type frameKey struct{ symbol, file, unit string }

func newCode(prog *ir.Program) *code {
	c := &code{byName: map[string][]*ir.Global{}, functions: map[*ir.Global]*function{}, found: map[frameKey][]*function{}}
	for _, module := range prog.Modules {
		for _, global := range module.Globals {
			name, def := family(global.Name), global.Def
			if def != nil && def.Kind == ir.Function && def.Defined && !slices.Contains(c.byName[name], def) {
				c.byName[name] = append(c.byName[name], def)
			}
		}
	}
	return c
}

// isNamed says whether a symbol of the run may stand for a function, defined or not.
func (c *code) isNamed(global *ir.Global, symbol string) bool {
	name := family(symbol)
	return global != nil && (family(global.Name) == name || slices.Contains(c.byName[name], global))
}

// function indexes a definition. One that cannot be decoded is empty: the analysis reports that.
func (c *code) function(global *ir.Global) *function {
	if f := c.functions[global]; f != nil {
		return f
	}
	f := &function{global: global, byLine: map[int][]*instruction{}, files: map[string]string{}, locals: map[ir.Value]bool{}}
	c.functions[global] = f
	body, err := global.Module.Decoder.Body(global)
	if err != nil {
		return f
	}
	f.body = body
	f.plain = len(body.Bindings) > 0 && !slices.ContainsFunc(body.Bindings, func(b ir.Binding) bool { return !b.Declare })
	for index := range body.Insts {
		f.add(int32(index))
	}
	return f
}

func (f *function) add(index int32) {
	i := &instruction{in: f, index: index}
	inst := i.inst()
	i.frames = slices.Clone(f.global.Module.Decoder.Frames(f.body, inst.Loc))
	slices.Reverse(i.frames)
	line := 0
	if len(i.frames) > 0 {
		line = int(i.frames[0].Line)
		f.files[baseName(i.frames[0].File)] = i.frames[0].File
		f.plain = f.plain && len(i.frames) == 1
	}
	switch inst.Op {
	case ir.OpCall, ir.OpInvoke:
		i.callee = f.body.Callee(inst)
		if f.body.Const(f.body.Args(inst)[0]) != nil &&
			(i.callee == nil || strings.HasPrefix(i.callee.Name, "llvm.") || strings.HasPrefix(i.callee.Name, "__sanitizer_cov_")) {
			return // nothing that the program would call
		}
		i.isCall = true
		f.calls = append(f.calls, i)
	case ir.OpAlloca, ir.OpGEP, ir.OpCast:
		if inst.Op == ir.OpAlloca || f.locals[f.body.Args(inst)[0]] {
			f.locals[inst.Result] = true
		}
		return
	case ir.OpLoad, ir.OpStore:
	default:
		return
	}
	f.byLine[line] = append(f.byLine[line], i)
}

func baseName(file string) string { return path.Base(strings.ReplaceAll(file, `\`, "/")) }

// commonSuffix measures how alike two paths are, of which one may be from another machine.
func commonSuffix(a, b string) int {
	n := 0
	for n < len(a) && n < len(b) && a[len(a)-1-n] == b[len(b)-1-n] {
		n++
	}
	return n
}

// best keeps the elements with the highest score, and none that scores below zero.
func best[T any](all []T, score func(T) int) []T {
	var kept []T
	top := 0
	for _, element := range all {
		s := score(element)
		if s > top {
			top, kept = s, nil
		}
		if s == top {
			kept = append(kept, element)
		}
	}
	return kept
}

func points(condition bool, n int) int {
	if condition {
		return n
	}
	return 0
}

// lookup gives the functions that a frame may be in. Static ones of one name can make it several.
func (c *code) lookup(f frame) []*function {
	key := frameKey{f.Symbol, f.File, f.place.Unit}
	functions, ok := c.found[key]
	if ok {
		return functions
	}
	for _, global := range c.byName[family(f.Symbol)] {
		functions = append(functions, c.function(global))
	}
	functions = best(functions, func(fn *function) int {
		file, ok := fn.files[baseName(f.File)]
		if !ok && f.File != "" && f.Line != 0 && len(fn.files) > 0 {
			return -1
		}
		return commonSuffix(file, f.File)
	})
	functions = best(functions, func(fn *function) int {
		source := fn.global.Module.Source
		return points(baseName(source) == baseName(key.unit), commonSuffix(source, key.unit))
	})
	// A suffix in the executable tells copies apart if it was built from this very bitcode.
	functions = best(functions, func(fn *function) int {
		return points(fn.global.Name == f.Symbol && f.Symbol != plainSymbol(f.Symbol), 1) +
			points(plainSymbol(fn.global.Name) == plainSymbol(f.Symbol), 1)
	})
	c.found[key] = functions
	return functions
}

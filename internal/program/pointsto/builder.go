package pointsto

import (
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
)

// A Builder collects the constraints of a program's functions and of the libraries that it imports.
type Builder struct {
	prog     *ir.Program
	wordSize int32
	// table is indexed by Global.ID. After the globals come the variables that only models name.
	table        []symbol
	modelOf      []*model.Function
	modelSymbols map[string]name
	called       []atomic.Bool // by global: another function calls it directly
	inVtable     []bool
	hasClasses   bool
	firstMember  int32 // the first symbol for pointers to virtual members, or 0
	hasMain      bool
	hasHandover  bool
	hasImports   bool
	hasDebug     bool
	forOrigins   bool // this is the run for Origins
	listsUses    bool // and they are to have the uses of each function
	lowerings    *sync.Pool
	targets      *Graph // if set, this is the run for its aliases
}

// NewBuilder prepares the graph of a linked program. Models gives what a function does, or nil.
func NewBuilder(prog *ir.Program, models func(*ir.Global) *model.Function) *Builder {
	n := len(prog.Globals)
	b := &Builder{
		prog: prog, wordSize: 8, table: make([]symbol, n), modelOf: make([]*model.Function, n),
		modelSymbols: map[string]name{}, called: make([]atomic.Bool, n), inVtable: make([]bool, n),
	}
	b.lowerings = &sync.Pool{New: func() any { return &lowering{owners: owners{}} }}
	for _, m := range prog.Modules {
		b.hasDebug = b.hasDebug || m.HasDebug
		if (m.Decoder != nil || prog.Modules[0].Decoder == nil) && m.PtrSize > 0 {
			b.wordSize = int32(m.PtrSize)
		}
	}
	for id, g := range prog.Globals {
		s := &b.table[id]
		s.function, s.constant = g.Kind == ir.Function, g.Constant
		s.defined = g.Defined && isOwn(g)
		b.hasHandover = b.hasHandover || isHandover(g)
		b.hasClasses = b.hasClasses || strings.HasPrefix(g.Name, "_Z")
		if s.function {
			s.signature = signatureOf(g.Module, g.Type)
			b.hasMain = b.hasMain || g.Name == "main" && g.Defined
			if models != nil {
				b.modelOf[id] = models(g)
			}
		}
	}
	for _, m := range prog.Modules {
		for _, g := range m.Globals { // an alias may export what is hidden under its own name
			if g.Def != nil && g.Defined && !g.Hidden && (g.Linkage == ir.External || g.Linkage == ir.Weak) {
				b.table[g.Def.ID].exported = b.table[g.Def.ID].defined
			}
		}
	}
	b.addModelSymbols()
	if b.hasClasses {
		b.addVirtualMembers()
	}
	var scalars []scalar
	for _, g := range prog.Globals {
		if hasContents(g) && !strings.HasPrefix(g.Name, "llvm.") {
			scalars = scalarsOf(scalars[:0], g.Module, g.Init, 0, 0)
			b.addVariable(g, scalars)
		}
	}
	return b
}

// isOwn tells the program's symbols from the stand-ins for a library's.
func isOwn(g *ir.Global) bool { return g.Module != nil && g.Module.Decoder != nil }

func hasContents(g *ir.Global) bool { return g.Kind == ir.Variable && g.Defined && isOwn(g) }

// thrownSymbol is the variable through which every throw hands its object to every handler.
const thrownSymbol = "(thrown)"

// addModelSymbols gives a name to each variable that a model mentions.
func (b *Builder) addModelSymbols() {
	names := []string{thrownSymbol}
	for _, m := range b.modelOf {
		if m == nil {
			continue
		}
		for _, e := range m.Effects {
			for _, o := range append([]model.Operand{e.Object, e.Source, e.Callee}, e.Args...) {
				if o.Root == model.Symbol && !slices.Contains(names, o.Name) {
					names = append(names, o.Name)
				}
			}
		}
	}
	for _, g := range b.prog.Globals {
		if g.Linkage != ir.Internal && slices.Contains(names, g.Name) {
			b.modelSymbols[g.Name] = globalName(g)
		}
	}
	for _, n := range names {
		b.modelSymbol(n)
	}
}

func (b *Builder) modelSymbol(symbolName string) name {
	if b.modelSymbols[symbolName] == 0 {
		b.table = append(b.table, symbol{defined: true})
		b.modelSymbols[symbolName] = name(-len(b.table))
	}
	return b.modelSymbols[symbolName]
}

func (b *Builder) addVariable(g *ir.Global, scalars []scalar) {
	s := &b.table[g.ID]
	if strings.HasPrefix(g.Name, "_ZTI") {
		return
	}
	if isVtableName(g.Name) {
		s.class = b.readClass(g, scalars)
	}
	var flows []flow
	for _, x := range scalars {
		if x.Kind != ir.Address || x.off >= maxOffset || x.Int <= -maxOffset || x.Int >= maxOffset {
			continue
		}
		to := x.Global.Def
		if x.isTypeInfo() || isText(to) {
			continue
		}
		s.words = append(s.words, word{int32(x.off), to.ID, int32(x.Int)})
		if x.isFunction() && s.class != nil {
			b.inVtable[to.ID] = true
		} else if x.isFunction() {
			if p := b.placeInGlobal(g, x.off); p != nowhere {
				flows = append(flows, flow{p, placeOf(isFunction, to.ID, 0)})
			}
		}
	}
	if flows != nil {
		s.unit = &unit{flows: flows}
	}
}

// isText tells whether g is a constant array of numbers, such as a string.
func isText(g *ir.Global) bool {
	return g.Constant && hasContents(g) && g.Init >= 0 && g.Module.Consts[g.Init].Kind == ir.Data
}

// Add takes in one function's body, and does not retain it. It is safe for concurrent use.
func (b *Builder) Add(body *ir.Body) {
	if body.Func.Def != body.Func {
		return
	}
	l := b.lowerings.Get().(*lowering)
	l.reset(b, body)
	b.table[body.Func.ID].unit = l.run()
	l.body = nil
	b.lowerings.Put(l)
}

// isLibraryCode tells whether a function is the C++ library's own, which outside code never names.
func (b *Builder) isLibraryCode(id int32) bool {
	if int(id) >= len(b.prog.Globals) {
		return true
	}
	symbol := b.prog.Globals[id].Name
	for _, prefix := range []string{"_ZNSt", "_ZNKSt", "_ZSt", "_ZZNSt", "_ZZSt", "__cxa_"} {
		if strings.HasPrefix(symbol, prefix) {
			return true
		}
	}
	return false
}

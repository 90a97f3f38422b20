// Package ir is a compact, read-only model of LLVM modules, with as much of their debug info as names
// a lock or a place in the source.
//
// Everything is a dense number. A type is an index into Module.Types, a value is LLVM's own value
// number, and a function's instructions and operands are two flat arrays without pointers. A Module
// holds only types, symbols and constants; its Decoder makes bodies and debug info on demand, so a
// body can be dropped and decoded again. Link resolves symbols across modules.
//
// A Decoder's results can be used without further checks. Every value, block and type is in range,
// every block ends in its only terminator, operands follow the layouts listed with the opcodes, and
// no type or constant contains itself (see Body.Check). Operands need not have matching types, nor
// be dominated by their definitions: that is LLVM's verifier's job.
//
// Left out are floating-point values, alignment, overflow flags, atomic orderings, operand bundles,
// and all attributes but those of Attr.
package ir

import "sync"

// A Program is a set of modules whose symbols are resolved against each other.
type Program struct {
	Modules []*Module
	// Globals holds each resolved symbol once, indexed by Global.ID, in a repeatable order.
	Globals []*Global

	structs sync.Map // name to *SourceType: the answers of Module.FindStruct
}

// A Module is one translation unit, or several that llvm-link has joined.
type Module struct {
	Name      string // the file, or archive(member), for messages
	Source    string // source_filename
	Triple    string
	Producer  string
	PtrSize   int64
	BigEndian bool
	HasDebug  bool
	Types     []Type
	Globals   []*Global
	Consts    []Const // the module-level values, indexed by Value; a global is an Address
	Decoder   Decoder // nil in a stand-in for a library that was analysed earlier
	// Structs takes the place of a Decoder in [Module.FindStruct], in a stand-in.
	Structs StructFinder

	program *Program
}

// A Decoder reads the parts of a module that are decoded on demand. It is safe for concurrent use.
type Decoder interface {
	// Body decodes a function anew on each call.
	Body(f *Global) (*Body, error)
	// Decl gives what debug info says of a function or variable, or nil.
	Decl(g *Global) *Decl
	// Frames gives a location's source positions, the innermost inlined one first.
	// Frames and Variable read only b.Func, so &Body{Func: f} will do for a body that was dropped.
	Frames(b *Body, loc Loc) []Frame
	// Variable gives a local's source name and type.
	Variable(b *Body, v Binding) (name string, t *SourceType)
	// StructType gives an IR struct's debug type or, failing that, one made from its layout.
	// It gives nil for other types and for literal structs.
	StructType(t TypeID) *SourceType
	// InlinedSymbols gives, sorted, the symbols of the functions that debug info shows inlined into a body.
	InlinedSymbols(b *Body) []string
}

// GlobalKind tells functions from variables and aliases.
type GlobalKind uint8

// The kinds of global.
const (
	Function GlobalKind = iota
	Variable
	Alias
)

// Linkage says how a symbol resolves across modules.
type Linkage uint8

// The linkages that matter to resolution.
const (
	External Linkage = iota
	Internal         // and private
	Weak             // weak, weak_odr, common
	LinkOnce         // linkonce, linkonce_odr
	AvailableExternally
	ExternWeak
	Appending
)

// Attr is a set of function or call attributes.
type Attr uint16

// The attributes that the analysis reads.
const (
	NoReturn Attr = 1 << iota
	NoUnwind
	ReadNone // writes and reads no memory
	ReadOnly // writes no memory; set with ReadNone too
	ReturnsTwice
	NoAliasResult // returns a fresh object, like malloc
	StructReturn  // argument 0 is an sret pointer
	NonNullResult
)

// A Global is a function, variable or alias.
type Global struct {
	Name        string
	Kind        GlobalKind
	Linkage     Linkage
	Hidden      bool
	Defined     bool // has a body or an initialiser
	Constant    bool
	ThreadLocal bool
	Attrs       Attr
	Type        TypeID // the function's type, or the type of the variable's contents
	Init        Value  // initialiser or aliasee, or NoValue
	Section     string
	Comdat      string // the group that the linker keeps or drops as a whole
	Module      *Module
	Index       int32 // in Module.Globals, as it was read: a copy of the module may lack some

	// Def is the symbol that this one resolves to, through aliases; itself if it is the winner.
	// An alias of the middle of an object resolves to itself, and its Init has the offset.
	Def *Global
	// ID is Def's index in Program.Globals.
	ID int32
}

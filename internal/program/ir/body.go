package ir

// A Value is LLVM's value number: module-level values, then arguments, constants and results.
type Value int32

// NoValue marks an absent value.
const NoValue Value = -1

// ConstKind is the form of a constant.
type ConstKind uint8

// The forms of constant. Casts and address arithmetic on a global are folded into an Address.
const (
	Opaque    ConstKind = iota // floats, wide integers, expressions that do not fold
	Int                        // also null and integers cast to pointers; sign-extended, but i1 true is 1
	Address                    // Global plus Int bytes
	Undef                      // and poison
	Zero                       // an aggregate of zeros
	Aggregate                  // Elems
	Data                       // an array of plain numbers, little-endian in Text
	Asm                        // inline assembly, in Text
)

// A Const is a constant operand or initialiser.
type Const struct {
	Kind   ConstKind
	Type   TypeID
	Int    int64
	Global *Global // as the module names it; see Global.Def
	Elems  []Value // of an Aggregate, or the operands of an Opaque expression
	Text   string
}

// An Op is an instruction's opcode.
type Op uint8

// The opcodes, with the layout of their operands. Block numbers are operands too.
// The metadata arguments of intrinsics are left out.
const (
	OpOther        Op = iota // fence, va_arg, vector and funclet operations: value operands only
	OpRet                    // [value]
	OpBr                     // block | condition, then, else
	OpSwitch                 // value, default, (constant, block)...
	OpIndirectBr             // address, block...; also funclet terminators, with NoValue first
	OpUnreachable            //
	OpResume                 // value
	OpCall                   // callee, argument...; Aux is the function type
	OpInvoke                 // callee, argument..., normal, unwind
	OpCallBr                 // callee, argument..., default, block...; Sub counts the blocks
	OpLandingPad             // clause...; Sub is 1 for a cleanup
	OpPhi                    // (value, block)...
	OpSelect                 // condition, then, else
	OpBinary                 // left, right; Sub is a BinaryOp
	OpUnary                  // value
	OpCmp                    // left, right; Sub is LLVM's predicate (32 to 41 for integers)
	OpCast                   // value; Sub is a CastOp
	OpFreeze                 // value
	OpGEP                    // base, index...; Aux is the source element type
	OpAlloca                 // count; Aux is the allocated type
	OpLoad                   // address; Sub is a set of Access bits
	OpStore                  // address, value; Sub is a set of Access bits
	OpCmpXchg                // address, expected, new
	OpAtomicRMW              // address, value; Sub is LLVM's operation (0 is xchg)
	OpExtractValue           // aggregate, literal index...
	OpInsertValue            // aggregate, value, literal index...
)

// The values of Sub for OpBinary, as bitcode numbers them.
const (
	Add uint8 = iota
	Sub
	Mul
	UDiv
	SDiv
	URem
	SRem
	Shl
	LShr
	AShr
	And
	Or
	Xor
)

// The values of Sub for OpCast that the analysis tells apart, as bitcode numbers them.
const (
	Trunc    uint8 = 0
	ZExt     uint8 = 1
	SExt     uint8 = 2
	PtrToInt uint8 = 9
	IntToPtr uint8 = 10
	BitCast  uint8 = 11
)

// The bits of Sub for OpLoad and OpStore.
const (
	Volatile uint8 = 1 << iota
	Atomic
)

// A Loc names one of a body's debug locations; 0 is none. It is the same each time the body is decoded.
// Locs are not dense, and two may name the same place.
type Loc int32

// An Inst is one instruction. It holds no pointers.
type Inst struct {
	Op          Op
	Sub         uint8
	Attrs       Attr   // of a call site
	Type        TypeID // of the result; a Void type if there is none
	Aux         TypeID
	Result      Value // or NoValue
	First, Last int32 // Body.Operands[First:Last]
	Loc         Loc
}

// A Binding ties a source variable to a value: a debug record, or a call to llvm.dbg.*.
// Those calls are not in Body.Insts. Only bindings with an empty expression are kept.
type Binding struct {
	Value   Value
	Declare bool  // Value is the variable's address, not its contents
	Var     int32 // private to the Decoder
}

// A Body is a decoded function.
type Body struct {
	Func     *Global
	Insts    []Inst
	Operands []Value
	Blocks   []int32 // block i is Insts[Blocks[i]:Blocks[i+1]]
	Bindings []Binding

	// Values from Base on are local: NumArgs arguments, then Consts, then results.
	Base    Value
	NumArgs int
	Consts  []Const
	Types   []TypeID // of each local value, from Base
}

// Args gives an instruction's operands.
func (b *Body) Args(in *Inst) []Value { return b.Operands[in.First:in.Last] }

// Const gives the constant that v names, or nil for an argument or a result.
func (b *Body) Const(v Value) *Const {
	if v < b.Base {
		return &b.Func.Module.Consts[v]
	}
	if i := int(v-b.Base) - b.NumArgs; i >= 0 && i < len(b.Consts) {
		return &b.Consts[i]
	}
	return nil
}

// TypeOf gives the type of a value.
func (b *Body) TypeOf(v Value) TypeID {
	if v < b.Base {
		return b.Func.Module.Consts[v].Type
	}
	return b.Types[v-b.Base]
}

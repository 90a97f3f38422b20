package ir

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

var opNames = [...]string{
	OpOther: "other", OpRet: "ret", OpBr: "br", OpSwitch: "switch", OpIndirectBr: "indirectbr",
	OpUnreachable: "unreachable", OpResume: "resume", OpCall: "call", OpInvoke: "invoke", OpCallBr: "callbr",
	OpLandingPad: "landingpad", OpPhi: "phi", OpSelect: "select", OpBinary: "binary", OpUnary: "fneg",
	OpCmp: "cmp", OpCast: "cast", OpFreeze: "freeze", OpGEP: "getelementptr", OpAlloca: "alloca",
	OpLoad: "load", OpStore: "store", OpCmpXchg: "cmpxchg", OpAtomicRMW: "atomicrmw",
	OpExtractValue: "extractvalue", OpInsertValue: "insertvalue",
}

var (
	binaryNames      = strings.Fields("add sub mul udiv sdiv urem srem shl lshr ashr and or xor")
	floatBinaryNames = strings.Fields("fadd fsub fmul ? fdiv ? frem")
	castNames        = strings.Fields("trunc zext sext fptoui fptosi uitofp sitofp fptrunc fpext ptrtoint inttoptr bitcast addrspacecast ptrtoaddr")
	intPredicates    = strings.Fields("eq ne ugt uge ult ule sgt sge slt sle")
	floatPredicates  = strings.Fields("false oeq ogt oge olt ole one ord uno ueq ugt uge ult ule une true")
	rmwNames         = strings.Fields("xchg add sub and nand or xor max min umax umin fadd fsub fmax fmin uinc_wrap udec_wrap usub_cond usub_sat fmaximum fminimum")
)

const firstIntPredicate = 32

func nameIn(names []string, i uint8) string {
	if int(i) < len(names) {
		return names[i]
	}
	return "#" + strconv.Itoa(int(i))
}

// String gives the opcode's name.
func (op Op) String() string { return nameIn(opNames[:], uint8(op)) }

// Mnemonic spells an instruction's operation as LLVM does: "fadd", "icmp slt", "load atomic volatile".
func (b *Body) Mnemonic(in *Inst) string {
	switch types := b.Func.Module.Types; in.Op {
	case OpBinary:
		if t := &types[in.Type]; t.Kind == Float || t.Kind == Vector && types[t.Elem].Kind == Float {
			return nameIn(floatBinaryNames, in.Sub)
		}
		return nameIn(binaryNames, in.Sub)
	case OpCast:
		return nameIn(castNames, in.Sub)
	case OpCmp:
		if in.Sub >= firstIntPredicate {
			return "icmp " + nameIn(intPredicates, in.Sub-firstIntPredicate)
		}
		return "fcmp " + nameIn(floatPredicates, in.Sub)
	case OpAtomicRMW:
		return "atomicrmw " + nameIn(rmwNames, in.Sub)
	case OpLoad, OpStore:
		return in.Op.String() + [...]string{"", " volatile", " atomic", " atomic volatile"}[in.Sub&(Volatile|Atomic)]
	case OpLandingPad:
		if in.Sub != 0 {
			return "landingpad cleanup"
		}
	}
	return in.Op.String()
}

// Fprint writes a function as text, an instruction a line. Locals are numbered from the first argument.
func Fprint(w io.Writer, b *Body) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	printf := func(format string, args ...any) { _, _ = fmt.Fprintf(out, format, args...) }
	m := b.Func.Module
	args := make([]string, b.NumArgs)
	for i := range args {
		args[i] = fmt.Sprintf("%s %%%d", m.TypeString(b.Types[i]), i)
	}
	printf("func @%s(%s) %s\n", quoted(b.Func.Name), strings.Join(args, ", "), m.TypeString(m.Types[b.Func.Type].Elem))
	for _, binding := range b.Bindings {
		name, t := m.Decoder.Variable(b, binding)
		if binding.Declare {
			name = "&" + name
		}
		if t != nil {
			name += ": " + t.Name
		}
		printf("  ; %s is %s\n", b.valueString(binding.Value), printable(name))
	}
	for block := range len(b.Blocks) - 1 {
		printf("b%d:\n", block)
		for i := b.Blocks[block]; i < b.Blocks[block+1]; i++ {
			printf("  %s%s\n", b.instString(&b.Insts[i]), b.locString(b.Insts[i].Loc))
		}
	}
	return out.Flush()
}

func (b *Body) instString(in *Inst) string {
	m := b.Func.Module
	text := b.Mnemonic(in)
	if in.Result != NoValue {
		text = fmt.Sprintf("%s %s = %s", b.valueString(in.Result), m.TypeString(in.Type), text)
	}
	var operands []string
	if in.Op == OpGEP || in.Op == OpAlloca {
		operands = append(operands, m.TypeString(in.Aux))
	}
	for i, operand := range b.Args(in) {
		switch b.OperandKind(in, i) {
		case ValueOperand:
			operands = append(operands, b.valueString(operand))
		case BlockOperand:
			operands = append(operands, fmt.Sprintf("b%d", operand))
		default:
			operands = append(operands, strconv.Itoa(int(operand)))
		}
	}
	return strings.TrimSpace(text + " " + strings.Join(operands, ", "))
}

func (b *Body) locString(loc Loc) (text string) {
	if loc == 0 {
		return ""
	}
	separator := "  ;"
	for _, f := range b.Func.Module.Decoder.Frames(b, loc) {
		text += fmt.Sprintf("%s %s:%d:%d", separator, printable(f.File[strings.LastIndexByte(f.File, '/')+1:]), f.Line, f.Column)
		separator = " inlined at"
	}
	return text
}

func (b *Body) valueString(v Value) string {
	c := b.Const(v)
	if c == nil {
		return fmt.Sprintf("%%%d", v-b.Base)
	}
	switch c.Kind {
	case Int:
		return strconv.FormatInt(c.Int, 10)
	case Address:
		if c.Int != 0 {
			return fmt.Sprintf("@%s%+d", quoted(c.Global.Name), c.Int)
		}
		return "@" + quoted(c.Global.Name)
	case Asm:
		return "asm " + strconv.Quote(c.Text)
	}
	return [...]string{Opaque: "opaque", Undef: "undef", Zero: "zero", Aggregate: "aggregate", Data: "data"}[c.Kind]
}

// TypeString spells a type much as LLVM does. Every pointer is "ptr", and very large types are cut.
func (m *Module) TypeString(id TypeID) string { return string(m.appendType(nil, id)) }

func (m *Module) appendType(text []byte, id TypeID) []byte {
	const maxLength = 400
	if len(text) > maxLength {
		return append(text, "..."...)
	}
	switch t := &m.Types[id]; {
	case t.Kind == Void:
		return append(text, "void"...)
	case t.Kind == Integer:
		return fmt.Appendf(text, "i%d", t.Bits)
	case t.Kind == Float:
		return fmt.Appendf(text, "f%d", t.Bits)
	case t.Kind == Pointer:
		return append(text, "ptr"...)
	case t.Kind == Array:
		return append(m.appendType(fmt.Appendf(text, "[%d x ", t.Len), t.Elem), ']')
	case t.Kind == Vector:
		return append(m.appendType(fmt.Appendf(text, "<%d x ", t.Len), t.Elem), '>')
	case t.Kind == Struct && t.Name != "":
		return append(append(text, '%'), quoted(t.Name)...)
	case t.Kind == Struct, t.Kind == Func:
		brackets := "{}"
		if t.Kind == Func {
			text, brackets = m.appendType(append(text, "func "...), t.Elem), "()"
		}
		text = append(text, brackets[0])
		for i, field := range t.Fields {
			if i > 0 {
				text = append(text, ", "...)
			}
			if text = m.appendType(text, field); len(text) > maxLength {
				break
			}
		}
		return append(text, brackets[1])
	}
	return append(text, "other"...)
}

// quoted gives a symbol in quotes unless it is one plain word.
func quoted(name string) string {
	if name == "" || strings.ContainsAny(name, " ,") {
		return strconv.Quote(name)
	}
	return printable(name)
}

// printable keeps a file's control characters from a terminal.
func printable(text string) string {
	if q := strconv.Quote(text); len(q) != len(text)+2 {
		return q
	}
	return text
}

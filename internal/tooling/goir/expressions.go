package goir

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"

	"deadlint/internal/program/ir"
)

var (
	operations = map[token.Token]uint8{
		token.ADD: ir.Add, token.SUB: ir.Sub, token.MUL: ir.Mul, token.REM: ir.SRem, token.AND: ir.And, token.OR: ir.Or,
	}
	// LLVM's predicates. Each unsigned order is four below the signed one.
	predicates = map[token.Token]uint8{token.EQL: 32, token.NEQ: 33, token.GTR: 38, token.GEQ: 39, token.LSS: 40, token.LEQ: 41}

	malloc = types.NewFunc(token.NoPos, nil, "malloc", types.NewSignatureType(nil, nil, nil,
		types.NewTuple(types.NewParam(token.NoPos, nil, "size", types.Typ[types.Uintptr])),
		types.NewTuple(types.NewParam(token.NoPos, nil, "", types.Typ[types.UnsafePointer])), false))
)

func (b *builder) values(list []ast.Expr) (values []ir.Value) {
	for _, e := range list {
		values = append(values, b.value(e))
	}
	return values
}

func (b *builder) value(e ast.Expr) ir.Value {
	switch known := b.info.Types[e]; {
	case known.IsNil():
		return b.zero(b.pointer())
	case known.Value != nil:
		return b.integer(b.layout(known.Type), numberOf(known.Value))
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return b.value(e.X)
	case *ast.TypeAssertExpr:
		return b.value(e.X)
	case *ast.CallExpr:
		return b.call(e)
	case *ast.BinaryExpr:
		return b.binary(e)
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			return b.address(e.X)
		}
	case *ast.Ident:
		if isFunction(b.info.Uses[e]) {
			return b.global(b.info.Uses[e])
		}
	}
	return b.emit(ir.Inst{Op: ir.OpLoad, Type: b.layout(b.info.TypeOf(e))}, b.address(e))
}

func numberOf(v constant.Value) int64 {
	if v.Kind() == constant.Bool {
		return map[bool]int64{true: 1}[constant.BoolVal(v)]
	}
	number, _ := constant.Int64Val(v)
	return number
}

func (b *builder) address(e ast.Expr) ir.Value {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		object := b.info.ObjectOf(e)
		if object.Parent() == object.Pkg().Scope() {
			return b.global(object)
		}
		return b.slotOf(object)
	case *ast.StarExpr:
		return b.value(e.X)
	case *ast.SelectorExpr:
		return b.part(e.X, b.integer(b.integerType(32), int64(b.info.Selections[e].Index()[0])))
	case *ast.IndexExpr:
		return b.part(e.X, b.value(e.Index))
	}
	panic(b.refuse(e))
}

// part gives the address of a member or an element of an object, or of what a pointer points to.
func (b *builder) part(whole ast.Expr, index ir.Value) ir.Value {
	t, base := b.info.TypeOf(whole), b.address
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t, base = pointer.Elem(), b.value
	}
	return b.emit(ir.Inst{Op: ir.OpGEP, Type: b.pointer(), Aux: b.layout(t)}, base(whole), b.zero(b.integerType(32)), index)
}

func (b *builder) binary(e *ast.BinaryExpr) ir.Value {
	in := ir.Inst{Op: ir.OpBinary, Type: b.layout(b.info.TypeOf(e))}
	if operation, ok := operations[e.Op]; ok {
		in.Sub = operation
	} else if in.Op, in.Sub = ir.OpCmp, predicates[e.Op]; in.Sub == 0 {
		panic(b.refuse(e))
	} else if e.Op != token.EQL && e.Op != token.NEQ && isUnsigned(b.info.TypeOf(e.X)) {
		in.Sub -= 4
	}
	return b.emit(in, b.value(e.X), b.value(e.Y))
}

func isUnsigned(t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsUnsigned != 0
}

func (b *builder) call(e *ast.CallExpr) ir.Value {
	switch called := b.info.Types[e.Fun]; {
	case called.IsType():
		return b.convert(e)
	case called.IsBuiltin() && types.ExprString(e.Fun) == "new":
		size := b.integer(b.integerType(64), b.sizeOf(b.info.TypeOf(e.Args[0])))
		return b.emit(ir.Inst{Op: ir.OpCall, Type: b.pointer(), Aux: b.functionType(malloc.Signature())}, b.global(malloc), size)
	case called.IsBuiltin():
		panic(b.refuse(e))
	}
	t := b.functionType(b.info.TypeOf(e.Fun).Underlying().(*types.Signature))
	operands := append([]ir.Value{b.value(e.Fun)}, b.values(e.Args)...)
	b.at = e.Pos()
	result := b.emit(ir.Inst{Op: ir.OpCall, Type: b.module.Types[t].Elem, Aux: t}, operands...)
	if callee := operands[0]; callee < firstLocal && b.module.Consts[callee].Global.Attrs&ir.NoReturn != 0 {
		b.leave(ir.OpUnreachable)
	}
	return result
}

// convert casts between pointers, and from a pointer to its address as a number.
func (b *builder) convert(e *ast.CallExpr) ir.Value {
	from, to := b.layout(b.info.TypeOf(e.Args[0])), b.layout(b.info.TypeOf(e))
	switch from {
	case to:
		return b.value(e.Args[0])
	case b.pointer():
		return b.emit(ir.Inst{Op: ir.OpCast, Sub: ir.PtrToInt, Type: to}, b.value(e.Args[0]))
	}
	panic(b.refuse(e))
}

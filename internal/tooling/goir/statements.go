package goir

import (
	"cmp"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"deadlint/internal/program/ir"
)

// A builder makes the body of one function. Each variable has a stack slot, so there are no phis.
type builder struct {
	*compiler
	body   *ir.Body
	blocks [][]instruction // the first has only the slots
	block  int
	slots  map[types.Object]ir.Value
	loops  []loop
	at     token.Pos
}

type instruction struct {
	ir.Inst
	operands []ir.Value
}

// A loop has the blocks that continue and break go to.
type loop struct{ next, after int }

func (c *compiler) function(object types.Object) {
	g, source := c.module.Consts[c.global(object)].Global, c.declarations[object].body
	parameters := object.Type().(*types.Signature).Params()
	b := &builder{compiler: c, slots: map[types.Object]ir.Value{}, at: object.Pos(), blocks: make([][]instruction, 2), block: 1}
	b.body = &ir.Body{Func: g, NumArgs: parameters.Len(), Types: slices.Clone(c.module.Types[g.Type].Fields)}
	for i := range parameters.Len() {
		b.store(b.slotOf(parameters.At(i)), firstLocal+ir.Value(i))
	}
	b.statement(source)
	if b.at = source.Rbrace; c.module.Types[g.Type].Elem == c.void() {
		b.end(ir.OpRet)
	} else {
		b.end(ir.OpUnreachable)
	}
	b.block = 0
	b.jump(1)
	c.bodies[g] = b.flatten()
}

// flatten lists the blocks, and numbers the results in that order.
func (b *builder) flatten() *ir.Body {
	body := b.body
	body.Types = body.Types[:body.NumArgs]
	renamed := map[ir.Value]ir.Value{}
	for _, block := range b.blocks {
		body.Blocks = append(body.Blocks, int32(len(body.Insts)))
		for _, in := range block {
			if in.Result != ir.NoValue {
				renamed[in.Result] = firstLocal + ir.Value(len(body.Types))
				in.Result, body.Types = renamed[in.Result], append(body.Types, in.Type)
			}
			in.First, body.Operands = int32(len(body.Operands)), append(body.Operands, in.operands...)
			in.Last = int32(len(body.Operands))
			body.Insts = append(body.Insts, in.Inst)
		}
	}
	body.Blocks = append(body.Blocks, int32(len(body.Insts)))
	for i, v := range body.Operands {
		body.Operands[i] = cmp.Or(renamed[v], v)
	}
	for i, binding := range body.Bindings {
		body.Bindings[i].Value = renamed[binding.Value]
	}
	return body
}

// emit adds an instruction to the present block, and gives its result.
func (b *builder) emit(in ir.Inst, operands ...ir.Value) ir.Value {
	if in.Result = ir.NoValue; in.Type != b.void() {
		in.Result, b.body.Types = firstLocal+ir.Value(len(b.body.Types)), append(b.body.Types, in.Type)
	}
	at, g := b.positions.Position(b.at), b.body.Func
	b.frames = append(b.frames, ir.Frame{File: at.Filename, Line: int32(at.Line), Column: int32(at.Column), Function: b.decls[g].Name, Symbol: g.Name})
	in.Loc = ir.Loc(len(b.frames))
	b.blocks[b.block] = append(b.blocks[b.block], instruction{in, operands})
	return in.Result
}

func (b *builder) newBlock() int {
	b.blocks = append(b.blocks, nil)
	return len(b.blocks) - 1
}

func (b *builder) end(op ir.Op, operands ...ir.Value) {
	b.emit(ir.Inst{Op: op, Type: b.void()}, operands...)
}

func (b *builder) jump(to int) { b.end(ir.OpBr, ir.Value(to)) }

// leave ends a block. What follows goes in one that nothing leads to.
func (b *builder) leave(op ir.Op, operands ...ir.Value) {
	b.end(op, operands...)
	b.block = b.newBlock()
}

func (b *builder) store(address, value ir.Value) {
	b.emit(ir.Inst{Op: ir.OpStore, Type: b.void()}, address, value)
}

// slotOf gives the address of a local variable.
func (b *builder) slotOf(local types.Object) ir.Value {
	if _, known := b.slots[local]; !known {
		present := b.block
		b.block = 0
		b.slots[local] = b.emit(ir.Inst{Op: ir.OpAlloca, Type: b.pointer(), Aux: b.layout(local.Type())}, b.integer(b.integerType(32), 1))
		b.block = present
		b.body.Bindings = append(b.body.Bindings, ir.Binding{Value: b.slots[local], Declare: true, Var: int32(len(b.variables))})
		b.variables = append(b.variables, variable{local.Name(), b.sourceType(local.Type())})
	}
	return b.slots[local]
}

func (b *builder) statement(s ast.Stmt) {
	if s == nil {
		return
	}
	switch b.at = s.Pos(); s := s.(type) {
	case *ast.BlockStmt:
		for _, inner := range s.List {
			b.statement(inner)
		}
	case *ast.ExprStmt:
		b.value(s.X)
	case *ast.DeclStmt: // as in C, a local has no value at first
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if v, ok := spec.(*ast.ValueSpec); !ok || len(v.Values) > 0 {
				panic(b.refuse(spec))
			}
		}
	case *ast.AssignStmt:
		b.assign(s)
	case *ast.IncDecStmt:
		t, step := b.layout(b.info.TypeOf(s.X)), map[token.Token]int64{token.INC: 1, token.DEC: -1}[s.Tok]
		sum := b.emit(ir.Inst{Op: ir.OpBinary, Sub: ir.Add, Type: t}, b.value(s.X), b.integer(t, step))
		b.store(b.address(s.X), sum)
	case *ast.ReturnStmt:
		b.leave(ir.OpRet, b.values(s.Results)...)
	case *ast.IfStmt:
		b.choose(s)
	case *ast.ForStmt:
		b.repeat(s)
	case *ast.BranchStmt:
		b.breakOrContinue(s)
	default:
		panic(b.refuse(s))
	}
}

func (b *builder) assign(s *ast.AssignStmt) {
	if s.Tok != token.ASSIGN && s.Tok != token.DEFINE || len(s.Lhs) != len(s.Rhs) {
		panic(b.refuse(s))
	}
	for i, value := range b.values(s.Rhs) {
		b.store(b.address(s.Lhs[i]), value)
	}
}

func (b *builder) choose(s *ast.IfStmt) {
	b.statement(s.Init)
	if known := b.info.Types[s.Cond].Value; known != nil {
		if constant.BoolVal(known) {
			b.statement(s.Body)
		} else {
			b.statement(s.Else)
		}
		return
	}
	yes, no, after := b.newBlock(), b.newBlock(), b.newBlock()
	b.branch(s.Cond, yes, no)
	b.fill(yes, s.Body, after)
	b.fill(no, s.Else, after)
	b.block = after
}

func (b *builder) repeat(s *ast.ForStmt) {
	b.statement(s.Init)
	test, body, next, after := b.newBlock(), b.newBlock(), b.newBlock(), b.newBlock()
	b.jump(test)
	if b.block = test; s.Cond != nil {
		b.branch(s.Cond, body, after)
	} else {
		b.jump(body)
	}
	b.loops = append(b.loops, loop{next, after})
	b.fill(body, s.Body, next)
	b.loops = b.loops[:len(b.loops)-1]
	b.fill(next, s.Post, test)
	b.block = after
}

func (b *builder) breakOrContinue(s *ast.BranchStmt) {
	if s.Label != nil {
		panic(b.refuse(s))
	}
	if innermost := b.loops[len(b.loops)-1]; s.Tok == token.BREAK {
		b.leave(ir.OpBr, ir.Value(innermost.after))
	} else {
		b.leave(ir.OpBr, ir.Value(innermost.next))
	}
}

// fill puts a statement in a block, and then goes on to another.
func (b *builder) fill(block int, s ast.Stmt, then int) {
	b.block = block
	b.statement(s)
	b.jump(then)
}

// branch ends the present block with a test, in which && and || take short cuts.
func (b *builder) branch(test ast.Expr, yes, no int) {
	switch e := ast.Unparen(test).(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			b.branch(e.X, no, yes)
			return
		}
	case *ast.BinaryExpr:
		if e.Op == token.LAND || e.Op == token.LOR {
			second := b.newBlock()
			if e.Op == token.LAND {
				b.branch(e.X, second, no)
			} else {
				b.branch(e.X, yes, second)
			}
			b.block = second
			b.branch(e.Y, yes, no)
			return
		}
	}
	b.end(ir.OpBr, b.value(test), ir.Value(yes), ir.Value(no))
}

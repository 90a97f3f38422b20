// Package goir makes modules for tests without any outside tool. A program is written in the part of Go that
// is also C, and becomes what clang makes of that C at -O0 -g:
//
//	type account struct{ mu pthread_mutex_t }
//
//	func Close(a *account) { pthread_mutex_lock(&a.mu) }
//
// It has integers, booleans, pointers, structs, arrays and function values; if, for and return. The type any
// is void *, a type assertion is a cast, and new is malloc. A branch on a constant is decided at once, like #if.
//
// A function without a body lies outside the module. Capitalised names and main are exported, and the rest are
// static. Comments before a declaration give it what Go cannot spell:
//
//	//goir:symbol _ZNSt6thread4joinEv
//	//goir:name std::thread::join
//	//goir:noreturn
//
// A //line comment moves code into another file, such as a system header.
package goir

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"

	"deadlint/internal/program/ir"
)

// A File is some source, with the name that locations give.
type File struct{ Name, Text string }

// A compiler makes one module, and then serves as its [ir.Decoder].
type compiler struct {
	module    *ir.Module
	positions *token.FileSet
	info      types.Info

	declarations map[types.Object]declaration
	globals      map[types.Object]ir.Value
	pending      []types.Object // functions whose bodies are yet to be made
	layouts      map[string]ir.TypeID
	sourceTypes  map[string]*ir.SourceType

	debug
}

// A declaration is what the source says of a name, besides its type.
type declaration struct {
	comments *ast.CommentGroup
	body     *ast.BlockStmt
}

// Compile makes a module of all that a program declares, and of what it uses of some headers.
func Compile(program File, headers ...File) (module *ir.Module, err error) {
	c := newCompiler(program.Name)
	var files []*ast.File
	for _, f := range append([]File{program}, headers...) {
		parsed, err := parser.ParseFile(c.positions, f.Name, f.Text, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		files = append(files, parsed)
	}
	if _, err := (&types.Config{Importer: onlyUnsafe{}}).Check("", c.positions, files, &c.info); err != nil {
		return nil, err
	}
	defer func() {
		switch problem := recover().(type) {
		case nil:
		case unsupported:
			module, err = nil, problem
		default:
			panic(problem)
		}
	}()
	own := c.declare(files[0])
	for _, header := range files[1:] {
		c.declare(header)
	}
	for _, object := range own {
		c.global(object)
	}
	for ; len(c.pending) > 0; c.pending = c.pending[1:] {
		c.function(c.pending[0])
	}
	return c.module, c.finish()
}

func newCompiler(name string) *compiler {
	c := &compiler{
		module:    &ir.Module{Name: name, Source: name, Triple: "x86_64-pc-linux-gnu", PtrSize: pointerSize, HasDebug: true},
		positions: token.NewFileSet(),
		info: types.Info{
			Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
			Selections: map[*ast.SelectorExpr]*types.Selection{},
		},
		declarations: map[types.Object]declaration{},
		globals:      map[types.Object]ir.Value{},
		layouts:      map[string]ir.TypeID{},
		sourceTypes:  map[string]*ir.SourceType{},
		debug:        newDebug(),
	}
	c.module.Decoder = &c.debug
	return c
}

type onlyUnsafe struct{}

func (onlyUnsafe) Import(path string) (*types.Package, error) {
	if path != "unsafe" {
		return nil, fmt.Errorf("only unsafe can be imported, not %s", path)
	}
	return types.Unsafe, nil
}

// unsupported unwinds to Compile from a part of Go that has no counterpart here.
type unsupported struct{ error }

func (c *compiler) refuse(node ast.Node) unsupported {
	return unsupported{fmt.Errorf("%s: this %T is not supported", c.positions.Position(node.Pos()), node)}
}

// declare notes a file's declarations, and gives its functions.
func (c *compiler) declare(file *ast.File) (functions []types.Object) {
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			c.declarations[c.info.Defs[d.Name]] = declaration{comments: d.Doc, body: d.Body}
			functions = append(functions, c.info.Defs[d.Name])
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				if t, ok := spec.(*ast.TypeSpec); ok {
					c.declarations[c.info.Defs[t.Name]] = declaration{comments: d.Doc}
				} else if v, ok := spec.(*ast.ValueSpec); ok && d.Tok == token.VAR && len(v.Values) > 0 {
					panic(c.refuse(v)) // globals begin as zero
				}
			}
		}
	}
	return functions
}

// directive gives the argument of a goir comment on a declaration.
func (c *compiler) directive(object types.Object, name string) (argument string, found bool) {
	if comments := c.declarations[object].comments; comments != nil {
		for _, comment := range comments.List {
			if rest, ok := strings.CutPrefix(comment.Text, "//goir:"+name); ok {
				return strings.TrimSpace(rest), true
			}
		}
	}
	return "", false
}

func (c *compiler) sourceName(object types.Object) string {
	name, _ := c.directive(object, "name")
	return cmp.Or(name, object.Name())
}

// global gives the address of a function or of a variable, which it adds to the module when first asked.
func (c *compiler) global(object types.Object) ir.Value {
	if address, ok := c.globals[object]; ok {
		return address
	}
	symbol, _ := c.directive(object, "symbol")
	g := &ir.Global{Name: cmp.Or(symbol, object.Name()), Module: c.module, Index: int32(len(c.module.Globals)), Init: ir.NoValue}
	if signature, ok := object.Type().(*types.Signature); ok && isFunction(object) {
		g.Kind, g.Type, g.Attrs = ir.Function, c.functionType(signature), ir.NoUnwind
		if _, ok := c.directive(object, "noreturn"); ok {
			g.Attrs |= ir.NoReturn
		}
		if g.Defined = c.declarations[object].body != nil; g.Defined {
			c.pending = append(c.pending, object)
		}
	} else {
		g.Kind, g.Type, g.Defined = ir.Variable, c.layout(object.Type()), true
		g.Init = c.zero(g.Type)
	}
	if g.Defined {
		c.decls[g] = c.describe(object)
		if !object.Exported() && object.Name() != "main" {
			g.Linkage = ir.Internal
		}
	}
	c.module.Globals = append(c.module.Globals, g)
	c.globals[object] = c.constant(ir.Const{Kind: ir.Address, Type: c.pointer(), Global: g})
	return c.globals[object]
}

func isFunction(object types.Object) bool {
	_, ok := object.(*types.Func)
	return ok
}

// describe gives what debug info would say of a function or of a global variable.
func (c *compiler) describe(object types.Object) *ir.Decl {
	at := c.positions.Position(object.Pos())
	decl := &ir.Decl{Name: c.sourceName(object), File: at.Filename, Line: int32(at.Line)}
	if !isFunction(object) {
		decl.Type = c.sourceType(object.Type())
		return decl
	}
	signature := object.Type().(*types.Signature)
	for result := range signature.Results().Variables() {
		decl.Type = c.sourceType(result.Type())
	}
	for parameter := range signature.Params().Variables() {
		decl.Params = append(decl.Params, c.sourceType(parameter.Type()))
	}
	return decl
}

func (c *compiler) constant(k ir.Const) ir.Value {
	c.module.Consts = append(c.module.Consts, k)
	return ir.Value(len(c.module.Consts) - 1)
}

func (c *compiler) integer(t ir.TypeID, value int64) ir.Value {
	return c.constant(ir.Const{Kind: ir.Int, Type: t, Int: value})
}

func (c *compiler) zero(t ir.TypeID) ir.Value {
	if kind := c.module.Types[t].Kind; kind == ir.Struct || kind == ir.Array {
		return c.constant(ir.Const{Kind: ir.Zero, Type: t})
	}
	return c.integer(t, 0)
}

// firstLocal is where a body's own values are numbered from, until the number of constants is known.
const firstLocal ir.Value = 1 << 24

// finish moves the local values down to follow the constants, and checks each body.
func (c *compiler) finish() error {
	base := ir.Value(len(c.module.Consts))
	renumber := func(v *ir.Value) {
		if *v >= firstLocal {
			*v += base - firstLocal
		}
	}
	for g, body := range c.bodies {
		body.Base = base
		for i := range body.Operands {
			renumber(&body.Operands[i])
		}
		for i := range body.Insts {
			renumber(&body.Insts[i].Result)
		}
		for i := range body.Bindings {
			renumber(&body.Bindings[i].Value)
		}
		if err := body.Check(); err != nil {
			return fmt.Errorf("%s: %w", g.Name, err)
		}
	}
	return nil
}

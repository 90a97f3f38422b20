package bitcode

import (
	"maps"
	"slices"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The operands of debug nodes.
const (
	locationLine, locationColumn, locationScope, locationInlinedAt = 1, 2, 3, 4

	fileName, fileDirectory = 1, 2

	// These two hold for subprograms, namespaces and variables, and the first for lexical blocks.
	entityScope, entityName = 1, 2
	blockFile               = 2

	// These hold for subprograms and global variables.
	symbolLinkageName, symbolFile, symbolLine, symbolType = 3, 4, 5, 6
	globalMemberDeclaration                               = 9

	subprogramKind, subprogramFlags, subprogramDeclaration = 9, 11, 14

	localType                            = 5
	attachedVariable, attachedExpression = 1, 2
	subroutineTypes                      = 2
)

// A functionDebug is what it takes to read a function's locations and its own metadata.
type functionDebug struct {
	cursor   bitstream.Cursor // in the function's block; copied to read a location
	metadata *metadata
}

// debugOf indexes a function's metadata block, which precedes its instructions.
func (d *decoder) debugOf(f *function) *functionDebug {
	if known := f.debug.Load(); known != nil {
		return known
	}
	fd := &functionDebug{cursor: f.block.Open(d.info), metadata: d.metadata}
	for c := &fd.cursor; ; {
		entry := c.Next()
		if entry == bitstream.End || entry == bitstream.Record && c.Code != funcDeclareBlocks {
			break
		}
		if entry == bitstream.Record {
			c.Skip()
		} else if c.Sub.ID == metadataBlock {
			// Body reports a block that is damaged.
			if md, err := d.indexMetadata(deferredBlock{c.Sub, d.info}, d.metadata); err == nil {
				fd.metadata = md
			}
			break
		}
	}
	f.debug.CompareAndSwap(nil, fd)
	return f.debug.Load()
}

func (d *decoder) debugOfBody(b *ir.Body) *functionDebug {
	if s := d.symbol(b.Func); s != nil && s.body != nil {
		return d.debugOf(s.body)
	}
	return nil
}

// subprogram gives the !dbg attachment of a definition, which follows its instructions.
func (d *decoder) subprogram(f *function) ref {
	c := f.block.Open(d.info)
	c.Jump(f.attachments.Load())
	for entry := c.Next(); entry != bitstream.End; entry = c.Next() {
		if entry == bitstream.Record {
			c.Skip()
			continue
		}
		if c.Sub.ID != attachmentBlock {
			continue
		}
		// The function's own record comes first. Those of instructions have an odd length.
		if sub := c.Sub.Open(d.info); nextRecord(&sub) {
			if ops := sub.Read(nil); len(ops)%2 == 0 {
				return d.debugOf(f).metadata.ref(uint64(debugAttachment(ops)))
			}
		}
	}
	return ref{}
}

// noDecl marks a global that is known to have no debug info.
var noDecl = new(ir.Decl)

// Decl implements ir.Decoder.
func (d *decoder) Decl(g *ir.Global) *ir.Decl {
	s := d.symbol(g)
	if s == nil || !d.module.HasDebug {
		return nil
	}
	if s.decl.Load() == nil {
		attached := d.metadata.ref(uint64(s.debug))
		if s.body != nil {
			attached = d.subprogram(s.body)
		}
		s.decl.CompareAndSwap(nil, d.declOf(attached.node()))
	}
	if decl := s.decl.Load(); decl != noDecl {
		return decl
	}
	return nil
}

func (d *decoder) declOf(n node) *ir.Decl {
	whole := true
	if n.code == mdGlobalVarExpr {
		// The optimiser splits and shrinks variables; the source's type then does not describe the global.
		whole = n.at(attachedExpression).node().count <= 1
		n = n.at(attachedVariable).node()
	}
	if n.code != mdSubprogram && n.code != mdGlobalVar {
		return noDecl
	}
	decl := &ir.Decl{File: n.at(symbolFile).path(), Line: int32(n.ops[symbolLine])}
	if n.code == mdGlobalVar {
		if decl.Name = variableName(&n); whole {
			decl.Type = d.typeOf(n.at(symbolType))
		}
		return decl
	}
	decl.Name, decl.Private = n.qualifiedName(0), isPrivate(n.at(subprogramDeclaration).node())
	if signature := n.at(symbolType).node(); signature.code == mdSubroutineType {
		for i, t := range signature.at(subroutineTypes).tuple() {
			if i == 0 {
				decl.Type = d.typeOf(t)
			} else if param := d.typeOf(t); param != nil { // nil stands for "..."
				decl.Params = append(decl.Params, param)
			}
		}
	}
	return decl
}

// isPrivate reads the declaration of a method in its class, which states its access unless that is the default.
func isPrivate(method node) bool {
	const virtualMask, accessMask, private = 3, 3, 1
	if method.code != mdSubprogram || method.ops[subprogramKind]&virtualMask != 0 {
		return false
	}
	if access := method.ops[subprogramFlags] & accessMask; access != 0 {
		return access == private
	}
	class := method.at(entityScope).node()
	return class.code == mdCompositeType && class.ops[typeNodeTag] == tagClass
}

// A location is a position in a scope, perhaps inlined at another location.
type location struct {
	line, column     uint64
	scope, inlinedAt ref
}

func (fd *functionDebug) location(loc ir.Loc) (l location, ok bool) {
	c := fd.cursor
	if c.Jump(uint64(loc)); loc <= 0 || c.Next() != bitstream.Record || c.Code != funcDebugLoc {
		return l, false
	}
	var ops [4]uint64
	c.Head(ops[:])
	return location{ops[0], ops[1], fd.metadata.ref(ops[2]), fd.metadata.ref(ops[3])}, true
}

// caller gives the location that l was inlined at.
func (l location) caller() (location, bool) {
	n := l.inlinedAt.node()
	if n.code != mdLocation {
		return l, false
	}
	scope := n.md.ref(n.ops[locationScope] + 1) // never absent, so it counts from 0
	return location{n.ops[locationLine], n.ops[locationColumn], scope, n.at(locationInlinedAt)}, true
}

// enclosing gives the subprogram around a scope, and the scope's file.
func enclosing(scope ref) (subprogram node, file ref) {
	n := scope.node()
	if file = n.at(symbolFile); n.isLexicalBlock() {
		file = n.at(blockFile)
	}
	for range maxInlineDepth {
		if !n.isLexicalBlock() {
			break
		}
		n = n.at(entityScope).node()
	}
	if n.code != mdSubprogram {
		return node{}, file
	}
	return n, file
}

func (n *node) isLexicalBlock() bool {
	return n.code == mdLexicalBlock || n.code == mdLexicalBlockFile
}

func (n *node) symbol() string {
	if name := n.at(symbolLinkageName).text(); name != "" {
		return name
	}
	return n.at(entityName).text()
}

// Frames implements ir.Decoder.
func (d *decoder) Frames(b *ir.Body, loc ir.Loc) (frames []ir.Frame) {
	if loc == 0 {
		return nil
	}
	fd := d.debugOfBody(b)
	if fd == nil {
		return nil
	}
	for l, ok := fd.location(loc); ok && len(frames) < maxInlineDepth; l, ok = l.caller() {
		subprogram, file := enclosing(l.scope)
		frames = append(frames, ir.Frame{
			File: file.path(), Line: int32(l.line), Column: int32(l.column),
			Function: subprogram.qualifiedName(0), Symbol: subprogram.symbol(),
		})
	}
	return frames
}

// InlinedSymbols implements ir.Decoder.
func (d *decoder) InlinedSymbols(b *ir.Body) []string {
	s := d.symbol(b.Func)
	if s == nil || s.body == nil || !d.module.HasDebug {
		return nil
	}
	fd := d.debugOf(s.body)
	symbols, scopes, sites := map[string]bool{}, map[ref]bool{}, map[ref]bool{}
	var last ir.Loc
	for i := range b.Insts {
		if loc := b.Insts[i].Loc; loc == 0 || loc == last {
			continue
		}
		last = b.Insts[i].Loc
		for l, ok := fd.location(last); ok && l.inlinedAt.md != nil; l, ok = l.caller() {
			if !scopes[l.scope] {
				scopes[l.scope] = true
				subprogram, _ := enclosing(l.scope)
				symbols[subprogram.symbol()] = true
			}
			if sites[l.inlinedAt] {
				break
			}
			sites[l.inlinedAt] = true
		}
	}
	delete(symbols, "")
	return slices.Sorted(maps.Keys(symbols))
}

// Variable implements ir.Decoder.
func (d *decoder) Variable(b *ir.Body, v ir.Binding) (string, *ir.SourceType) {
	fd := d.debugOfBody(b)
	if fd == nil {
		return "", nil
	}
	n := fd.metadata.ref(uint64(v.Var)).node()
	if n.code != mdLocalVar {
		return "", nil
	}
	return n.at(entityName).text(), d.typeOf(n.at(localType))
}

package graph

import (
	"strings"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/layer"
)

// An access path is a root (a global, an argument, a new object or an unknown value), followed by
// offsets, indices and loads. In &acct->ledger->mu the root is acct, and the holder is acct->ledger:
// the pointer to the object that the address lies in.

// An Origin says where the holder of an address comes from.
type Origin uint8

// The origins.
const (
	Nowhere  Origin = iota // a constant, or a choice among several
	InGlobal               // the address lies in a global
	InArgument
	InHeap  // in an object that the function allocates
	InStack // in one of its local variables
	InLoaded
	InUnknown
)

// OriginOf gives the origin of a plain address.
func (f *Func) OriginOf(address term.Term) Origin {
	switch holder := f.Node(f.Holder(address)); holder.Kind {
	case term.Global:
		return InGlobal
	case term.Param:
		return InArgument
	case term.Initial:
		return InLoaded
	case term.Unknown:
		return InUnknown
	case term.Object:
		if holder.Op == term.Stack {
			return InStack
		}
		return InHeap
	}
	return Nowhere
}

// SlotOf gives the instruction that makes a local variable of the function.
func (f *Func) SlotOf(object term.Term) (inst int32, ok bool) {
	n := f.Node(object)
	return int32(^n.K), n.Kind == term.Object && n.Op == term.Stack // see afg's Builder.identity
}

// IsNew reports whether the function itself makes the object.
func (o Origin) IsNew() bool { return o == InHeap || o == InStack }

// Base gives an address without its constant offset.
func (f *Func) Base(address term.Term) term.Term {
	base, _ := f.Split(address)
	return base
}

// Offset gives the constant offset of an address.
func (f *Func) Offset(address term.Term) int64 {
	_, offset := f.Split(address)
	return offset
}

// IsIndexed reports whether an address has an index that is no constant.
func (f *Func) IsIndexed(address term.Term) bool { return f.Kind(f.Base(address)) == term.Binary }

// IsChoice reports whether a value differs from path to path.
func (f *Func) IsChoice(x term.Term) bool { return f.Kind(x) == term.Choice }

// LoadedFrom gives the address that a value was read from on entry, or None.
func (f *Func) LoadedFrom(value term.Term) term.Term {
	if x := f.Node(value); x.Kind == term.Initial {
		return x.A
	}
	return term.None
}

// HolderField gives the address of the pointer that leads to the object at an address, or None.
func (f *Func) HolderField(address term.Term) term.Term { return f.LoadedFrom(f.Holder(address)) }

// IsThis reports whether a pointer is the first argument.
func (f *Func) IsThis(pointer term.Term) bool {
	x := f.Node(pointer)
	return x.Kind == term.Param && x.K == 0
}

// IsGlobal reports whether an address lies at a fixed place in a global.
func (f *Func) IsGlobal(address term.Term) bool { return f.Kind(f.Base(address)) == term.Global }

// GlobalAt gives the program's global whose address a value is, or nil.
func (f *Func) GlobalAt(value term.Term) *ir.Global {
	if x := f.Node(value); x.Kind == term.Global && x.K >= 0 {
		return f.Summaries.Linked.Globals[x.K]
	}
	return nil
}

// RootGlobal gives the global from which an address is reached, or nil.
func (f *Func) RootGlobal(address term.Term) *ir.Global { return f.GlobalAt(f.Root(address)) }

// IsInCodeOrText reports whether an address lies in a function or a string literal, or is read from one. Code that takes
// any pointer for an object seems to lock such things, on paths that never run.
func (f *Func) IsInCodeOrText(address term.Term) bool {
	root := f.Root(address)
	g := f.GlobalAt(root)
	if g == nil {
		return false
	}
	isLiteral := g.Constant && (strings.HasPrefix(g.Name, ".str") || strings.HasPrefix(g.Name, "__func__"))
	return g.Kind == ir.Function || isLiteral && address != root
}

// IsFunction reports whether a value is the address of a function that has a graph.
func (f *Func) IsFunction(x term.Term) bool {
	g := f.GlobalAt(x)
	return g != nil && f.Summaries.Functions[g.ID].Graph != nil
}

// IsDirect reports whether a site names its callee.
func (f *Func) IsDirect(site int32) bool { return f.Kind(f.Sites[site].Target) == term.Global }

// IsNumbered reports whether an address stands for a lock that an API knows by its number.
func (f *Func) IsNumbered(address term.Term) bool {
	x := f.Node(f.Holder(address))
	return x.Kind == term.Global && x.K == layer.Numbered
}

// IsStatic reports whether an address is spelled from globals alone, and so alike in every function.
func (f *Func) IsStatic(address term.Term) bool {
	x := f.Node(address)
	return address != term.None && x.Traits&^term.HasInitial == 0 && x.Kind != term.Choice
}

// StaticKey digests a static address. Other addresses give 0.
func (f *Func) StaticKey(address term.Term) int64 {
	if !f.IsStatic(address) {
		return 0
	}
	x := f.Node(address)
	return term.Mix(term.Mix(x.K, int64(x.Kind)<<8|int64(x.Op)), term.Mix(f.StaticKey(x.A), f.StaticKey(x.B))) | 1
}

// IsNameable reports whether a caller can restate a value: no part of it is made or lost here.
func (f *Func) IsNameable(x term.Term) bool {
	return f.Node(x).Traits&(term.HasUnknown|term.HasObject) == 0
}

// Bindable reports whether a caller can say more about a value than the function itself.
func (f *Func) Bindable(x term.Term) bool {
	return f.Node(x).Traits&term.HasParam != 0 && f.IsNameable(x)
}

// IsArgumentsOnly reports whether a value is computed from arguments, with no look at memory.
func (f *Func) IsArgumentsOnly(x term.Term) bool { return f.Node(x).Traits == term.HasParam }

// HasUnknown reports whether some part of a value is unpredictable.
func (f *Func) HasUnknown(x term.Term) bool { return f.Node(x).Traits&term.HasUnknown != 0 }

// PathSize gives the number of terms in an access path.
func (f *Func) PathSize(x term.Term) int { return int(f.Node(x).Size) }

// IsToken reports whether a value is the identity of a thread whose start is in sight.
func (f *Func) IsToken(value term.Term) bool {
	x := f.Node(value)
	return x.Kind == term.Unknown && x.Op == term.Token
}

// Steps reports whether a store may add a constant to what its address held on entry.
func (f *Func) Steps(s afg.Store, by int64) bool {
	for _, value := range f.Alts(s.Value) {
		if base, offset := f.Split(value); offset == by && s.Address != term.None && f.LoadedFrom(base) == s.Address {
			return true
		}
	}
	return false
}

// Distinguishing gives the parts in which two addresses differ: their owners, or their indices.
func (f *Func) Distinguishing(a, b term.Term) (term.Term, term.Term) {
	for {
		x, y := f.Node(a), f.Node(b)
		switch {
		case a == b || x.Kind != y.Kind || x.A == term.None || x.Kind == term.Unknown:
		case x.K == y.K && x.Op == y.Op && x.B == y.B:
			a, b = x.A, y.A
			continue
		case x.Kind == term.Binary && x.Op == y.Op && x.A == y.A:
			a, b = x.B, y.B
			continue
		}
		return f.Base(a), f.Base(b)
	}
}

// IndexRoot gives the root of the value that an indexed address's index is computed from.
func (f *Func) IndexRoot(address term.Term) term.Term { return f.Root(f.Node(f.Base(address)).B) }

// IsGivenUp reports whether a value depends on one that the function's own graph has made arbitrary, as it
// does with a result that hangs on too many tests. The table numbers those itself.
func (f *Func) IsGivenUp(x term.Term) bool {
	n := f.Node(x)
	if n.Kind == term.Unknown && n.K > 0 && n.K <= f.Serial {
		return true
	}
	return f.HasUnknown(x) && (f.IsGivenUp(n.A) || f.IsGivenUp(n.B))
}

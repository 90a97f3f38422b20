package layer

import (
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/cxx"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
)

// Two fields are inverse links if some function makes them so: it stores p in y's field, and y in
// memory that p leads to. A site records the pair, with the address of the first field as its Object
// and that of the second, if it is known, as its Extra.

// Limits on the stores that are searched for links, and on the links of one function.
const (
	maxLinkStores = 48
	maxLinks      = 4
)

func markLinks(b *afg.Builder) {
	var buffer [maxLinkStores]afg.Store
	stores := buffer[:0]
	for s := range b.Stores(-1) {
		for _, value := range b.Alts(s.Value) {
			kind := b.Kind(b.Holder(value))
			isPointer := kind == term.Param || kind == term.Global || kind == term.Object || kind == term.Initial
			if isPointer && (s.Address == term.None || s.Size == word(b)) && len(stores) < maxLinkStores &&
				(!OnStack(&b.Graph, s.Address) || kind == term.Object && b.Node(b.Holder(value)).Op != term.Stack) {
				s.Value = value
				stores = append(stores, s)
			}
		}
	}
	found := 0
	for _, back := range stores {
		if back.Address == term.None || OnStack(&b.Graph, back.Address) || b.Holder(back.Address) == b.Holder(back.Value) ||
			b.Kind(back.Value) == term.Offset && b.Kind(b.Holder(back.Value)) != term.Global {
			continue
		}
		if forward, ok := forwardLink(b, stores, back); ok && found < maxLinks {
			b.Sites = append(b.Sites, afg.Site{Effect: &model.Effect{Op: model.Store}, Object: back.Address, Extra: forward, When: cond.True, Inst: -1})
			found++
		}
	}
	// A function with no site keeps no graph, and nobody would learn that it gives a lock a second name.
	if len(b.Sites) == 0 && !cxx.SymbolInStdlib(b.Func.Name) && slices.ContainsFunc(stores, func(s afg.Store) bool { return mayRename(b, s) }) {
		b.Sites = append(b.Sites, afg.Site{Effect: &model.Effect{Op: model.Store}, When: cond.True, Inst: -1})
	}
}

// mayRename reports whether a store is like `current = &default_lock`, or like `c->latest = tree`, which puts an
// object that exists already into a field of one that does too.
func mayRename(b *afg.Builder, s afg.Store) bool {
	into := b.Kind(b.Holder(s.Address))
	switch b.Kind(s.Value) {
	case term.Param, term.Initial:
		return into == term.Param || into == term.Global
	}
	return into == term.Global && b.Kind(b.Holder(s.Value)) == term.Global
}

// OnStack reports whether an address lies in a local variable that no other code can reach.
func OnStack(g *afg.Graph, address term.Term) bool {
	n := g.Node(g.Holder(address))
	return n.Kind == term.Object && n.Op == term.Stack && address != term.None && !g.Escapes(g.Holder(address))
}

// forwardLink finds where the owner that a store names keeps the object that was stored to.
func forwardLink(b *afg.Builder, stores []afg.Store, back afg.Store) (address term.Term, ok bool) {
	member, owner := b.Holder(back.Address), b.Holder(back.Value)
	escapes, otherOwner, inNode := false, false, false
	for _, s := range stores {
		root := b.Root(s.Address)
		otherOwner = otherOwner || b.Kind(root) == term.Param && root != owner && root != member
		switch {
		case b.Holder(s.Value) != member || b.Disjoint(s.When, back.When):
		case s.Address == term.None:
			escapes = true
		case b.Mentions(s.Address, owner):
			return s.Address, true
		case b.Kind(b.Holder(s.Address)) == term.Object: // the node of a container
			inNode = inNode || slices.ContainsFunc(stores, func(hook afg.Store) bool {
				return b.Holder(hook.Value) == b.Holder(s.Address) && b.Mentions(hook.Address, owner)
			})
		}
	}
	// What a method makes, and hands its own object to, is that object's.
	made := b.Kind(member) == term.Object && b.Kind(owner) == term.Param && b.Node(owner).K == 0 && strings.HasPrefix(b.Func.Name, "_ZN") &&
		!strings.HasPrefix(b.Func.Name, "_ZNSt") && !slices.ContainsFunc(stores, func(s afg.Store) bool {
		return b.Holder(s.Address) == member && b.Kind(s.Value) == term.Param && s.Value != owner
	})
	if inNode || made && b.Node(member).Op != term.Stack {
		return b.FreshFrom(term.AnySign, owner), true
	}
	if escapes && b.Kind(member) == term.Object && b.Node(member).Op != term.Stack && b.Kind(owner) != term.Param && b.Kind(owner) != term.Initial &&
		fillsContainer(b, stores, owner) {
		return b.FreshFrom(term.AnySign, owner), true
	}
	if !escapes || otherOwner || b.Kind(member) != term.Object || b.Kind(owner) != term.Param {
		return term.None, false
	}
	// Where the object went is not known, so the owner must be the only one at hand.
	for i := range b.Body.NumArgs {
		if b.Node(owner).K != int64(i) && b.IsPointerParam(i) {
			return term.None, false
		}
	}
	return term.None, true
}

// fillsContainer reports whether a container in an object has grown, or has been given a local to move from.
func fillsContainer(b *afg.Builder, stores []afg.Store, owner term.Term) bool {
	return slices.ContainsFunc(stores, func(s afg.Store) bool {
		return b.Holder(s.Address) == owner && b.Kind(b.Holder(s.Value)) == term.Object ||
			OnStack(&b.Graph, s.Address) && slices.ContainsFunc(b.Sites, func(call afg.Site) bool {
				return len(call.Args) == 2 && b.Kind(call.Args[0]) == term.Offset && b.Holder(call.Args[0]) == owner && call.Args[1] == s.Address
			})
	})
}

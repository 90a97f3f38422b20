// Package cxx is the one place that knows how C++ spells its names: mangled, as symbols are, and
// qualified, as debug info has them.
package cxx

import (
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/program/ir"
)

// BeginCatch is what the code of an exception's handler calls first, in the Itanium ABI.
const BeginCatch = "__cxa_begin_catch"

// IsMangled reports whether a symbol has C++ linkage, in the Itanium ABI or in Microsoft's.
func IsMangled(symbol string) bool {
	return strings.HasPrefix(symbol, "_Z") || strings.HasPrefix(symbol, "?")
}

// SymbolInStdlib reports whether a symbol belongs to the C++ library or to its runtime.
func SymbolInStdlib(symbol string) bool {
	if strings.HasPrefix(symbol, "__cxa_") {
		return true
	}
	rest, ok := strings.CutPrefix(symbol, "_Z")
	if !ok {
		return false
	}
	// A local entity, a nested name and its qualifiers may come first. A leading S then abbreviates std.
	rest = strings.TrimPrefix(rest, "Z")
	if nested, ok := strings.CutPrefix(rest, "N"); ok {
		rest = strings.TrimLeft(nested, "rVKRO")
	}
	return strings.HasPrefix(rest, "S") || strings.HasPrefix(rest, "9__gnu_cxx")
}

// NameInStdlib reports whether a qualified name is in std, or is one that the implementation reserves.
func NameInStdlib(name string) bool {
	return strings.HasPrefix(name, "std::") || strings.HasPrefix(name, "__")
}

// IsSharedPointer reports whether a type's name is that of std::shared_ptr, in any inline namespace.
func IsSharedPointer(typeName string) bool {
	return NameInStdlib(typeName) && Last(typeName) == "shared_ptr"
}

// Parts splits a qualified name at its own "::", and drops template arguments:
// "db::Pool<a::b>::get" gives db, Pool and get.
func Parts(name string) []string {
	var parts []string
	depth, start := 0, 0
	add := func(end int) {
		part := name[start:end]
		if !strings.HasPrefix(part, "operator") {
			part, _, _ = strings.Cut(part, "<")
		}
		parts = append(parts, part)
	}
	for i := 0; i < len(name); i++ {
		switch {
		case depth == 0 && i == start && isOperator(name[i:]):
			i = len(name) // its brackets do not pair up
		case name[i] == '<' || name[i] == '(':
			depth++
		case name[i] == '>' || name[i] == ')':
			depth--
		case depth == 0 && strings.HasPrefix(name[i:], "::"):
			add(i)
			start = i + 2
			i++
		}
	}
	add(len(name))
	return parts
}

func isOperator(name string) bool {
	rest, ok := strings.CutPrefix(name, "operator")
	return ok && (strings.HasPrefix(rest, "<") || strings.HasPrefix(rest, ">") || strings.HasPrefix(rest, "->"))
}

// Last gives the last part of a qualified name.
func Last(name string) string {
	parts := Parts(name)
	return parts[len(parts)-1]
}

// A Function is what a function's name says of it.
type Function struct {
	Scope []string // the namespaces and classes around it
	Name  string
	// IsMethod is set if its first argument is its object.
	IsMethod bool
}

// FunctionOf reads a function's symbol, its qualified name and, if there is one, its declaration.
// Mangling does not tell a class from a namespace, so without a declaration any nested name is a method's.
func FunctionOf(symbol, name string, decl *ir.Decl) Function {
	if !IsMangled(symbol) {
		return Function{Name: name}
	}
	parts := Parts(name)
	f := Function{Scope: parts[:len(parts)-1], Name: parts[len(parts)-1]}
	switch {
	case decl == nil:
		f.IsMethod = len(f.Scope) > 0
	case len(decl.Params) > 0 && decl.Params[0] != nil && decl.Params[0].Kind == ir.SourcePointer && decl.Params[0].Elem() != nil:
		f.IsMethod = f.IsMemberOf(decl.Params[0].Elem().Name) || f.Name == "operator()"
	}
	return f
}

// IsMemberOf reports whether the function is declared in the class with a qualified name.
func (f Function) IsMemberOf(class string) bool {
	return len(f.Scope) > 0 && slices.Equal(f.Scope, Parts(class))
}

// IsInside reports whether the function is declared in a class, or in something that is nested in it.
func (f Function) IsInside(class string) bool {
	outer := Parts(class)
	return class != "" && len(f.Scope) >= len(outer) && slices.Equal(f.Scope[:len(outer)], outer)
}

// IsConstructor reports whether the function has the name of its class.
func (f Function) IsConstructor() bool {
	return f.IsMethod && len(f.Scope) > 0 && f.Name == f.Scope[len(f.Scope)-1]
}

// IsDestructor reports whether the function destroys its object.
func (f Function) IsDestructor() bool { return strings.HasPrefix(f.Name, "~") }

// ScopeOfLocalStatic gives the namespaces and classes around the function that a static variable is
// declared in, or nil if the symbol is no such variable's.
func ScopeOfLocalStatic(symbol string) []string {
	if !strings.HasPrefix(symbol, "_ZZ") {
		return nil
	}
	parts := Parts((&ir.Global{Name: symbol}).SourceName())
	return parts[:max(len(parts)-2, 0)]
}

// IsAsync reports whether a function's name is that of std::async.
func IsAsync(name string) bool { return NameInStdlib(name) && Last(name) == "async" }

// RunsForLastOwner reports whether a symbol is the method by which the last std::shared_ptr destroys its object.
func RunsForLastOwner(symbol string) bool {
	return SymbolInStdlib(symbol) && (strings.HasSuffix(symbol, "10_M_disposeEv") && strings.Contains(symbol, "_Sp_counted") || strings.HasSuffix(symbol, "16__on_zero_sharedEv"))
}

// IsLinkedContainer reports whether a type is one of the C++ library's lists, trees and hash tables. Their
// links are changed by code in the library's binary, which no bitcode shows.
func IsLinkedContainer(typeName string) bool {
	kind := strings.TrimPrefix(strings.TrimPrefix(Last(typeName), "unordered_"), "multi")
	return NameInStdlib(typeName) && slices.Contains([]string{"list", "forward_list", "map", "set"}, kind)
}

// IsLocal reports whether a symbol is that of something written inside a function, such as a lambda's body.
func IsLocal(symbol string) bool { return strings.HasPrefix(symbol, "_ZZ") }

// IsLocalTo reports whether it is written inside the function with another symbol.
func IsLocalTo(symbol, function string) bool {
	encoding, mangled := strings.CutPrefix(function, "_Z")
	if !mangled {
		encoding = strconv.Itoa(len(function)) + function
	}
	return strings.HasPrefix(symbol, "_ZZ"+encoding+"E")
}

// LocksWeakPointer reports whether a symbol is that of std::weak_ptr::lock.
func LocksWeakPointer(symbol string) bool {
	return SymbolInStdlib(symbol) && strings.Contains(symbol, "8weak_ptrI") && strings.Contains(symbol, "E4lock")
}

package model

import (
	"slices"
	"strings"
)

// A Check is the way in which a function of the C++ library deals with input that may be bad.
type Check uint8

// The checks.
const (
	NoCheck  Check = iota
	Parses         // it throws on malformed text
	Selects        // it throws if a container lacks a key or an index
	Probes         // it tells whether a container has a key
	Measures       // it tells which indices a container has
)

// CheckOf classifies a symbol by its last name, if it lies in namespace std.
func (t *Table) CheckOf(symbol string) Check {
	symbol = linkName(symbol)
	names := builtinTables().Checks
	for i, list := range [][]string{names.Parsers, names.Selectors, names.Probes, names.Measures} {
		if !slices.ContainsFunc(list, func(last string) bool { return strings.Contains(symbol, last) }) {
			continue // demangling is slow
		}
		if n, ok := demangleFunction(symbol); ok && strings.HasPrefix(n.name, "std::") &&
			slices.Contains(list, n.name[strings.LastIndex(n.name, ":")+1:]) {
			return Parses + Check(i)
		}
	}
	return NoCheck
}

package model

import (
	"slices"
	"strings"
)

// This file serves those who want to know which of a user's models apply to nothing.

// Names gives the names that the name key of a valid entry stands for, or none if the entry is for another target.
// One that ends in "*" is a prefix.
func (t *Table) Names(name, target any) []string {
	if applies, _ := t.target.matches(target); !applies {
		return nil
	}
	names, _ := entryNames(name)
	return names
}

// Spellings gives the names under which a symbol's model is sought.
func (t *Table) Spellings(symbol string) []string {
	symbol = linkName(symbol)
	if n, ok := demangleFunction(symbol); ok {
		return t.spellings(symbol, n.name, n.params)
	}
	return []string{symbol}
}

func (t *Table) spellings(symbol, name string, params []string) []string {
	overload := name + "(" + plainName(strings.Join(params, ",")) + ")"
	return []string{symbol, overload, t.withoutInline(overload), name, t.withoutInline(name)}
}

// AskedTypes gives the names under which the models of types have been sought so far, if the user has any.
func (t *Table) AskedTypes() []string {
	var names []string
	for name := range t.askedTypes.Range {
		names = append(names, name.(string), t.withoutInline(name.(string)))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (t *Table) noteAskedType(name string) {
	if last := len(t.specs) - 1; last > 0 && len(t.specs[last].Types) > 0 {
		t.askedTypes.LoadOrStore(name, true)
	}
}

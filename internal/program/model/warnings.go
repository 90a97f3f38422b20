package model

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// runtimes finds the name of the unmodelled runtime that a function belongs to.
var runtimes = sync.OnceValue(func() *index[string] {
	x := newIndex[string]()
	for _, s := range builtinTables().Unmodelled {
		names, err := entryNames(s.Name)
		if err != nil {
			panic(err)
		}
		for _, name := range names {
			x.add(name, &s.Runtime, 0)
		}
	}
	return x
})

// TargetWarnings says whether the models miss the target of a program with some undefined functions.
func (t *Table) TargetWarnings(triple string, undefined []string) []string {
	usesPOSIX := slices.ContainsFunc(undefined, func(symbol string) bool { return strings.HasPrefix(symbol, "pthread_") })
	if parseTriple(triple).system == "" && usesPOSIX {
		return []string{fmt.Sprintf("no model of the target %q: assuming the POSIX constants of Linux", triple)}
	}
	return nil
}

// An Unmodelled is a group of undefined functions that probably lock.
type Unmodelled struct {
	Subject, Warning string
	Symbols          []string
}

// Unmodelled finds, among functions with no body, those of a runtime that has no model, and those whose
// names suggest that they lock.
func (t *Table) Unmodelled(undefined []string) (groups []Unmodelled) {
	names, symbols := map[string][]string{}, map[string][]string{} // by runtime, or ""
	paired := lockPairsAmong(slices.DeleteFunc(slices.Clone(undefined), func(symbol string) bool { return t.Function(symbol) != nil }))
	for _, symbol := range undefined {
		if t.Function(symbol) != nil {
			continue
		}
		name, group := linkName(symbol), ""
		if n, ok := demangleFunction(name); ok {
			name = t.withoutInline(n.name)
		}
		if runtime := runtimes().find(linkName(symbol), name).value; runtime != nil {
			group = *runtime
		} else if !looksLikeLocking(name) && !paired[symbol] {
			continue
		}
		names[group], symbols[group] = append(names[group], name), append(symbols[group], symbol)
	}
	for _, runtime := range slices.Sorted(maps.Keys(names)) {
		if runtime != "" {
			warning := fmt.Sprintf("no model of %s, whose locking is not checked: %s", runtime, someOf(names[runtime]))
			groups = append(groups, Unmodelled{runtime, warning, symbols[runtime]})
		}
	}
	if suspects := names[""]; len(suspects) > 0 {
		const warning = "functions that may lock have neither a body nor a model (add their code, or a model in .deadlint.toml): "
		groups = append(groups, Unmodelled{someOf(suspects), warning + someOf(suspects), symbols[""]})
	}
	return groups
}

// looksLikeLocking wants a verb where a verb would stand: lock_page, db_lock, db_lock_shared.
func looksLikeLocking(name string) bool {
	all := builtinTables()
	w := words(name)
	if len(w) == 0 || slices.ContainsFunc(w, func(word string) bool { return slices.Contains(all.UpkeepWords, word) }) {
		return false
	}
	places := []string{w[0], w[max(len(w)-2, 0)], w[len(w)-1]}
	return slices.ContainsFunc(places, func(word string) bool { return slices.Contains(all.LockVerbs, word) })
}

func someOf(names []string) string {
	const shown = 5
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var quoted []string
	for _, name := range names[:min(len(names), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.100q", name))
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-shown)
	}
	return strings.Join(quoted, ", ")
}

package config

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/base/spelling"
	"deadlint/internal/program/model"
)

// Names collects the names in the analysed programs, to say which settings match none of them. That is a
// warning and no error, because one configuration also serves runs on a part of its project.
type Names struct {
	config *Config
	tables []*model.Table // one for each target

	locks, functions, types nameSet
	symbols                 nameSet
	modelled                nameSet // the spellings of the functions that have a model
}

type nameSet map[string]bool

func (s nameSet) add(names ...string) {
	for _, name := range names {
		s[name] = true
	}
}

// Names starts an empty collection.
func (c *Config) Names() *Names {
	return &Names{config: c, functions: nameSet{}, types: nameSet{}, symbols: nameSet{}, modelled: nameSet{}}
}

// WantsFunctions reports whether any setting names a function.
func (n *Names) WantsFunctions() bool {
	return len(n.config.EntryPoints)+len(n.config.spec.Functions)+len(n.config.spec.KindFields) > 0
}

// AddFunction adds a function of a program that was analysed with these models.
func (n *Names) AddFunction(models *model.Table, symbol, sourceName string) {
	n.symbols.add(symbol)
	n.functions.add(sourceName)
	if models.Function(symbol) != nil || models.KindField(symbol) != nil {
		n.modelled.add(models.Spellings(symbol)...)
	}
}

// AddTypes adds the types that a finished analysis has asked these models about.
func (n *Names) AddTypes(models *model.Table) {
	if !slices.Contains(n.tables, models) {
		n.tables = append(n.tables, models)
	}
	n.types.add(models.AskedTypes()...)
}

// AddLocks adds the locks of a program.
func (n *Names) AddLocks(names []string) {
	if n.locks == nil {
		n.locks = nameSet{}
	}
	n.locks.add(names...)
}

// Unmatched gives a warning for each name in the configuration that matches nothing.
func (n *Names) Unmatched() []string {
	c := n.config
	var locks, entryPoints, functions, types []miss
	for _, name := range slices.Concat(c.LockOrder...) {
		if n.locks != nil && !n.locks[name] {
			locks = append(locks, miss{name, "lock_order", -1})
		}
	}
	for _, pattern := range c.EntryPoints {
		matches := func(function string) bool { return matchesFunction(pattern, function) }
		if !n.functions.has(matches) && !n.symbols.has(matches) {
			entryPoints = append(entryPoints, miss{pattern, "entry_points", -1})
		}
	}
	for i, s := range c.spec.Functions {
		functions = append(functions, n.missesOfModel("function", i, s.Name, s.Target, n.modelled)...)
	}
	for i, s := range c.spec.KindFields {
		functions = append(functions, n.missesOfModel("kind_field", i, s.Name, s.Target, n.modelled)...)
	}
	for i, s := range c.spec.Types {
		types = append(types, n.missesOfModel("type", i, s.Name, s.Target, n.types)...)
	}
	return slices.Concat(c.warnOf(locks, "lock", n.locks), c.warnOf(entryPoints, "function", n.functions),
		c.warnOf(functions, "function", n.functions), c.warnOf(types, "type of lock", n.types))
}

func (s nameSet) has(matches func(string) bool) bool {
	for name := range s {
		if matches(name) {
			return true
		}
	}
	return false
}

func (n *Names) missesOfModel(key string, index int, name, target any, known nameSet) (misses []miss) {
	for _, table := range n.tables {
		for _, name := range table.Names(name, target) {
			prefix, isPrefix := strings.CutSuffix(name, "*")
			if !known[name] && (!isPrefix || !known.has(func(s string) bool { return strings.HasPrefix(s, prefix) })) {
				misses = append(misses, miss{name, key, index})
			}
		}
	}
	return misses
}

// A miss is a name that matches nothing, with the key that holds it.
type miss struct {
	name, key string
	index     int // among the tables of that key, or -1
}

// warnOf words misses of one kind. If there are many, as when a model of a whole API meets a
// program that uses little of it, those nearest to a known name come first: they are the typing errors.
func (c *Config) warnOf(misses []miss, kind string, known nameSet) []string {
	const maxListed = 5
	if len(misses) == 0 {
		return nil
	}
	candidates := slices.Sorted(maps.Keys(known))
	nearest := map[string]string{}
	misses = slices.DeleteFunc(misses, func(m miss) bool {
		_, repeated := nearest[m.name]
		nearest[m.name] = spelling.Nearest(m.name, candidates)
		return repeated
	})
	if len(misses) > maxListed {
		slices.SortStableFunc(misses, func(a, b miss) int {
			return spelling.Distance(a.name, nearest[a.name]) - spelling.Distance(b.name, nearest[b.name])
		})
	}
	var warnings []string
	for i, m := range misses[:min(len(misses), maxListed)] {
		text := fmt.Sprintf("%s: %q matches no %s in the analysed code", m.key, m.name, kind)
		if nearest[m.name] != "" {
			text += fmt.Sprintf("; the nearest is %q", nearest[m.name])
		}
		if more := len(misses) - maxListed; i == maxListed-1 && more > 0 {
			text += fmt.Sprintf("; %d more match none either", more)
		}
		warnings = append(warnings, c.doc.errorAt(errors.New(text), m.key, strconv.Itoa(m.index)).Error())
	}
	return warnings
}

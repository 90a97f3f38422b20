// Package config reads .deadlint.toml. Whatever it cannot use is an error that gives the line,
// because a setting that is silently passed over looks like a clean result.
package config

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/internal/verdict/rules"
	"deadlint/internal/verdict/source"
)

// FileName is the name under which the configuration is sought.
const FileName = ".deadlint.toml"

// A Config is a checked configuration.
type Config struct {
	// Models are the built-in models with the user's added.
	Models *model.Table
	// EntryPoints are functions that may run on any thread, besides those that the analysis finds.
	// Each is a name or a pattern; IsEntryPoint matches them.
	EntryPoints []string
	// LockOrder holds chains of lock names, outermost first. Together they have no cycle.
	LockOrder [][]string
	// Switches has the assumptions that are switched off.
	Switches ledger.Switches

	rules   map[string]bool
	exclude []excludePattern
	dir     string // what exclude is relative to

	// For warnings of what matches nothing.
	doc  document
	spec model.Spec
}

// settings is the file's layout.
type settings struct {
	Exclude     []string        `toml:"exclude"`
	EntryPoints []string        `toml:"entry_points"`
	LockOrder   []any           `toml:"lock_order"`
	Rules       map[string]bool `toml:"rules"`
	Assumptions map[string]bool `toml:"assumptions"`
	model.Spec
}

// Load reads the configuration at path; "" gives the defaults.
func Load(path string) (*Config, error) {
	if path == "" {
		return &Config{Models: model.Builtin()}, nil
	}
	var s settings
	doc, err := decode(path, &s)
	if err != nil {
		return nil, err
	}
	c := &Config{EntryPoints: s.EntryPoints, rules: s.Rules, dir: source.Canonical(filepath.Dir(path)), doc: doc, spec: s.Spec}
	for _, id := range slices.Sorted(maps.Keys(s.Rules)) {
		if _, err := rules.Find(id); err != nil {
			if _, misplaced := keysOf(settingsType)[id]; misplaced {
				err = errMisplaced(id)
			}
			return nil, doc.errorAt(err, "rules", id)
		}
	}
	c.Switches = ledger.Switches{}
	for _, name := range slices.Sorted(maps.Keys(s.Assumptions)) {
		assumption, err := ledger.FindAssumption(name)
		if err != nil {
			if _, misplaced := keysOf(settingsType)[name]; misplaced {
				err = errMisplaced(name)
			}
			return nil, doc.errorAt(err, "assumptions", name)
		}
		c.Switches[assumption] = !s.Assumptions[name]
	}
	for _, text := range s.Exclude {
		pattern, err := parseExclude(text)
		if err != nil {
			return nil, doc.errorAt(err, "exclude")
		}
		c.exclude = append(c.exclude, pattern)
	}
	if c.LockOrder, err = chains(s.LockOrder); err != nil {
		return nil, doc.errorAt(err, "lock_order")
	}
	if c.Models = model.Builtin(); !reflect.ValueOf(s.Spec).IsZero() {
		if c.Models, err = c.Models.With(s.Spec); err != nil {
			return nil, doc.errorAt(err, faultyModel(err)...)
		}
	}
	return c, nil
}

// faultyModel gives the key that an error of package model starts with, as in "function 2 (...): ...".
func faultyModel(err error) []string {
	key := strings.FieldsFunc(err.Error(), func(r rune) bool { return r == ' ' || r == ':' })
	if number, err := strconv.Atoi(key[min(1, len(key)-1)]); err == nil {
		return []string{key[0], strconv.Itoa(number - 1)}
	}
	return key[:1]
}

// Checks reports whether a rule is on.
func (c *Config) Checks(rule string) bool {
	on, set := c.rules[rule]
	return on || !set
}

// IsEntryPoint reports whether EntryPoints names a function. In a pattern, "*" stands for any text.
func (c *Config) IsEntryPoint(function string) bool {
	return slices.ContainsFunc(c.EntryPoints, func(pattern string) bool { return matchesFunction(pattern, function) })
}

func matchesFunction(pattern, function string) bool {
	// C++ names hold brackets and slashes, which path.Match must not see.
	matched, _ := path.Match(patternQuoter.Replace(pattern), strings.ReplaceAll(function, "/", "\x00"))
	return matched
}

var patternQuoter = strings.NewReplacer(`\`, `\\`, "[", `\[`, "/", "\x00")

// chains takes a list of names for one chain, and a list of lists for several.
func chains(list []any) ([][]string, error) {
	errShape := errors.New(`lock_order takes chains of two or more lock names, as in [["outer", "inner"]]`)
	if len(list) > 0 {
		if _, flat := list[0].(string); flat {
			list = []any{list}
		}
	}
	var all [][]string
	inner := map[string][]string{}
	for _, item := range list {
		names, _ := item.([]any)
		if len(names) < 2 {
			return nil, errShape
		}
		chain := make([]string, len(names))
		for i, name := range names {
			if chain[i], _ = name.(string); chain[i] == "" {
				return nil, errShape
			}
			if i == 0 {
				continue
			}
			if reaches(inner, chain[i], chain[i-1], map[string]bool{}) {
				return nil, fmt.Errorf("lock_order puts %q both before and after %q", chain[i-1], chain[i])
			}
			inner[chain[i-1]] = append(inner[chain[i-1]], chain[i])
		}
		all = append(all, chain)
	}
	return all, nil
}

func reaches(inner map[string][]string, from, to string, seen map[string]bool) bool {
	if seen[from] {
		return false
	}
	seen[from] = true
	return from == to || slices.ContainsFunc(inner[from], func(next string) bool { return reaches(inner, next, to, seen) })
}

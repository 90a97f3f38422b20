package model

import (
	"errors"
	"fmt"
	"strings"
)

// An index finds values by name. A name may be a prefix followed by "*".
type index[T any] struct {
	exact map[string]ranked[T]
	// prefixes is keyed by first byte, so that most names are compared with few of them.
	prefixes [256][]ranked[T]
	filter   filter
}

type ranked[T any] struct {
	prefix string
	value  *T
	layer  int // the spec that it came from
}

func newIndex[T any]() *index[T] {
	return &index[T]{exact: map[string]ranked[T]{}, filter: filter{scopes: map[string]bool{}}}
}

func (x *index[T]) add(name string, value *T, layer int) {
	if prefix, ok := strings.CutSuffix(name, "*"); ok {
		x.prefixes[name[0]] = append(x.prefixes[name[0]], ranked[T]{prefix, value, layer})
	} else {
		x.exact[name] = ranked[T]{"", value, layer}
	}
}

// find returns the best match of any of names: that of the last spec; within it, an exact name
// (the first of names) before a prefix, and a longer prefix before a shorter.
func (x *index[T]) find(names ...string) ranked[T] {
	var best ranked[T]
	for _, name := range names {
		if r, ok := x.exact[name]; ok && (best.value == nil || r.layer > best.layer) {
			best = r
		}
	}
	for _, name := range names {
		if name == "" {
			continue
		}
		for _, r := range x.prefixes[name[0]] {
			longer := r.layer == best.layer && best.prefix != "" && len(r.prefix) >= len(best.prefix)
			if (best.value == nil || r.layer > best.layer || longer) && strings.HasPrefix(name, r.prefix) {
				best = r
			}
		}
	}
	return best
}

// stringList reads a TOML value that is absent, a string or a list of strings.
func stringList(value any) ([]string, error) {
	errType := errors.New("want a string or a list of strings")
	switch v := value.(type) {
	case nil:
		return nil, nil
	case string:
		return []string{v}, nil
	case []string:
		return v, nil
	case []any:
		list := make([]string, len(v))
		for i, item := range v {
			text, ok := item.(string)
			if !ok {
				return nil, errType
			}
			list[i] = text
		}
		return list, nil
	}
	return nil, errType
}

// entryNames returns the names that the value of a name key stands for.
func entryNames(value any) ([]string, error) {
	patterns, err := stringList(value)
	if err != nil {
		return nil, err
	}
	if len(patterns) == 0 {
		return nil, errors.New("missing")
	}
	var names []string
	for _, pattern := range patterns {
		expanded, err := expandBraces(pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range expanded {
			name = plainName(name)
			base, _, _ := strings.Cut(name, "(")
			switch star := strings.IndexByte(base, '*'); {
			case base == "" || base == "*":
				return nil, fmt.Errorf("%q names nothing in particular", pattern)
			case star >= 0 && star != len(name)-1:
				return nil, fmt.Errorf("%q: a * can only end a name", pattern)
			}
			names = append(names, name)
		}
	}
	return names, nil
}

// expandBraces turns "a{b,c}" into "ab" and "ac", as a shell does. Braces do not nest.
func expandBraces(pattern string) ([]string, error) {
	const maxNames = 1000
	names := []string{""}
	for rest := pattern; rest != ""; {
		text, tail, opened := strings.Cut(rest, "{")
		choices, after, closed := strings.Cut(tail, "}")
		if opened != closed || strings.Contains(text, "}") || strings.Contains(choices, "{") {
			return nil, fmt.Errorf("%q: braces must come in pairs, and cannot nest", pattern)
		}
		if len(names)*(strings.Count(choices, ",")+1) > maxNames {
			return nil, fmt.Errorf("%q stands for more than %d names", pattern, maxNames)
		}
		var longer []string
		for _, name := range names {
			for choice := range strings.SplitSeq(choices, ",") {
				longer = append(longer, name+text+choice)
			}
		}
		names, rest = longer, after
	}
	return names, nil
}

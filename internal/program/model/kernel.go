package model

import (
	"slices"
	"strings"
	"sync"

	"deadlint/internal/program/ir"
)

// A likelihood says how strongly a program's symbols speak for a platform.
type likelihood uint8

const (
	unlikely likelihood = iota
	likely
	certain
)

// kernelSigns finds what a symbol says of the code that uses it.
var kernelSigns = sync.OnceValue(func() *index[likelihood] {
	signs, x := builtinTables().KernelSigns, newIndex[likelihood]()
	for level, patterns := range [][]string{unlikely: signs.Against, likely: signs.Likely, certain: signs.Certain} {
		names, err := entryNames(patterns)
		if err != nil {
			panic(err)
		}
		for _, name := range names {
			x.add(name, new(likelihood(level)), 0)
		}
	}
	return x
})

func kernelLikelihood(modules []*ir.Module) likelihood {
	found, inUserSpace := unlikely, false
	for _, m := range modules {
		for _, g := range m.Globals {
			if sign := kernelSigns().find(g.Name).value; sign != nil {
				found, inUserSpace = max(found, *sign), inUserSpace || *sign == unlikely
			}
		}
	}
	hasKernelStruct := func(m *ir.Module) bool { return slices.ContainsFunc(m.Types, isKernelStruct) }
	switch {
	case inUserSpace:
		return min(found, likely)
	case found == unlikely && slices.ContainsFunc(modules, hasKernelStruct):
		return likely
	}
	return found
}

func isKernelStruct(t ir.Type) bool {
	name, isStruct := strings.CutPrefix(t.Name, "struct.")
	return isStruct && slices.Contains(builtinTables().KernelSigns.LikelyTypes, name)
}

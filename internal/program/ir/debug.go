package ir

import "github.com/ianlancetaylor/demangle"

// A Frame is a source position within one function, which may have been inlined.
type Frame struct {
	File         string // joined to its compilation directory, and cleaned
	Line, Column int32
	Function     string // qualified source name, such as "Hall::cancel"
	Symbol       string // linkage name, or the plain name where there is none
}

// A Decl is what debug info says of a function or a global variable.
type Decl struct {
	Name   string // qualified source name
	File   string
	Line   int32
	Type   *SourceType   // of a variable, or a function's result; nil for void
	Params []*SourceType // source parameters, `this` included; they need not match IR arguments
	// Private is set for a private method that is not virtual, which only its class and its friends can call.
	Private bool
}

// Limits on demangling, whose output can be exponentially longer than its input.
const (
	maxMangledLength       = 1 << 14
	maxDemangledLengthLog2 = 14
)

// SourceName gives the name that the source uses: from debug info, or else demangled without parameters.
func (g *Global) SourceName() string {
	if g.Module != nil && g.Module.Decoder != nil {
		if decl := g.Module.Decoder.Decl(g); decl != nil && decl.Name != "" {
			return decl.Name
		}
	}
	if len(g.Name) > maxMangledLength {
		return g.Name
	}
	return demangle.Filter(g.Name, demangle.NoParams, demangle.NoClones, demangle.MaxLength(maxDemangledLengthLog2))
}

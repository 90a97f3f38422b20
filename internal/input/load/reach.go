package load

import (
	"slices"

	"deadlint/internal/program/ir"
)

// Of the units that an executable borrows, only what it can reach is analysed with it, much as a
// linker collects unused sections. The rest cannot run in that executable, and is analysed with its library.

// A definition is a global that a unit defines.
type definition struct {
	*ir.Global
	unit *unit
	uses []*ir.Global // what its body or its initialiser names
}

// definitionsOf lists all that a unit defines.
func definitionsOf(u *unit) []*definition {
	var definitions []*definition
	for _, module := range u.modules {
		for _, g := range module.Globals {
			if g.Defined {
				definitions = append(definitions, &definition{g, u, usesOf(g)})
			}
		}
	}
	return definitions
}

// usesOf lists what a body or an initialiser names. A body that does not decode uses nothing; the analysis reports it.
func usesOf(g *ir.Global) []*ir.Global {
	if !g.Defined {
		return nil
	}
	uses := usesFinder{seen: map[*ir.Const]bool{}}
	if g.Kind != ir.Function {
		uses.add(g.Init, func(v ir.Value) *ir.Const { return &g.Module.Consts[v] })
	} else if body, err := g.Module.Decoder.Body(g); err == nil {
		uses.addBody(body)
	}
	return uses.found
}

type usesFinder struct {
	seen  map[*ir.Const]bool
	found []*ir.Global
}

func (f *usesFinder) addBody(body *ir.Body) {
	constant := body.Const
	for i := range body.Insts {
		in := &body.Insts[i]
		for position, v := range body.Args(in) {
			if body.OperandKind(in, position) == ir.ValueOperand {
				f.add(v, constant)
			}
		}
	}
}

func (f *usesFinder) add(v ir.Value, constant func(ir.Value) *ir.Const) {
	if v == ir.NoValue {
		return
	}
	c := constant(v)
	if c == nil || c.Global == nil && len(c.Elems) == 0 || f.seen[c] {
		return
	}
	if f.seen[c] = true; c.Global != nil {
		f.found = append(f.found, c.Global)
	}
	for _, element := range c.Elems {
		f.add(element, constant)
	}
}

// A useGraph says what uses what, among all the units.
type useGraph struct {
	byUnit   map[*unit][]*definition
	byGlobal map[*ir.Global]*definition
	byName   map[string][]*definition
}

func newUseGraph(units []*unit, definitions [][]*definition) *useGraph {
	g := &useGraph{map[*unit][]*definition{}, map[*ir.Global]*definition{}, map[string][]*definition{}}
	for i, u := range units {
		g.byUnit[u] = definitions[i]
		for _, d := range definitions[i] {
			if isLocal(d.Global) {
				g.byGlobal[d.Global] = d
			} else {
				g.byName[d.Name] = append(g.byName[d.Name], d)
			}
		}
	}
	return g
}

// reachable gives what a program's own units can reach, and what runs or is collected without being named.
func (g *useGraph) reachable(p *link) map[*ir.Global]bool {
	reached, named := map[*ir.Global]bool{}, map[string]bool{}
	var queue []*definition
	reach := func(d *definition) {
		if d != nil && p.has[d.unit] && !reached[d.Global] {
			reached[d.Global], queue = true, append(queue, d)
		}
	}
	for _, u := range p.units {
		for _, d := range g.byUnit[u] {
			inTable := d.Linkage == ir.Appending || d.Kind == ir.Variable && d.Section != ""
			if !p.borrowed[u] || inTable {
				reach(d)
			}
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, used := range queue[0].uses {
			if isLocal(used) {
				reach(g.byGlobal[used])
			} else if !named[used.Name] {
				named[used.Name] = true
				for _, d := range g.byName[used.Name] {
					reach(d)
				}
			}
		}
	}
	return reached
}

// trim gives the units that a program needs and, if it borrows any, the definitions.
func (g *useGraph) trim(p *link) ([]*unit, map[*ir.Global]bool) {
	if !slices.ContainsFunc(p.units, func(u *unit) bool { return p.borrowed[u] }) {
		return p.units, nil
	}
	reached := g.reachable(p)
	return slices.DeleteFunc(slices.Clone(p.units), func(u *unit) bool {
		return p.borrowed[u] && !slices.ContainsFunc(g.byUnit[u], func(d *definition) bool { return reached[d.Global] })
	}), reached
}

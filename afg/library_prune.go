package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// A pruner cuts a graph down to what its callees and callers can observe.
//
// In a large graph it also forgets all but the most telling memory cells, and the tests that neither
// decide a ghost cell nor concern a value that is passed on. What a ghost cell holds at each site, and
// under which condition, stays exact.
type pruner struct {
	*Graph
	large   bool
	terms   map[term.Term]bool // those that the kept part uses
	conds   map[cond.Cond]bool
	vars    map[cond.Var]bool
	visible map[term.Term]bool // the roots of the memory that other functions can get at
	read    map[term.Term]bool // the roots of the memory whose content on entry is used
}

func newPruner(g *Graph) *pruner {
	g.Changes, g.Exits, g.Branches, g.Hints = slices.Clone(g.Changes), slices.Clone(g.Exits), slices.Clone(g.Branches), slices.Clone(g.Hints)
	return &pruner{
		Graph: g, large: g.Len() > limits.WholeTable,
		terms: map[term.Term]bool{}, conds: map[cond.Cond]bool{}, vars: map[cond.Var]bool{},
		visible: map[term.Term]bool{}, read: map[term.Term]bool{},
	}
}

// pass keeps of a site's operands what its callees need.
func (p *pruner) pass(s *Site, callees []Callee) {
	p.use(s.Target)
	p.show(s.Object)
	p.show(s.Extra)
	var args []term.Term
	for i, arg := range s.Args {
		needed := demandOn(i, callees)
		if needed == nothing && s.Effect == nil {
			continue
		}
		arg = p.given(arg, s.When)
		args = append(append(args, make([]term.Term, i-len(args))...), arg)
		if p.use(arg); needed == memory || s.Effect != nil {
			p.show(arg)
		}
	}
	s.Args = args
}

func (p *pruner) demandOn(param term.Term) demand {
	switch {
	case p.visible[param] || p.read[param]:
		return memory
	case p.terms[param]:
		return itsValue
	}
	return nothing
}

func (p *pruner) prune(notable func(*Graph, Store) bool) {
	g := p.Graph
	for _, cell := range g.Cells {
		p.show(cell)
	}
	p.dropAssigns(p.neededAssigns(), notable)
	for _, c := range g.Changes {
		p.useCond(c.When)
		p.useCond(c.Tried)
	}
	for _, a := range g.assigns {
		if g.Kind(a.base) == term.Ghost {
			p.useCond(a.when)
		}
	}
	exact := slices.Clone(g.Sites)
	if p.large {
		p.forgetTests()
	}
	for _, s := range g.Sites {
		p.useCond(s.When)
	}
	for _, a := range g.assigns {
		p.useCond(a.when)
	}
	for _, exit := range g.Exits {
		p.use(exit.Result)
		p.useCond(exit.When)
	}
	p.dropBranches(exact)
	g.Hints = slices.DeleteFunc(g.Hints, func(h Hint) bool {
		holder := g.Holder(h.Address)
		return !p.terms[holder] && (g.Kind(holder) != term.Initial || !p.visible[g.Root(holder)])
	})
}

func (p *pruner) use(x term.Term) {
	if x == term.None || p.terms[x] {
		return
	}
	n := p.Node(x)
	p.terms[x] = true
	p.use(n.A)
	p.use(n.B)
	switch n.Kind {
	case term.Choice:
		p.useCond(cond.Cond(n.K))
	case term.Initial, term.Snapshot:
		p.read[p.Root(x)] = true
	}
}

func (p *pruner) useCond(c cond.Cond) {
	if c <= cond.True || p.conds[c] {
		return
	}
	v, _, below, above := p.Space.Split(c)
	p.conds[c], p.vars[v] = true, true
	p.use(p.Tested(v))
	p.useCond(below)
	p.useCond(above)
}

// show notes that another function is given a value.
func (p *pruner) show(value term.Term) {
	p.use(value)
	for _, x := range p.Alts(value) {
		p.visible[p.Root(x)] = true
		for n := p.Node(x); n.Kind == term.Tuple; n = p.Node(n.B) {
			p.show(n.A)
		}
	}
}

// given restates a choice for the paths on which it is used. If it hangs on many tests, it is left open.
func (p *pruner) given(x term.Term, known cond.Cond) term.Term {
	if !p.large || p.Kind(x) != term.Choice {
		return x
	}
	var alts []term.Alt
	var support []cond.Var
	for when, value := range p.Alts(p.Under(x, known)) {
		alts = append(alts, term.Alt{When: p.Given(when, known), Value: value})
		support = p.Support(support, alts[len(alts)-1].When)
	}
	if len(alts) == 1 {
		return alts[0].Value
	}
	loose := len(p.Cells) == 0 && len(support) > limits.StoredChoiceVars && !slices.ContainsFunc(support, p.Vague)
	x, rest := term.None, cond.True
	for i, alt := range alts {
		if loose {
			alt.When = p.Either()
		}
		when := p.And(rest, alt.When)
		if i == len(alts)-1 {
			when = rest
		}
		x, rest = p.Make(term.Choice, 0, alt.Value, x, int64(when)), p.Minus(rest, when)
	}
	return x
}

// forgetTests leaves in the conditions only the tests of values that are passed on, and the first few
// of parameters and globals.
func (p *pruner) forgetTests() {
	var support []cond.Var
	for _, s := range p.Sites {
		support = p.Support(support, s.When)
	}
	inputs := 0
	for _, traits := range []term.Traits{term.HasParam, term.HasParam | term.HasInitial} {
		for _, v := range support {
			n := p.Node(p.Tested(v))
			switch {
			case p.vars[v]:
			case p.Vague(v) || p.terms[p.Tested(v)]:
				p.vars[v] = true
			case n.Traits&^traits == 0 && int(n.Size) <= limits.StoredInputSize && inputs < limits.StoredInputTests:
				p.vars[v] = true
				inputs++
			}
		}
	}
	later := make([]cond.Cond, len(p.assigns)+1) // by assign: the paths that go on to a site
	for _, exit := range p.Exits {
		if len(p.Cells) > 0 {
			later[len(p.assigns)] = p.Or(later[len(p.assigns)], exit.When)
		}
	}
	for i := range p.Sites {
		s := &p.Sites[i]
		later[s.before], s.When = p.Or(later[s.before], s.When), p.loosened(s.When)
	}
	for i := len(p.assigns) - 1; i >= 0; i-- {
		a := &p.assigns[i]
		later[i] = p.Or(later[i], later[i+1])
		if p.Kind(a.base) == term.Ghost || a.when == cond.False {
			continue
		}
		when := p.Given(a.when, later[i+1])
		if a.when = p.loosened(when); a.when != when && a.kind <= span {
			a.when = p.And(a.when, p.Either())
		}
	}
	exits, returns := p.Exits[:0], cond.False
	for _, exit := range p.Exits {
		if exit.When = p.loosened(exit.When); len(p.Cells) > 0 || exit.Kind != Return || p.terms[exit.Result] {
			exits = append(exits, exit)
		} else {
			returns = p.Or(returns, exit.When)
		}
	}
	if p.Exits = exits; returns != cond.False {
		p.Exits = append(exits, Exit{When: returns, Site: -1})
	}
}

func (p *pruner) loosened(c cond.Cond) cond.Cond {
	return p.Exists(c, func(v cond.Var) bool { return !p.vars[v] })
}

// dropBranches leaves those that decide something that is kept, unless one would now seem to lie on
// the way to a site that it does not lead to. exact has the sites' conditions as they were.
func (p *pruner) dropBranches(exact []Site) {
	if !p.large {
		return
	}
	var kept []Branch
	for _, b := range p.Branches {
		if b.Test = p.loosened(b.Test); b.Test == cond.True {
			continue
		}
		when, misleads := p.loosened(b.When), false
		for i := int(b.Sites); i < len(exact) && when != b.When && !misleads; i++ {
			misleads = p.Minus(p.Sites[i].When, when) == cond.False && p.Minus(exact[i].When, b.When) != cond.False
		}
		if b.When = when; !misleads {
			kept = append(kept, b)
		}
	}
	p.Branches = kept
}

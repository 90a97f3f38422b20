package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/solver/term"
)

// neededAssigns marks the assigns that another function may meet, and that are worth their place.
func (p *pruner) neededAssigns() []bool {
	last := int32(0)
	for _, s := range p.Sites {
		last = max(last, s.before)
	}
	forgotten, needed := p.forgottenCells(), make([]bool, len(p.assigns))
	p.assigns = slices.Clone(p.assigns)
	for more := true; more; {
		more = false
		for i := range p.assigns {
			a := &p.assigns[i]
			root, ghost := p.Root(a.base), p.Kind(a.base) == term.Ghost
			late := int32(i) >= last && (len(p.Cells) == 0 || p.Kind(root) != term.Param)
			switch {
			case needed[i]:
			case !ghost && a.kind != escape && (late && p.large || forgotten[cell{a.base, a.offset, a.size}]):
			case a.kind == escape && p.large && p.Kind(a.base) != term.Object && p.Kind(a.base) != term.Param:
			case ghost || p.visible[root] || p.Kind(root) == term.Global || a.kind == escape && p.terms[root] || p.publishes(a):
				needed[i], more = true, true
				if a.kind == escape {
					a.value = term.None
				} else if !ghost {
					a.value = p.given(a.value, a.when)
				}
				p.use(a.base)
				p.show(a.value)
			}
		}
	}
	return needed
}

// publishes reports whether an assign stores the address of an object that other functions see.
func (p *pruner) publishes(a *assign) bool {
	for _, x := range p.Alts(a.value) {
		if holder := p.Holder(x); a.kind == plain && p.Kind(holder) == term.Object && p.terms[holder] && p.Kind(a.base) != term.Object {
			return true
		}
	}
	return false
}

func (p *pruner) forgottenCells() map[cell]bool {
	if !p.large {
		return nil
	}
	counts, worth := map[cell]int{}, map[cell]int{}
	for _, a := range p.assigns {
		c := cell{a.base, a.offset, a.size}
		counts[c]++
		worth[c] = max(worth[c], p.worth(a))
	}
	// Cells of equal worth stay or go together, the best first.
	var costs [worthLevels]int
	for c, count := range counts {
		if count > limits.StoredCellAssigns {
			worth[c] = 0
		}
		costs[worth[c]] += count
	}
	least := worthLevels
	for spent := 0; least > 1 && spent+costs[least-1] <= limits.StoredAssigns; least-- {
		spent += costs[least-1]
	}
	forgotten, remembered := map[cell]bool{}, map[term.Term]bool{}
	for c := range counts {
		forgotten[c] = worth[c] < least
		remembered[c.base] = remembered[c.base] || !forgotten[c]
	}
	for c := range counts { // what may have changed a whole object counts as long as any part of it does
		forgotten[c] = forgotten[c] && (c.size < wholeSize-1 || !remembered[c.base])
	}
	return forgotten
}

const worthLevels = 5

// worth says how likely a callee is to find a lock, or to decide on one, by what an assign stores.
// Pointers count for more than constants, and what is at hand for more than what is further away.
func (p *pruner) worth(a assign) int {
	root := p.Root(a.base)
	base, _ := p.Split(a.value)
	value := p.Node(base)
	storesValue := a.kind <= span && p.Kind(a.base) != term.Ghost
	inReach := p.visible[root] || p.Kind(root) == term.Global || p.Kind(root) == term.Object
	isPlainValue := value.Traits&term.HasUnknown == 0 && value.Kind != term.Binary && value.Kind != term.Choice
	if !storesValue || !inReach || !isPlainValue {
		return 0
	}
	worth := 1
	if root == a.base && p.Kind(root) != term.Global {
		worth += 2
	}
	if value.Kind != term.Const && p.Root(base) != root {
		worth++
	}
	return worth
}

// dropAssigns leaves of an assign that is not needed only what [Graph.Stores] must still tell.
func (p *pruner) dropAssigns(needed []bool, notable func(*Graph, Store) bool) {
	listed := map[assign]bool{}
	all, moved := p.assigns, make([]int32, len(p.assigns)+1)
	p.assigns, p.latest = nil, nil
	for i, a := range all {
		if needed[i] {
			p.addAssign(a)
		} else if a.kind == plain {
			for _, trace := range p.traces(a, notable) {
				if !listed[trace] {
					listed[trace] = true
					p.use(trace.base)
					p.use(trace.value)
					p.addAssign(trace)
				}
			}
		}
		moved[i+1] = int32(len(p.assigns))
	}
	for i := range p.Sites {
		p.Sites[i].before = moved[p.Sites[i].before]
	}
	for i := range p.Changes {
		p.Changes[i].before = moved[p.Changes[i].before]
	}
}

// traces gives what stands for a store that is dropped. An object that it publishes escapes. If it is
// notable, or made by a function with ghost cells, it is listed under the condition False: no fetch
// sees it, yet a client learns that the function writes there.
func (p *pruner) traces(a assign, notable func(*Graph, Store) bool) (traces []assign) {
	local := p.Kind(p.Holder(a.base)) == term.Object
	listing := assign{base: a.base, offset: a.offset, size: a.size, when: cond.False}
	if len(p.Cells) > 0 && !local {
		traces = append(traces, listing)
	}
	for _, value := range p.Alts(a.value) {
		holder := p.Holder(value)
		published := p.Kind(holder) == term.Object && p.terms[holder] && !local
		if published {
			traces = append(traces, assign{kind: escape, base: holder, offset: -wholeSize / 2, size: wholeSize, when: a.when})
		}
		if listing.value = value; published || notable(p.Graph, Store{p.Plus(a.base, a.offset), value, uint8(a.size), a.when}) {
			traces = append(traces, listing)
		}
	}
	return traces
}

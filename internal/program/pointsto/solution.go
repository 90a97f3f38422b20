package pointsto

import "slices"

// A Site is an instruction: the Global.ID of its function, and its index in Body.Insts.
type Site struct{ Func, Inst int32 }

// A siteKey is a call, or the one that its modelled target makes.
type siteKey struct {
	Site
	callback bool
}

// A solution is what is kept of a solver's heap: the frames of calls.
type solution struct {
	sites    map[siteKey]*solvedSite
	contexts []frameView
	targeted []bool // by symbol
}

type solvedSite struct {
	contexts   []int32 // those in the site's own function
	dispatched []int32 // the methods whose object was seen to get there
	virtual    bool
	muddled    bool    // in some context
	targets    []int32 // under any callers
}

// An answer is what a solution says of a call under some callers.
type answer struct {
	funcs   []int32 // sorted; seen to get there
	byType  []int32 // sorted; believed only for their type
	muddled bool
}

func (a answer) all() []int32 { return union(a.funcs, a.byType) }

// A frameView is a site's frame in one context: as one function sees it.
type frameView struct {
	funcs   []int32
	muddled bool
	copies  []contextCopy
}

// A contextCopy is the same frame, as a caller sees it.
type contextCopy struct {
	via     Site
	context int32
	by      int32 // the context of the indirect call via that made it, or -1
}

// solution keeps the frames and drops the rest of the heap.
func (s *solver) solution() *solution {
	g := &solution{sites: make(map[siteKey]*solvedSite, len(s.sites)), targeted: make([]bool, len(s.table))}
	index := map[node]int32{}
	for _, in := range s.instances {
		frame, at := s.find(in.frame), s.sites[in.site]
		i, ok := index[frame]
		if !ok {
			i = int32(len(g.contexts))
			index[frame] = i
			g.contexts = append(g.contexts, frameView{funcs: s.believed(in), muddled: s.muddled(in.callee)})
		}
		if in.original != 0 {
			original := &g.contexts[index[s.find(in.original)]]
			by := int32(-1)
			if in.via.frame != 0 {
				by = index[s.find(in.via.frame)]
			}
			original.copies = append(original.copies, contextCopy{in.via.Site, i, by})
			continue
		}
		r := g.sites[at.key()]
		if r == nil {
			r = &solvedSite{virtual: at.flags&virtual != 0}
			g.sites[at.key()] = r
		}
		r.contexts = append(r.contexts, i)
	}
	for key, r := range g.sites {
		a := g.everywhere(key)
		r.targets, r.muddled = a.all(), a.muddled
		for _, fn := range r.targets {
			g.targeted[fn] = true
		}
	}
	for _, m := range s.dispatched {
		if r := g.sites[s.sites[m.site].key()]; !s.muddled(m.callee) && !slices.Contains(r.dispatched, int32(m.fn-1)) {
			r.dispatched = append(r.dispatched, int32(m.fn-1))
		}
	}
	return g
}

// believed gives a frame's targets, less those whose only evidence is a class that was muddled later.
func (s *solver) believed(in instance) []int32 {
	var funcs []int32
	muddled := s.muddled(in.callee)
	for _, fn := range s.class(in.frame).funcs {
		if int(fn) > len(s.prog.Globals) {
			continue
		}
		if !muddled || s.evidence(s.sites[in.site], int32(fn-1)) == typed {
			funcs = append(funcs, int32(fn-1))
		}
	}
	return funcs
}

func (g *solution) isTarget(fn int32) bool { return g.targeted[fn] }

func (g *solution) isMuddled(key siteKey) bool { return g.sites[key] != nil && g.sites[key].muddled }

func (g *solution) targetsAnywhere(key siteKey) []int32 {
	if r := g.sites[key]; r != nil {
		return r.targets
	}
	return nil
}

func (g *solution) hasCopies(key siteKey) bool {
	return slices.ContainsFunc(g.contextsOf(key), func(i int32) bool { return len(g.contexts[i].copies) > 0 })
}

// withCopies adds some contexts and all their copies to a set.
func (g *solution) withCopies(set map[int32]bool, contexts []int32) map[int32]bool {
	for stack := slices.Clone(contexts); len(stack) > 0; {
		if i := pop(&stack); !set[i] {
			set[i] = true
			for _, c := range g.contexts[i].copies {
				stack = append(stack, c.context)
			}
		}
	}
	return set
}

// collect gives the targets of some contexts.
func (g *solution) collect(contexts map[int32]bool) (a answer) {
	for i := range contexts {
		if c := &g.contexts[i]; c.muddled {
			a.byType, a.muddled = append(a.byType, c.funcs...), true
		} else {
			a.funcs = append(a.funcs, c.funcs...)
		}
	}
	a.funcs, a.byType = union(a.funcs, nil), union(a.byType, nil)
	return a
}

func (g *solution) contextsOf(key siteKey) []int32 {
	if r := g.sites[key]; r != nil {
		return r.contexts
	}
	return nil
}

// everywhere gives the targets of a call under any callers.
func (g *solution) everywhere(key siteKey) answer {
	return g.collect(g.withCopies(map[int32]bool{}, g.contextsOf(key)))
}

// locally gives those that it has whoever calls its function.
func (g *solution) locally(key siteKey) answer {
	own := map[int32]bool{}
	for _, i := range g.contextsOf(key) {
		own[i] = true
	}
	return g.collect(own)
}

// via gives the targets of the first call of a chain, when it is reached through the others.
func (g *solution) via(chain []Site) answer {
	w := &chainWalk{g, chain, map[int]map[int32]bool{}}
	_, last := w.follow(0)
	return g.collect(g.withCopies(map[int32]bool{}, last))
}

// A chainWalk follows frames outwards along a chain of calls.
type chainWalk struct {
	*solution
	chain    []Site
	possible map[int]map[int32]bool // by position: the contexts that the call there may have
}

// follow gives the contexts that the call at a position passes through, and those that it ends in.
func (w *chainWalk) follow(position int) (passed, last []int32) {
	last = w.contextsOf(siteKey{Site: w.chain[position]})
	for outer := position + 1; outer < len(w.chain); outer++ {
		var next []int32
		for _, i := range last {
			before := len(next)
			for _, c := range w.contexts[i].copies {
				if c.via == w.chain[outer] && (c.by < 0 || w.mayHave(outer, c.by)) {
					next = append(next, c.context)
				}
			}
			if len(next) == before { // it is the same for all callers
				next = append(next, i)
			}
		}
		slices.Sort(next)
		passed, last = append(passed, last...), slices.Compact(next)
	}
	return passed, last
}

func (w *chainWalk) mayHave(position int, context int32) bool {
	if w.possible[position] == nil {
		passed, last := w.follow(position)
		set := w.withCopies(map[int32]bool{}, last)
		for _, i := range passed {
			set[i] = true
		}
		w.possible[position] = set
	}
	return w.possible[position][context]
}

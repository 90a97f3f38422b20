package trace

import (
	"cmp"
	"fmt"
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// Static is what the analysis found without the trace's help.
type Static interface {
	// Calls reports whether the analysis follows the indirect call at site into callee. If the call
	// is of a function outside the program, such as qsort, callee is one that was called back.
	Calls(site pointsto.Site, callee *ir.Global) bool
	// Models reports whether a model stands for a function, so that its body is not looked into.
	Models(f *ir.Global) bool
	// Orders reports whether its hierarchy has an edge for a lock taken by the stack `held` and
	// then one taken by the stack `taken`. Stacks are call sites, outermost first, ending at the
	// call of the lock primitive or, for `taken`, of a wait on a condition.
	Orders(held, taken []pointsto.Site) bool
}

// A Verdict is how much of a run the analysis has.
type Verdict struct {
	Orders, Targets, Aliases Tally
	// Misses has a line for each thing that the analysis lacks: orders, then targets, then aliases.
	Misses []string
}

// A Tally counts the distinct observations of one kind.
type Tally struct {
	Observed int // in the program's own code
	Matched  int // those of them that the analysis has
	Outside  int // records of code that is not in the program, which cannot be checked
}

// String sums up a verdict in one line.
func (v Verdict) String() string {
	line := fmt.Sprintf("without the run's help, the analysis has %d of its %d lock orders and %d of its %d call targets",
		v.Orders.Matched, v.Orders.Observed, v.Targets.Matched, v.Targets.Observed)
	if v.Aliases.Observed > 0 {
		line += fmt.Sprintf(", and %d of its %d aliases", v.Aliases.Matched, v.Aliases.Observed)
	}
	return line
}

// HasAliases reports whether the program was built with the hooks for loads and stores.
func (r *Run) HasAliases() bool { return len(r.aliases) > 0 }

// Check holds the analysis against the run. With no aliases, it leaves those of the run unchecked.
func (r *Run) Check(s Static, aliases *pointsto.Aliases) Verdict {
	v := Verdict{Orders: Tally{Outside: r.outsideOrders}, Targets: Tally{Outside: r.outsideTargets}}
	v.add(&v.Orders, r.checkOrders(s, &v.Orders))
	v.add(&v.Targets, r.checkTargets(s))
	if aliases != nil {
		v.Aliases.Outside = r.outsideAliases
		v.add(&v.Aliases, r.checkAliases(aliases))
	}
	return v
}

// outcomes maps the key of each distinct observation to its miss, or to "" if it is matched.
type outcomes map[string]string

// set keeps the same miss whichever order the run gave them in.
func (o outcomes) set(key, miss string) {
	if known := o[key]; known == "" || (miss != "" && miss < known) {
		o[key] = miss
	}
}

func (v *Verdict) add(tally *Tally, all outcomes) {
	var misses []string
	for _, miss := range all {
		if miss != "" {
			misses = append(misses, miss)
		}
	}
	tally.Observed, tally.Matched = len(all), len(all)-len(misses)
	slices.Sort(misses)
	v.Misses = append(v.Misses, slices.Compact(misses)...)
}

// checkOrders counts as one edge all pairs of stacks that are equal from the function where they part.
func (r *Run) checkOrders(s Static, tally *Tally) outcomes {
	all := outcomes{}
	for _, o := range r.orders {
		if o.Retake || o.Taken.How == Try || o.Taken.How == Timed {
			continue // these never wait for another thread without end, so they order nothing
		}
		// libstdc++ waits on behalf of the program. A library's other locks are its own.
		if o.held[len(o.held)-1].leaves || (o.taken[len(o.taken)-1].leaves && o.Taken.How != Wait) {
			tally.Outside++
			continue
		}
		o.held, o.taken = o.held.outsideModels(s), o.taken.outsideModels(s)
		if len(o.held) == 0 || len(o.taken) == 0 {
			tally.Outside++
			continue
		}
		held, taken := o.held.variants(), o.taken.variants()
		shared := 0
		for shared+1 < min(len(o.held), len(o.taken)) && held[0][shared] == taken[0][shared] {
			shared++
		}
		miss := ""
		if o.held[shared:].unfollowed(s) != "" || o.taken[shared:].unfollowed(s) != "" || !anyPair(held, taken, s.Orders) {
			miss = o.explain(s, shared)
		}
		all.set(fmt.Sprint(held[0][shared:], taken[0][shared:]), miss)
	}
	return all
}

// outsideModels drops the steps in a modelled function's body, up to one that it calls back.
func (s stack) outsideModels(static Static) (kept stack) {
	inside := false
	for _, step := range s {
		if static.Models(step.function()) {
			inside = true
		} else if inside {
			inside = len(kept) > 0 && !(target{kept[len(kept)-1].calls, []*ir.Global{step.function()}}).isKnown(static)
		}
		if !inside {
			kept = append(kept, step)
		}
	}
	return kept
}

func anyPair[A, B any](as []A, bs []B, test func(A, B) bool) bool {
	return slices.ContainsFunc(as, func(a A) bool {
		return slices.ContainsFunc(bs, func(b B) bool { return test(a, b) })
	})
}

// explain words a missed order, whose stacks have their first `shared` steps in common.
func (o boundOrder) explain(s Static, shared int) string {
	held, taken := o.held[shared:], o.taken[shared:]
	reason := cmp.Or(taken.unfollowed(s), held.unfollowed(s), o.taken[:shared+1].unfollowed(s),
		"it followed every call, so it lost track of a lock or took the path for impossible")
	return fmt.Sprintf("%s: the run took %s while it held %s from %s, an order that the analysis lacks: %s",
		taken[0].calls[0].position(), taken.lockName(o.Taken), held.lockName(o.Held), held[0].calls[0].position(), reason)
}

// lockName names the lock, and the function through which it was taken.
func (s stack) lockName(a Acquisition) string {
	name := "a lock"
	if a.Lock != "" {
		name = "`" + variableName(a.Lock) + "`"
	}
	if len(s) > 1 {
		name += " (through `" + sourceName(s[1].function().Name) + "`)"
	}
	return name
}

// unfollowed names the outermost call of a stack that the analysis does not follow, or gives "".
func (s stack) unfollowed(static Static) string {
	for depth := 1; depth < len(s); depth++ {
		t := target{s[depth-1].calls, []*ir.Global{s[depth].function()}}
		if !t.isKnown(static) {
			return fmt.Sprintf("it did not follow the call at %s into `%s`", t.calls[0].position(), sourceName(t.callees[0].Name))
		}
	}
	return ""
}

func (t target) isKnown(s Static) bool {
	return anyPair(t.calls, t.callees, func(call *instruction, callee *ir.Global) bool {
		return call.callee == callee || s.Calls(call.site(), callee)
	})
}

func (r *Run) checkTargets(s Static) outcomes {
	all := outcomes{}
	for _, t := range r.targets {
		miss := ""
		if !t.isKnown(s) {
			miss = fmt.Sprintf("%s: in the run this call reached `%s`, a target that the analysis lacks",
				t.calls[0].position(), sourceName(t.callees[0].Name))
		}
		all.set(fmt.Sprint(t.calls[0].site(), t.callees[0].ID), miss)
	}
	return all
}

func (r *Run) checkAliases(aliases *pointsto.Aliases) outcomes {
	all := outcomes{}
	for _, pair := range r.aliases {
		miss := ""
		if !anyPair(pair[0], pair[1], func(a, b *instruction) bool { return aliases.MayAlias(a.pointer(), b.pointer()) }) {
			miss = fmt.Sprintf("%s: in the run this access touched the same place as the one at %s, an alias that the analysis lacks",
				pair[0][0].position(), pair[1][0].position())
		}
		all.set(fmt.Sprint(pair[0][0].site(), pair[1][0].site()), miss)
	}
	return all
}

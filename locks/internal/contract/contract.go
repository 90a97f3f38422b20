// Package contract says, in the source's names, what a function may do with locks, itself or in its callees.
// It is what `deadlint summarize` shows of a library. No rule reads it.
package contract

import (
	"slices"
	"strings"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/base/limits"
	"deadlint/internal/base/scc"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/layer"
)

// A clause of a contract is something that a function may do, itself or in a callee.
type clause struct {
	verb    string
	subject mention
	held    []mention // at a call that leaves the library
	when    cond.Cond // over what callers can know; it is necessary, not sufficient
}

// A mention is a lock or a function, as one function names it.
type mention struct {
	at    term.Term // None once callers can say no more of it
	name  string
	class string // what a caller says that cannot name it
}

const (
	callsPointer   = "calls through"
	callsUndefined = "calls"
)

// A contract gathers the clauses of one function.
type contract struct {
	*facts.Func
	clauses []clause
	index   map[string]int
	cut     bool

	arguments []string // their names, once needed
}

// findContracts gives the contract of each function.
func findContracts(p *facts.Program) ([]contract, error) {
	contracts, successors := make([]contract, len(p.Funcs)), p.CallGraph(false)
	groups, _ := scc.Of(successors)
	for _, group := range groups {
		if err := p.Context.Err(); err != nil {
			return nil, err
		}
		recursive := len(group) > 1 || slices.Contains(successors[group[0]], group[0])
		for round, grew := 0, true; grew && round < limits.ContractRounds; round++ {
			grew = false
			for _, i := range group {
				k := contract{Func: p.Funcs[i], index: map[string]int{}}
				p.Contain(k.Func, func() { k.gather(contracts) })
				grew, contracts[i] = grew || recursive && len(k.clauses) > len(contracts[i].clauses), k
			}
		}
	}
	if len(p.Failures) > 0 {
		return nil, p.Failures[0]
	}
	return contracts, nil
}

func (k *contract) gather(contracts []contract) {
	var binder afg.Binder
	for site := range int32(len(k.Sites)) {
		s := &k.Sites[site]
		if s.Effect != nil {
			k.operation(site)
			continue
		}
		for _, target := range k.Alts(s.Target) {
			switch x := k.Node(target); {
			case x.Kind == term.Global && x.K >= 0:
				if callee := &k.Summaries.Functions[x.K]; !callee.Global.Defined {
					k.addCall(site, clause{verb: callsUndefined, subject: mention{name: callee.Name()}, when: s.When})
				}
			case x.Kind != term.Const && target != term.None:
				k.addCall(site, clause{verb: callsPointer, subject: k.mention(target, callsPointer, "a pointer"), when: s.When})
			}
		}
		for _, callee := range k.Called(site) {
			binder.At(k.Graph, site, callee.Graph)
			k.cut = k.cut || contracts[callee.Index].cut
			for _, inner := range contracts[callee.Index].clauses {
				// An exported callee's own contract tells of the calls that no caller can influence.
				if !callee.IsExported() || inner.verb != callsUndefined &&
					(inner.verb != callsPointer || callee.Bindable(inner.subject.at) || inner.held == nil) {
					k.carry(site, &binder, inner)
				}
			}
		}
	}
}

// operation adds what a modelled call does.
func (k *contract) operation(site int32) {
	s := &k.Sites[site]
	e, verb := s.Effect, ""
	switch {
	case e.Op == model.Spawn:
		for _, id := range k.Summary.Targets[site] {
			k.add(clause{verb: "starts a thread in", subject: mention{name: k.Summaries.Functions[id].Name()}, when: s.When})
		}
		if k.Kind(s.Target) != term.Global {
			k.add(clause{verb: "starts a thread in", subject: k.mention(s.Target, callsPointer, "a function that it is given"), when: s.When})
		}
		return
	case layer.PartOfWait(e), k.Node(k.CellChangedAt(site)).Op == layer.Atomic && e.Blocking == model.Never:
		return
	case e.Op == model.Acquire || e.Op == model.AcquireAll:
		if verb = "takes"; e.Blocking > model.Interruptible {
			verb = "tries to take"
		}
		if e.Mode == model.Shared {
			verb += " a read hold of"
		}
	case e.Op == model.Wait || e.Op == model.SemWait:
		verb = "waits on"
	case e.Op == model.Once:
		verb = "initialises once under"
	default:
		return
	}
	for when, lock := range k.Alts(s.Object) {
		k.add(clause{verb: verb, subject: k.mention(lock, verb, "a lock"), when: k.And(when, s.When)})
	}
}

// mention names a value, by what a callee called it if this function knows no better.
func (k *contract) mention(x term.Term, verb, inherited string) mention {
	m := mention{class: inherited}
	if x == term.None || k.Kind(x) == term.Choice {
		return mention{name: inherited, class: inherited}
	}
	if verb == callsPointer || strings.HasPrefix(verb, "starts") {
		m.name = k.spellPointer(x)
	} else if m.name = k.Spell(x, k.spellValue(x)); !k.OwnClass(x).Bare {
		m.class = k.OwnClass(x).Name
	}
	if m.name == "" {
		m.name = m.class
	}
	if n := k.Node(x); n.Traits&(term.HasUnknown|term.HasObject) == 0 && n.Size <= limits.UnnamedLockPath {
		m.at = x
	}
	return m
}

// carry restates a clause of a callee, without its tests of globals.
func (k *contract) carry(site int32, binder *afg.Binder, inner clause) {
	required := k.Exists(binder.Cond(inner.when), func(v cond.Var) bool { return k.Node(k.Tested(v)).Traits == term.HasInitial })
	if inner.when = k.And(k.Sites[site].When, required); inner.when == cond.False {
		return
	}
	bind := func(m mention, verb string) mention {
		if m.at == term.None && m.class == "" {
			return m
		}
		return k.mention(k.Under(binder.Term(m.at), inner.when), verb, m.class)
	}
	inner.subject, inner.held = bind(inner.subject, inner.verb), slices.Clone(inner.held)
	for i, lock := range inner.held {
		inner.held[i] = bind(lock, "")
	}
	switch kind := k.Kind(inner.subject.at); {
	case inner.verb == callsPointer && (kind == term.Global || kind == term.Const): // the function supplies it itself
	case inner.verb == callsPointer || inner.verb == callsUndefined:
		k.addCall(site, inner)
	default:
		k.add(inner)
	}
}

// addCall adds a call that may leave the library, with the locks that this function may hold there.
func (k *contract) addCall(site int32, call clause) {
	var held []mention
	when := cond.False
	for _, cell := range k.Cells {
		if holding := k.And(k.HeldAt(site, cell), call.when); holding != cond.False && k.Node(cell).Op <= layer.Once {
			held, when = append(held, k.mention(k.LockIn(cell), "", "a lock")), k.Or(when, holding)
		}
	}
	if held != nil {
		k.add(clause{call.verb, call.subject, append(held, call.held...), when})
	}
	call.when = k.Minus(call.when, when)
	k.add(call)
}

func (k *contract) add(c clause) {
	if c.when == cond.False {
		return
	}
	text := c.String()
	if i, ok := k.index[text]; ok {
		k.clauses[i].when = k.conjunction(k.Or(k.clauses[i].when, c.when))
	} else if len(k.clauses) < limits.ContractClauses {
		c.when = k.conjunction(c.when)
		k.index[text], k.clauses = len(k.clauses), append(k.clauses, c)
	} else {
		k.cut = true
	}
}

// knowable reports whether a variable stands for a value that a caller would recognise.
func (k *contract) knowable(v cond.Var) bool {
	x := k.Tested(v)
	n := k.Node(x)
	if x == term.None || n.Kind == term.Compare || n.Traits&(term.HasUnknown|term.HasObject) != 0 || n.Size > 2*limits.NamedLockPath {
		return false
	}
	return n.Kind != term.Initial || k.spellValue(x) != "" && k.WrapperAt(n.A) == ""
}

// conjunction weakens a condition to a few tests that it implies, each of one value.
func (k *contract) conjunction(when cond.Cond) cond.Cond {
	when = k.Exists(when, func(v cond.Var) bool { return !k.knowable(v) })
	all, count := cond.True, 0
	for _, v := range k.Support(nil, when) {
		if test := k.Exists(when, func(other cond.Var) bool { return other != v }); test != cond.True && count < limits.ClauseTests {
			all, count = k.And(all, test), count+1
		}
	}
	return all
}

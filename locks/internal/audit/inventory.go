package audit

import (
	"cmp"
	"slices"
	"strings"

	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/inventory"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// Inventory lists the operations and the locks that were seen, and what was not.
func (a *Audit) Inventory() (all inventory.Inventory) {
	found := inventory.Inventory{Wrappers: a.Wrappers()}
	kinds, sites := map[string]facts.Kinds{}, map[string][]use{}
	for _, u := range a.uses {
		if !u.IsUsers() {
			continue
		}
		chain := u.chain()
		if operation, ok := a.operationOf(u, chain); ok {
			found.Operations = append(found.Operations, operation)
		}
		if name := a.NameOf(u.lock.Class); !u.lock.Class.Bare {
			kinds[name], sites[name] = kinds[name]|a.kindsOf(chain), append(sites[name], u)
		}
	}
	found.Operations = append(found.Operations, a.otherCalls(found.Operations)...)
	for name, uses := range sites {
		found.Locks = append(found.Locks, inventory.Lock{Name: name, Kind: kindName(uses[0].lock, kinds[name]), How: origin(uses[0].lock.Class), Sites: len(uses)})
	}
	for _, flag := range a.Summaries.Layer.Switches() {
		found.Switches = append(found.Switches, a.flagName(flag))
	}
	for _, g := range a.Gaps {
		found.Unchecked = append(found.Unchecked, inventory.Unchecked{Subject: g.Subject, Message: g.Message, Sites: g.Sites, Model: g.Model})
	}
	all.Add(found)
	return all
}

// otherCalls lists the calls of a program's own operations that are no use of a lock. One on a semaphore that serves
// as a signal is resolved. Any other has changed no lock that its caller knows of.
func (a *Audit) otherCalls(known []inventory.Operation) (calls []inventory.Operation) {
	byName := map[string]inventory.Operation{}
	for _, o := range known {
		if _, seen := byName[o.Name]; !seen && o.How != "a model" {
			byName[o.Name] = o
		}
	}
	type call struct {
		f    *facts.Func
		inst int32
	}
	isListed := map[call]bool{}
	for _, u := range a.uses {
		isListed[call{u.Func, u.At().Inst}] = true
	}
	for _, callee := range a.Funcs {
		o, isOperation := byName[callee.Name()]
		for _, site := range callee.Callers {
			at := call{site.Func, site.At().Inst}
			if !isOperation || isListed[at] || !site.IsCall() || !site.IsDirect() || !a.isCounted(site.Func.Summary) || !site.IsUsers() {
				continue
			}
			isListed[at], o.Unresolved = true, 0
			if site.Func.CellChangedAt(site.Index) == term.None {
				o.Unresolved = 1
			}
			calls = append(calls, o)
		}
	}
	return calls
}

// chain gives the calls from a use down to its operation.
func (u use) chain() facts.Chain {
	if u.change.Pop {
		return u.Release(u.change.Cell)
	}
	return u.Acquisition(u.change.Cell)
}

func (a *Audit) kindsOf(chain facts.Chain) facts.Kinds {
	if !chain.Operation().Is(model.Acquire) {
		return 0
	}
	var levels []facts.LockAt
	for _, change := range chain {
		levels = append(levels, facts.LockAt{Site: change.Site, Lock: change.Func.LockOf(change.Cell)})
	}
	return a.KindsOf(levels)
}

// operationOf describes what a use calls, unless that is a function which does more than one thing to locks.
func (a *Audit) operationOf(u use, chain facts.Chain) (inventory.Operation, bool) {
	o := inventory.Operation{Name: "(inline)", Does: does(u, chain.Operation()), How: "a model", Sites: 1}
	if u.lock.Class.Bare && !u.inWrapper {
		o.Unresolved = 1
	}
	if g := u.Func.GlobalAt(u.At().Target); g != nil {
		o.Name = a.Summaries.Functions[g.ID].Name()
	} else if callees := u.Func.Called(u.Index); len(callees) > 0 {
		o.Name = callees[0].Name()
	}
	for _, callee := range u.Func.Called(u.Index) {
		if _, ok := callee.Summary.Interface.Edit(); !ok {
			return o, false
		}
	}
	isTable := func(c facts.Change) bool {
		return a.Summaries.Layer.TableAt(c.Func.Summary.Global.ID, c.At().Inst) != nil
	}
	last := chain.Operation()
	switch {
	case isTable(chain[0]):
		table := a.Summaries.Layer.TableAt(u.Func.Summary.Global.ID, u.At().Inst)
		if o.How = "a table"; table.Slot.Global >= 0 {
			o.Name = a.slotName(table.Slot)
		}
	case slices.ContainsFunc(chain, isTable):
		o.How = "a wrapper of a table"
	case u.lock.Family == layer.Atomic:
		o.How = "a spin on an atomic word"
	case u.lock.Family == layer.Semaphore && last.Func.GlobalAt(last.At().Target) == nil:
		if o.How = "a mutex and a condition"; len(chain) == 1 {
			return o, false // it is the function's own operation, which is listed where it is called
		}
	case len(chain) > 1:
		o.How = "a wrapper"
	}
	return o, true
}

func does(u use, operation facts.Site) string {
	effect := operation.At().Effect
	switch {
	case layer.PartOfWait(effect):
		return "wait"
	case u.change.Pop:
		return "release"
	case effect == nil:
		return "acquire"
	}
	verb := "acquire"
	// Of a function that tries or waits as its argument says, the chain leads to either.
	if mayFail := !u.Func.Implies(u.change.Tried, u.change.When); effect.Blocking >= model.Timed && (mayFail || !u.IsCall()) || mayFail && len(u.At().Args) > 1 {
		verb = "try"
	}
	if effect.Mode == model.Shared {
		verb += " shared"
	}
	return verb
}

var kindNames = []string{
	model.Normal: "plain", model.Recursive: "recursive", model.ErrorCheck: "error-checking", model.ReaderFirst: "read-write", model.WriterFirst: "read-write",
}

func kindName(lock ident.Lock, kinds facts.Kinds) string {
	switch {
	case lock.Family == layer.Once:
		return "once"
	case lock.Family == layer.Semaphore:
		return "semaphore"
	case lock.Family == layer.Atomic:
		return "spinlock"
	case kinds.IsUnknown():
		return "unknown"
	}
	var names []string
	for kind, name := range kindNames {
		if name != "" && kinds.May(model.Kind(kind)) {
			names = append(names, name)
		}
	}
	return cmp.Or(strings.Join(slices.Compact(names), " or "), "plain")
}

func origin(of *ident.Class) string {
	switch {
	case of.Pointed:
		return "a pointer"
	case of.Global != 0:
		return "a global"
	case of.Made:
		return "a local"
	}
	return "a field"
}

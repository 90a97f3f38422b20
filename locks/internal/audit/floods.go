package audit

import (
	"fmt"
	"maps"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/ident"
	"deadlint/report"
)

// Programs work, mostly. So where most of the functions that use a lock, or a lock operation, seem to leak it,
// release it unheld or take it twice, each in a way of its own, it is the reading that is wrong.

// A Complaint is a story in which one thread misuses a lock.
type Complaint struct {
	Class    *ident.Class
	Func     *facts.Func // that makes the mistake
	IsTold   bool        // as a finding of its own
	Location report.Location
}

// A suspect is a class, or a function that operates on locks, with its uses.
type suspect struct {
	name       string
	uses       []use
	users      map[*facts.Func]bool
	wrong      map[*facts.Func]bool
	complaints []Complaint // those that are told
}

// Weigh makes a gap of each lock operation and each class that most complaints are about.
func (a *Audit) Weigh(complaints []Complaint) {
	if len(complaints) < limits.FloodFindings {
		return
	}
	a.weighBy(complaints, func(u use) (string, string) { return a.calleeOf(u), a.calleeOf(u) })
	a.weighBy(complaints, func(u use) (string, string) { return u.lock.Class.Base(), a.NameOf(u.lock.Class) })
}

func (a *Audit) weighBy(complaints []Complaint, identify func(use) (key, name string)) {
	suspects, usesIn := map[string]*suspect{}, map[*facts.Func][]use{}
	for _, u := range a.uses {
		if key, name := identify(u); !u.inWrapper && key != "" {
			if suspects[key] == nil {
				suspects[key] = &suspect{name: name, users: map[*facts.Func]bool{}, wrong: map[*facts.Func]bool{}}
			}
			s := suspects[key]
			s.uses, s.users[u.Func], usesIn[u.Func] = append(s.uses, u), true, append(usesIn[u.Func], u)
		}
	}
	for _, c := range complaints {
		blamed := map[string]bool{}
		for _, u := range usesIn[c.Func] {
			if key, _ := identify(u); ident.Compatible(u.lock.Class, c.Class) && !blamed[key] {
				s := suspects[key]
				if blamed[key], s.wrong[c.Func] = true, true; c.IsTold {
					s.complaints = append(s.complaints, c)
				}
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(suspects)) {
		s := suspects[key]
		s.complaints = slices.DeleteFunc(s.complaints, func(c Complaint) bool { return a.Misreads(c.Class) })
		if len(s.complaints) >= limits.FloodFindings && 2*len(s.wrong) > len(s.users) {
			a.tellFlood(s)
		}
	}
}

// calleeOf gives the name of the user's function that a use calls, or "".
func (a *Audit) calleeOf(u use) string {
	if g := u.Func.GlobalAt(u.At().Target); g != nil && u.IsCall() && !a.Summaries.Models.SystemPath(a.Summaries.Functions[g.ID].File) {
		return a.Summaries.Functions[g.ID].Name()
	}
	return ""
}

func (a *Audit) tellFlood(s *suspect) {
	for _, c := range s.complaints {
		a.misread[c.Class.Base()] = true
	}
	g := report.Gap{Kind: "misread", Subject: s.name, Sites: len(s.uses), Location: s.complaints[0].Location}
	var operations []string
	for _, u := range a.uses {
		name := a.calleeOf(u)
		if name == "" || !s.wrong[u.Func] || !a.Misreads(u.lock.Class) || slices.Contains(operations, name) {
			continue
		}
		callee := &a.Summaries.Functions[u.Func.GlobalAt(u.At().Target).ID]
		if edit, ok := callee.Interface.Edit(); ok && edit.Argument >= 0 {
			operations = append(operations, name)
			g.Model += functionModel(callee.Global.Name, map[bool]string{false: "acquire", true: "release"}[edit.Pops], edit.Argument)
		}
	}
	g.Message = fmt.Sprintf("%d of the %d functions that use %s seem to misuse a lock, so it has probably been misread, and nothing is reported of it",
		len(s.wrong), len(s.users), explain.Quoted(s.name))
	if g.Model != "" {
		g.Message += fmt.Sprintf("; say in .deadlint.toml what %s mean, starting from this", someOf(operations))
	}
	a.add(g, true)
}

package audit

import (
	"fmt"
	"slices"

	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/layer"
	"deadlint/report"
)

// A dispute is a call through a pointer whose targets differ in what they do to a lock.
type dispute struct {
	facts.Site
	lock         string // its name
	takes, gives bool   // some target is that operation
}

// tellDisagreements tells of the locks that are taken through one such call, are released through another,
// and are seen nowhere else. Where only one half shows, it is a callback that happens to change a lock.
func (a *Audit) tellDisagreements() {
	disputes := a.disputes()
	g := report.Gap{Kind: "targets-differ"}
	for _, d := range disputes {
		isCounterpart := func(other dispute) bool {
			return other.lock == d.lock && other.takes == d.gives && other.gives == d.takes
		}
		if d.takes == d.gives || !slices.ContainsFunc(disputes, isCounterpart) {
			continue
		}
		if g.Sites++; g.Sites == 1 {
			g.Subject, g.Location = d.lock, d.Location()
		}
	}
	if g.Sites > 0 {
		g.Message = fmt.Sprintf("%s is only locked through pointers to functions that differ in what they do to it; "+
			"describe the functions that make those calls in .deadlint.toml", explain.Quoted(g.Subject))
		a.add(g, false)
	}
}

func (a *Audit) disputes() (list []dispute) {
	isSeen := map[string]bool{}
	for _, u := range a.uses {
		isSeen[u.lock.Class.Base()] = true
	}
	for _, f := range a.Funcs {
		for _, loss := range f.Losses() {
			if loss.Reason.Name != "targets-disagree" || loss.Site < 0 || f.IsDirect(loss.Site) || !a.isCounted(f.Summary) {
				continue
			}
			lock := f.LockOf(loss.Cell)
			if lock.Family != layer.Mutex || lock.Class.Bare || isSeen[lock.Class.Base()] {
				continue
			}
			d := dispute{Site: f.Site(loss.Site), lock: a.NameOf(lock.Class)}
			for _, callee := range f.Called(loss.Site) {
				if edit, ok := callee.Summary.Interface.Edit(); ok {
					d.takes, d.gives = d.takes || !edit.Pops, d.gives || edit.Pops
				}
			}
			list = append(list, d)
		}
	}
	return list
}

package locks

import (
	"cmp"
	"slices"

	"deadlint/afg"
	"deadlint/internal/base/limits"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/report"
	"deadlint/summary"
)

var (
	noTarget = ledger.Unknown("call-without-target", ledger.Reachable,
		"A call through a pointer has no known target, so what it locks is not seen.")
	namelessLock = ledger.Unknown("lock-without-name", ledger.SameLock,
		"A lock is taken that no type or variable names, so it is in no cycle.")
)

// LockNames lists, sorted, the names of the locks that the program takes or waits on.
func (r *Result) LockNames() []string {
	var names []string
	for _, e := range r.program.Events {
		if !e.Class.Bare && e.Blocks() {
			names = append(names, r.program.NameOf(e.Class))
		}
	}
	for _, f := range r.program.Funcs { // a lock that is only ever tried has no event
		for _, cell := range f.Cells {
			if lock := f.LockOf(cell); !lock.Class.Bare && r.program.IsLock(lock.Class, lock.Family) {
				names = append(names, r.program.NameOf(lock.Class))
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Describe tells where the locks with a name are taken, what is taken under them, and what is not seen there.
func (r *Result) Describe(name string) ledger.Lock {
	p := r.program
	d := describer{Program: p, lock: ledger.Lock{Before: map[string]report.Location{}}, visited: map[int32]bool{}}
	for _, e := range p.EdgesTo(nil) {
		if e.IsNamed() && e.Acquires() && p.NameOf(e.From) == name {
			if _, known := d.lock.Before[p.NameOf(e.Class)]; !known {
				d.lock.Before[p.NameOf(e.Class)] = e.First().Outermost().Location()
			}
		}
	}
	for _, f := range p.Funcs {
		for _, cell := range f.Cells {
			if class := f.LockOf(cell).Class; !class.Bare && p.NameOf(class) == name {
				p.Contain(f, func() { d.describeUse(f, cell) })
			}
		}
	}
	slices.SortFunc(d.lock.Taken, func(a, b report.Location) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) })
	return d.lock
}

type describer struct {
	*facts.Program
	lock    ledger.Lock
	visited map[int32]bool // by global ID
}

func (d *describer) describeUse(f *facts.Func, cell term.Term) {
	for _, loss := range f.Losses() {
		if loss.Cell == cell || loss.Cell == term.None {
			d.addGap(loss.Reason, f.Site(max(loss.Site, 0)).Location())
		}
	}
	for _, section := range f.Sections {
		isNameless := func(o facts.Occurrence) bool { return o.Acquires() && o.Class.Bare && !f.Bindable(o.Object) }
		if section.Cell == cell && slices.ContainsFunc(f.OccurrencesAt(section.Index), isNameless) {
			d.addGap(namelessLock, section.Location())
		}
	}
	changes := f.ChangesOf(cell)
	first := slices.IndexFunc(changes, func(c afg.Change) bool { return !c.Pop })
	if first < 0 {
		return
	}
	if at := f.Site(changes[first].Site).Location(); !slices.Contains(d.lock.Taken, at) {
		d.lock.Taken = append(d.lock.Taken, at)
	}
	// A call that reaches no lock has no site, so the instructions between the first and the last change stand in.
	from, to := f.Sites[changes[first].Site].Inst, int32(-1)
	for _, change := range changes {
		if change.Pop && f.EndsFree(cell) {
			to = max(to, f.Sites[change.Site].Inst)
		}
	}
	d.findBlindCalls(f.Summary, from, to)
}

// findBlindCalls looks for calls with no target among some instructions, to the end for -1, and in their callees.
func (d *describer) findBlindCalls(f *summary.Function, from, to int32) {
	if f.Imported || f.Interface == nil || len(d.lock.Gaps) >= limits.Gaps {
		return
	}
	body, err := f.Global.Module.Decoder.Body(f.Global)
	if err != nil {
		return // it has been decoded twice already
	}
	var callees []*ir.Global
	for i := max(from, 0); int(i) < len(body.Insts) && (to < 0 || i < to); i++ {
		in := &body.Insts[i]
		if in.Op != ir.OpCall && in.Op != ir.OpInvoke {
			continue
		}
		if callee := body.Callee(in); callee != nil {
			callees = append(callees, callee)
		} else if targets := d.Summaries.TargetsOf(f, i); len(targets) > 0 {
			callees = append(callees, targets...)
		} else if frames := f.Frames(in.Loc); body.Const(body.Args(in)[0]) == nil {
			at := report.Location{Function: f.Name(), Module: f.Global.Module.Name}
			if len(frames) > 0 {
				at.File, at.Line = frames[0].File, int(frames[0].Line)
			}
			d.addGap(noTarget, at)
		}
	}
	for _, callee := range callees {
		if !d.visited[callee.ID] {
			d.visited[callee.ID] = true
			d.findBlindCalls(&d.Summaries.Functions[callee.ID], 0, -1)
		}
	}
}

func (d *describer) addGap(reason *ledger.Reason, at report.Location) {
	if gap := (ledger.Ground{Reason: reason, At: at}); len(d.lock.Gaps) < limits.Gaps && !slices.Contains(d.lock.Gaps, gap) {
		d.lock.Gaps = append(d.lock.Gaps, gap)
	}
}

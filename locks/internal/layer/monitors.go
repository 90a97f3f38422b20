package layer

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/summary"
)

// A monitor is a mutex, a condition and some numbers beside them. It is a semaphore or a read-write lock
// if one function waits until it can change a number, another changes it back, and some caller runs
// the two in that order on one object. Those functions then also take and release the number itself.

// A monitorShape describes a function that holds one mutex, and changes nothing but numbers beside it.
type monitorShape struct {
	id             monitorID
	waits, signals bool
	isBounded      bool    // its wait has a time limit
	awaited        []int64 // the offsets of the numbers that decide whether it waits
	updates        []update
}

// A monitorID tells monitors apart: by their type or their global, and the offset of their mutex.
type monitorID struct {
	owner  string
	global int64
	mutex  int64
}

// An update adds to the number at an offset, or sets it.
type update struct {
	offset, value int64
	sets          bool
}

func (u update) isUndoneBy(other update) bool {
	if u.sets {
		return other.offset == u.offset && other.sets && other.value != u.value
	}
	return other == update{u.offset, -u.value, false}
}

// A monitorRole is what a function does to the lock that a monitor makes.
type monitorRole struct {
	id      monitorID
	word    int64 // the offset of the number that stands for the lock
	effect  model.Effect
	updates []update // the operation happens where one of these does
	isFlag  bool     // the number is set and cleared, so one thread at most can pass
}

// monitorBase gives the object of the function's one mutex, which it takes and releases.
func monitorBase(b *afg.Builder) (base term.Term, offset int64, ok bool) {
	mutexes := slices.DeleteFunc(slices.Clone(b.Cells), func(cell term.Term) bool { return b.Node(cell).Op != Mutex })
	if len(mutexes) != 1 || len(b.Changes) == 0 || b.Changes[0].Pop {
		return term.None, 0, false
	}
	base, offset = b.Split(b.Node(mutexes[0]).A)
	return base, offset, b.Kind(base) == term.Param || b.Kind(base) == term.Global
}

// identify names the monitor whose mutex lies at an offset from a parameter or a global.
func identify(f *summary.Function, base term.Node, mutex int64) monitorID {
	if base.Kind == term.Global {
		return monitorID{global: base.K + 1, mutex: mutex}
	}
	id := monitorID{mutex: mutex}
	if decl := f.Decl(); decl != nil && base.K < int64(len(decl.Params)) {
		if t := decl.Params[base.K]; t != nil && t.Kind == ir.SourcePointer && t.Elem() != nil {
			id.owner = t.Elem().Name
		}
	}
	return id
}

func (e *editor) monitorShapeOf(b *afg.Builder) *monitorShape {
	base, mutex, ok := monitorBase(b)
	if !ok {
		return nil
	}
	shape := &monitorShape{isBounded: true}
	for i, site := range b.Sites {
		reached := e.opsAt(b, int32(i))
		if shape.signals = shape.signals || reached.has(model.Signal); reached.has(model.Wait) {
			shape.waits, shape.isBounded = true, shape.isBounded && site.Effect != nil && site.Effect.Blocking == model.Timed
			shape.awaited = append(shape.awaited, numbersTested(b, site.When, base)...)
		}
	}
	for store := range b.Stores(-1) {
		if store.Address == term.None || OnStack(&b.Graph, store.Address) {
			continue
		}
		u, ok := updateOf(b, store, base)
		if !ok && !isThreadIdentity(b, store.Value) {
			return nil
		} else if ok && !slices.Contains(shape.updates, u) {
			shape.updates = append(shape.updates, u)
		}
	}
	// A count of waiters goes up and down again.
	all := slices.Clone(shape.updates)
	shape.updates = slices.DeleteFunc(shape.updates, func(u update) bool { return slices.ContainsFunc(all, u.isUndoneBy) })
	if len(shape.updates) == 0 {
		return nil
	}
	shape.id = identify(e.f, b.Node(base), mutex)
	return shape
}

// isThreadIdentity reports whether a value is one that a model keeps for each thread.
func isThreadIdentity(b *afg.Builder, x term.Term) bool {
	cell := b.Node(b.Node(x).A)
	return b.Kind(x) == term.Initial && cell.Kind == term.Global && cell.K < 0
}

func numbersTested(b *afg.Builder, when cond.Cond, base term.Term) (offsets []int64) {
	var visit func(x term.Term)
	visit = func(x term.Term) {
		if n := b.Node(x); n.Kind == term.Initial {
			if at, offset := b.Split(n.A); at == base {
				offsets = append(offsets, offset)
			}
		} else if x != term.None {
			visit(n.A)
			visit(n.B)
		}
	}
	for _, v := range b.Support(nil, when) {
		visit(b.Tested(v))
	}
	return offsets
}

// updateOf reads a store as the update of a number at an offset from a base.
func updateOf(b *afg.Builder, store afg.Store, base term.Term) (u update, ok bool) {
	at, offset := b.Split(store.Address)
	if at != base {
		return u, false
	}
	if k, isConst := b.Value(store.Value); isConst {
		return update{offset, k, true}, true
	}
	// What it is added to may be the old value, one read after a wait, or either after an earlier update.
	u = update{offset: offset}
	for _, value := range b.Alts(store.Value) {
		old, step := b.Split(value)
		if n := b.Node(old); n.Kind != term.Unknown && n.Kind != term.Binary && (n.Kind != term.Initial || n.A != store.Address) {
			return u, false
		}
		if u.value = step; b.Kind(old) == term.Initial {
			break
		}
	}
	if u.value == 0 { // back to where it was
		u.value = -1
	}
	return u, true
}

// findMonitors gives their roles to the functions of the monitors that are locks.
func (r *reading) findMonitors() {
	r.monitors = map[int32]*monitorRole{}
	byMonitor := map[monitorID][]int32{}
	for id, n := range r.notes {
		if n.monitor != nil {
			byMonitor[n.monitor.id] = append(byMonitor[n.monitor.id], int32(id))
		}
	}
	for id, n := range r.notes {
		if n.monitor == nil || r.monitors[int32(id)] != nil {
			continue
		}
		if roles := r.rolesAround(n.monitor, byMonitor[n.monitor.id]); roles != nil && r.isBracketed(roles) {
			for function, role := range roles {
				r.monitors[function] = role
			}
			r.findCounts(roles[int32(id)])
		}
	}
}

// rolesAround takes a function for the exclusive acquisition of a lock, and finds the lock's other operations.
func (r *reading) rolesAround(writer *monitorShape, functions []int32) map[int32]*monitorRole {
	i := slices.IndexFunc(writer.updates, func(u update) bool { return slices.Contains(writer.awaited, u.offset) && (u.sets || u.value < 0) })
	if i < 0 || writer.signals {
		return nil
	}
	claim := writer.updates[i]
	claims := map[update]model.Mode{claim: model.Exclusive}
	for _, id := range functions {
		reader := r.notes[id].monitor
		for _, u := range reader.updates {
			if !u.sets && u.value > 0 && !reader.signals && slices.Contains(reader.awaited, claim.offset) && slices.Contains(writer.awaited, u.offset) {
				claims[u] = model.Shared
			}
		}
	}
	roles := map[int32]*monitorRole{}
	for _, id := range functions {
		shape := r.notes[id].monitor
		role := &monitorRole{id: shape.id, word: claim.offset, isFlag: claim.sets}
		for _, u := range shape.updates {
			mode, takes := claims[u]
			switch {
			case takes && !shape.signals:
				role.effect = model.Effect{Op: model.SemWait, Mode: mode, Blocking: shape.blocking()}
			case !shape.waits && shape.signals && undoesOneOf(u, claims):
				role.effect = model.Effect{Op: model.SemPost}
			default:
				continue
			}
			role.updates, roles[id] = append(role.updates, u), role
		}
	}
	return roles
}

func undoesOneOf(u update, claims map[update]model.Mode) bool {
	for claim := range claims {
		if claim.isUndoneBy(u) {
			return true
		}
	}
	return false
}

func (s *monitorShape) blocking() model.Blocking {
	switch {
	case !s.waits:
		return model.Never
	case s.isBounded:
		return model.Timed
	}
	return model.Forever
}

// isBracketed reports whether some function takes a monitor, and later gives the same one back.
// It may do either through a function that calls nothing else, as a guard does.
func (r *reading) isBracketed(roles map[int32]*monitorRole) bool {
	var opOf func(id int32, wrappers []int32) model.Op
	opOf = func(id int32, wrappers []int32) model.Op {
		f := &r.program.Functions[id]
		if role := roles[id]; role != nil {
			return role.effect.Op
		}
		if len(f.Targets) == 1 && len(f.Targets[0]) == 1 && !slices.Contains(wrappers, id) {
			return opOf(f.Targets[0][0], append(wrappers, id))
		}
		return 0
	}
	for id := range r.program.Functions {
		f := &r.program.Functions[id]
		var taken []afg.Site
		for site, targets := range f.Targets {
			if len(targets) != 1 || f.Imported || f.Graph == nil {
				continue
			}
			s := f.Graph.Sites[site]
			isSame := func(earlier afg.Site) bool {
				return len(s.Args) == 0 || len(earlier.Args) > 0 && earlier.Args[0] == s.Args[0]
			}
			if op := opOf(targets[0], nil); op == model.SemWait {
				taken = append(taken, s)
			} else if op == model.SemPost && slices.ContainsFunc(taken, isSame) {
				return true
			}
		}
	}
	return false
}

// findCounts finds the functions that give a monitor its first count.
func (r *reading) findCounts(taker *monitorRole) {
	for id := range int32(len(r.notes)) {
		f := &r.program.Functions[id]
		if taker.isFlag || f.Graph == nil || f.Imported || r.monitors[id] != nil {
			continue
		}
		if len(firstCounts(f, f.Graph, taker)) > 0 {
			r.monitors[id] = &monitorRole{id: taker.id, word: taker.word, effect: model.Effect{Op: model.SemInit}}
		}
	}
}

// firstCounts gives the stores by which a function sets the counts of the monitors that it makes.
func firstCounts(f *summary.Function, g *afg.Graph, role *monitorRole) (stores []afg.Store) {
	for store := range g.Stores(-1) {
		base, offset := g.Split(store.Address)
		if kind := g.Kind(store.Value); kind != term.Const && kind != term.Param || len(g.Cells) > 0 {
			continue
		}
		makesMutex := func(s afg.Site) bool {
			at, mutex := g.Split(s.Object)
			return s.Effect != nil && s.Effect.Op == model.Init && at == base && offset-mutex == role.word-role.id.mutex
		}
		n := g.Node(base)
		isMonitor := (n.Kind == term.Param || n.Kind == term.Global) && offset == role.word && identify(f, n, role.id.mutex) == role.id
		if isMonitor || slices.ContainsFunc(g.Sites, makesMutex) {
			stores = append(stores, store)
		}
	}
	return stores
}

// operateMonitor adds its operation to a function of a monitor. That comes last, once the mutex is released.
func (e *editor) operateMonitor(b *afg.Builder) {
	role := e.monitors[e.f.Global.ID]
	if role == nil || len(b.Sites) == 0 {
		return
	}
	if role.effect.Op == model.SemInit {
		for _, store := range firstCounts(e.f, &b.Graph, role) {
			b.AtReturn(store.When, b.Sites[0].Inst, func() term.Term {
				addSite(b, &role.effect, store.Address, store.Value)
				return term.None
			})
		}
		return
	}
	base, _, ok := monitorBase(b)
	if !ok {
		return
	}
	happens, inst := cond.False, b.Sites[0].Inst
	for store := range b.Stores(-1) {
		if u, ok := updateOf(b, store, base); ok && slices.Contains(role.updates, u) {
			happens = b.Or(happens, store.When)
		}
	}
	for i, site := range slices.Backward(b.Sites) {
		if e.opsAt(b, int32(i)).has(model.Wait) {
			inst = site.Inst
		}
		if site.Effect != nil && site.Effect.Op == model.Wait { // the operation stands for it
			bounded := *site.Effect
			bounded.Blocking, b.Sites[i].Effect = model.Never, &bounded
		}
	}
	word := b.Plus(base, role.word)
	b.AtReturn(cond.True, inst, func() term.Term {
		if role.effect.Op == model.SemPost {
			release(b, &role.effect, Semaphore, word)
			return term.None
		}
		if role.isFlag {
			addSite(b, &model.Effect{Op: model.SemInit}, word, b.Int(1))
		}
		site, tried := addSite(b, &role.effect, word, term.None), b.Guard()
		b.Only(happens, func() {
			b.Change(b.GhostOf(Semaphore, word), site, term.Shape{Pushes: 1, Label: uint8(role.effect.Mode)}, tried)
		})
		return term.None
	})
}

package facts

import (
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/locks/internal/layer"
)

// unset is the value of an initialisation that does not happen.
const unset = -1

// Kinds is a set of kinds that a lock may have.
type Kinds uint8

func only(kind model.Kind) Kinds { return 1 << kind }

// untraced stands for a kind that was set out of sight.
const untraced model.Kind = 7

// May reports whether a kind is in the set. A lock whose kind is unknown may be recursive.
func (k Kinds) May(kind model.Kind) bool {
	return k&only(kind) != 0 || kind == model.Recursive && k.IsUnknown()
}

// IsUnknown reports whether the kind could not be traced, and nothing says that the lock is recursive.
func (k Kinds) IsUnknown() bool { return k&only(untraced) != 0 && k&only(model.Recursive) == 0 }

// A setting is a kind or a count that some member of a class is given.
type setting struct {
	class  *ident.Class
	action Action
	value  int64
}

type kindTable struct {
	settings        map[string][]setting // by the base of the class
	counted         map[string]bool      // likewise: home-made recursive locks
	wrapperKinds    map[string]Kinds     // by the name of the wrapper's type
	storedKinds     map[int64][]setting  // by the offset of the field that states the kind
	attributes      map[int64]Kinds      // of global attribute objects, by the key of their address
	hasStrayKind    bool                 // some lock that any pointer may lead to is made recursive
	paired, offMain map[*ident.Class]bool
}

// findKinds gathers the initialisations, each where the most is known of its lock.
func (p *Program) findKinds() {
	p.settings, p.counted, p.wrapperKinds = map[string][]setting{}, map[string]bool{}, map[string]Kinds{}
	p.findAttributes()
	for _, f := range p.Funcs {
		for _, o := range f.Occurrences {
			if o.Initialises() {
				for _, value := range f.Alts(o.Value) {
					p.noteSetting(f, o, value)
				}
			}
		}
	}
	for _, m := range p.Makings() {
		f := p.FuncOf(m.Func.Summary.Global.ID)
		for _, value := range f.Alts(m.Kind) {
			if k, isConst := f.Value(value); !isConst || k >= 0 {
				p.addKinds(m.Class, p.kindsIn(f, value))
			}
		}
	}
	p.findCountedLocks()
}

func (p *Program) addKinds(of *ident.Class, kinds Kinds) {
	for kind := model.KindUnstated; kind <= untraced; kind++ {
		if kinds&only(kind) != 0 {
			p.addSetting(setting{class: of, action: SetsKind, value: int64(kind)})
		}
	}
}

func (p *Program) findAttributes() {
	p.attributes = map[int64]Kinds{}
	for _, f := range p.Funcs {
		for _, site := range f.Sites {
			if site.Effect == nil || site.Effect.Op != model.SetKind {
				continue
			}
			for _, kind := range f.Alts(site.Extra) {
				if k, known := f.Value(kind); known {
					p.attributes[f.StaticKey(site.Object)] |= only(model.Kind(k))
				} else if layer.AttributeOf(&f.Table, kind) != site.Object {
					p.attributes[f.StaticKey(site.Object)] |= only(untraced)
				}
			}
		}
	}
}

// kindsIn gives the kinds that the value of an initialisation stands for.
func (p *Program) kindsIn(f *Func, value term.Term) Kinds {
	if k, known := f.Value(value); known {
		return only(model.Kind(k))
	}
	if attribute := layer.AttributeOf(&f.Table, value); f.IsStatic(attribute) && p.attributes[f.StaticKey(attribute)] != 0 {
		return p.attributes[f.StaticKey(attribute)]
	}
	return only(untraced)
}

func (p *Program) noteSetting(f *Func, o Occurrence, value term.Term) {
	k, _ := f.Value(value)
	isFinal := o.open == Closed || len(f.Callers) == 0
	switch isConst := f.Kind(value) == term.Const; {
	case isConst && k < 0:
	case o.Action == SetsKind:
		kinds := p.kindsIn(f, value)
		if wrapper := f.WrapperAt(o.Object); o.Callee == nil && wrapper != "" {
			p.wrapperKinds[wrapper] |= kinds
		}
		if isFinal {
			p.addKinds(o.Class, kinds)
		}
		p.hasStrayKind = p.hasStrayKind || isFinal && kinds.May(model.Recursive) && (o.Class.Weak() || o.Class.Made)
	case isFinal && isConst:
		p.addSetting(setting{class: o.Class, action: o.Action, value: k})
	case o.open == Closed: // a count that an unseen caller chooses is for a semaphore of that caller's
		p.addSetting(setting{class: o.Class, action: o.Action})
	}
}

func (p *Program) addSetting(s setting) {
	if base := s.class.Base(); !slices.Contains(p.settings[base], s) {
		p.settings[base] = append(p.settings[base], s)
	}
}

// KindsOfClass gives the kinds that a class's type and initialisations give its members.
func (p *Program) KindsOfClass(of *ident.Class) Kinds { return only(of.Kind) | p.setKinds(of) }

func (p *Program) setKinds(of *ident.Class) (set Kinds) {
	for _, s := range p.settings[of.Base()] {
		if s.action == SetsKind && ident.Compatible(s.class, of) {
			set |= only(model.Kind(s.value))
		}
	}
	return set
}

// A LockAt is a lock as the function of a site knows it.
type LockAt struct {
	Site
	Lock ident.Lock
}

// KindsOf gives the kinds that one lock may have. It is given as each function knows it, from the
// outermost down to the one with the operation.
func (p *Program) KindsOf(levels []LockAt) Kinds {
	outer, leaf := levels[0], levels[len(levels)-1]
	set := p.setKinds(outer.Lock.Class) | p.initialKinds(outer, leaf.Site)
	called := leaf.Func.GlobalAt(leaf.At().Target)
	isTraced := set != 0 || called != nil && cxx.IsMangled(called.Name) // a C++ lock has the kind of its type
	for _, level := range levels {
		var initialised Kinds
		if level.Lock.Class.Pointed {
			initialised = p.setKinds(level.Lock.Class)
		}
		byType := only(level.Lock.Class.Kind) | only(level.Func.KindAt(level.Lock.At))
		set, isTraced = set|initialised|byType, isTraced || initialised != 0 || byType != only(model.KindUnstated)
	}
	// Unknown is not plain: the pointer may lead to one of the recursive locks that were lost from sight.
	origin := outer.Func.OriginOf(outer.Lock.At)
	if !isTraced && outer.Lock.Class.Weak() && (origin == graph.InLoaded || origin == graph.InUnknown) && p.hasStrayKind {
		set |= only(untraced)
	}
	if wrapper := p.wrapperKinds[leaf.Func.WrapperAt(leaf.Lock.At)]; wrapper == only(model.Recursive) {
		set |= wrapper
	}
	if byModel := leaf.At().Effect.Kind; set&^only(model.KindUnstated) == 0 || byModel == model.Recursive {
		set |= only(byModel)
	}
	return set
}

// initialKinds gives the kinds that static initialisers give a lock, or any global of its class.
func (p *Program) initialKinds(lock LockAt, operation Site) Kinds {
	called := operation.Func.GlobalAt(operation.At().Target)
	if called == nil {
		return 0
	}
	field := p.Summaries.Models.KindField(called.Name)
	if field == nil {
		return 0
	}
	read := func(f *Func, address term.Term) Kinds {
		if g := f.GlobalAt(f.Holder(address)); g != nil {
			if value, ok := p.Summaries.Initial(g.ID, f.Offset(address)+field.Offset, uint8(field.Size)); ok && value.Int != 0 {
				return only(field.Kinds[value.Int])
			}
		}
		return 0
	}
	if lock.Func.OriginOf(lock.Lock.At) == graph.InGlobal {
		return read(lock.Func, lock.Lock.At)
	}
	var set Kinds
	for _, stored := range p.kindStores(field) {
		if ident.Compatible(stored.class, lock.Lock.Class) {
			set |= only(model.Kind(stored.value))
		}
	}
	for _, id := range p.similar(lock.Lock.Class, func(e EventClass) bool { return e.Class.Global > 0 }) {
		for _, origin := range p.Origins[id] {
			for _, o := range origin.Func.OccurrencesAt(origin.Index) {
				if o.ID == id && !o.Initialises() {
					set |= read(origin.Func, o.Object)
				}
			}
		}
	}
	return set
}

// kindStores gives the kinds that are copied into locks, as by `o->mu = recursive_template`.
func (p *Program) kindStores(field *model.KindField) []setting {
	find := func(f *Func) (list []setting) {
		for store := range f.Stores(-1) {
			value, known := f.Value(store.Value)
			statesKind := known && value != 0 && int64(store.Size) == field.Size && field.Kinds[value] > model.Normal
			if !statesKind || f.Offset(store.Address) < field.Offset {
				continue
			}
			if lock := f.Plus(store.Address, -field.Offset); f.HasLockType(lock) {
				list = append(list, setting{class: f.OwnClass(lock), action: SetsKind, value: int64(field.Kinds[value])})
			}
		}
		return list
	}
	return graph.Remember(&p.storedKinds, field.Offset, func() []setting { return gather(p, find) })
}

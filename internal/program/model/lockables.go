package model

import (
	"slices"
	"strings"
)

// lockable is how std::lock treats an argument of some type.
type lockable uint8

const (
	notLockable lockable = iota
	aMutex
	aGuard // a pointer to a mutex, then a byte that says whether the guard owns it
	aSharedGuard
)

var lockableNames = []string{"", "mutex", "guard", "shared_guard"}

type typeModel struct {
	Type
	lockable lockable
}

// overLockables says whether e's locks come from the parameter types of each instantiation.
func overLockables(e Effect) bool {
	return e.Op == AcquireAll && len(e.Args) == 0
}

// instantiate fills in the locks of a model such as std::lock's. It returns nil if a parameter is
// of a type whose lock method may do anything, so that the body is analysed.
func (t *Table) instantiate(f *Function, params []string) *Function {
	var exclusive, shared []Operand
	var owned []Effect
	for i, param := range params {
		param = strings.TrimSuffix(param, "&")
		if param == "int" { // the library's own bookkeeping
			continue
		}
		kind := t.lockableOf(param)
		if kind == aMutex {
			exclusive = append(exclusive, argument(i, 0))
			continue
		}
		_, guarded, _ := strings.Cut(param, "<")
		if kind == notLockable || t.lockableOf(strings.TrimSuffix(guarded, ">")) != aMutex {
			return nil
		}
		if kind == aGuard {
			exclusive = append(exclusive, argument(i, 0, 0))
		} else {
			shared = append(shared, argument(i, 0, 0))
		}
		owned = append(owned, Effect{Op: Store, Object: argument(i, t.target.pointerSize()), Source: literal(1), Size: literal(1)})
	}

	var effects []Effect
	switch {
	case len(exclusive) > 0:
		effects = append(effects, Effect{Op: AcquireAll, Args: exclusive})
		// One effect has one mode. A second that could block would claim an order between the two.
		for _, lock := range shared {
			effects = append(effects, Effect{Op: Acquire, Object: lock, Mode: Shared, Blocking: Never})
		}
	case len(shared) > 0:
		effects = append(effects, Effect{Op: AcquireAll, Args: shared, Mode: Shared})
	default:
		return nil
	}
	at := slices.IndexFunc(f.Effects, overLockables)
	return &Function{Effects: slices.Concat(f.Effects[:at], effects, owned, f.Effects[at+1:]), OnlyUndefined: f.OnlyUndefined}
}

func (t *Table) lockableOf(sourceName string) lockable {
	if m := t.findType(plainName(sourceName)); m != nil {
		return m.lockable
	}
	return notLockable
}

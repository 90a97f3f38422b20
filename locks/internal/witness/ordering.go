package witness

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/facts"
)

// An Order says that a path compares the owners of its two locks, as in `if (a < b)` or `if (a->id < b->id)`.
// The zero value says that it does not.
type Order struct {
	Compares bool
	// Sign is that of the held object's key less the wanted one's, or 0 if the path does not tell.
	Sign int8
	// Key is ByAddress, the base of the class of the field that is compared, or "" for anything else.
	Key string
}

// ByAddress is the key of an order that compares the pointers themselves.
const ByAddress = "&"

// Conflicts reports whether two paths are seen to order their objects in ways that need not agree.
func (o Order) Conflicts(other Order) bool {
	if !o.Compares || !other.Compares || o.Key == "" || other.Key == "" {
		return false
	}
	return o.Key != other.Key || o.Sign*other.Sign < 0
}

// noteOrder looks for a branch that compares something of the hold's owner with something of the wanted lock's.
func (p *Path) noteOrder() {
	f := p.Func
	if p.Order.Compares || !p.HasHold() || p.Hold.Class.Base() != p.Want.Class.Base() && !p.Hold.Class.Weak() {
		return
	}
	held, wanted := f.Distinguishing(p.Hold.At, p.Want.At)
	for _, v := range f.Support(nil, p.When) {
		order := p.orderBy(v, held, wanted)
		if order.Compares && p.Order.Compares { // a second key breaks ties
			order = Order{Compares: true}
		}
		if order.Compares {
			p.Order = order
		}
	}
	if p.Order.Compares || !p.TakesHold() {
		return
	}
	// In the later round of a loop, the values may have grown too large to show the comparison.
	first := f.Site(int32(slices.IndexFunc(f.Sites, func(other afg.Site) bool { return other.Inst == p.At().Inst })))
	p.Order.Compares = first.At().Key != p.At().Key && choosesByOrder(first)
}

func (p *Path) orderBy(v cond.Var, held, wanted term.Term) Order {
	f := p.Func
	x := f.Node(f.Tested(v))
	if x.B == term.None || !f.Mentions(f.Tested(v), held) || !f.Mentions(f.Tested(v), wanted) {
		return Order{}
	}
	rest := func(sign int64) cond.Cond {
		return f.Exists(f.And(p.When, f.Range(v, sign, sign)), func(other cond.Var) bool { return other == v })
	}
	below, above := rest(-1), rest(1)
	if below == above { // a test for equality alone treats both orders alike
		return Order{}
	}
	order, heldKey, wantedKey := Order{Compares: true, Sign: -1}, x.A, x.B
	if below == cond.False {
		order.Sign = 1
	}
	if !f.Mentions(heldKey, held) {
		order.Sign, heldKey, wantedKey = -order.Sign, wantedKey, heldKey
	}
	isPlain := x.Kind == term.Compare && (below == cond.False || above == cond.False) && !f.Mentions(heldKey, wanted) && !f.Mentions(wantedKey, held)
	switch field := f.LoadedFrom(heldKey); {
	case !isPlain:
		return Order{Compares: true}
	case f.Base(heldKey) == held && f.Holder(p.Hold.At) == held:
		order.Key = ByAddress
	case field != term.None && f.Base(field) == held && f.FieldAt(field).Owner != "":
		order.Key = f.FieldAt(field).Base()
	}
	return order
}

// choosesByOrder reports whether a site is given the lower or the higher of two pointers.
func choosesByOrder(site facts.Site) bool {
	f := site.Func
	for _, operand := range append([]term.Term{site.At().Object}, site.At().Args...) {
		for when, value := range f.Alts(operand) {
			for _, v := range f.Support(nil, when) {
				x := f.Node(f.Tested(v))
				compares := x.Kind == term.Compare && (f.Holder(value) == x.A || f.Holder(value) == x.B)
				if compares && f.Disjoint(when, f.Range(v, -1, -1)) != f.Disjoint(when, f.Range(v, 1, 1)) {
					return true
				}
			}
		}
	}
	return false
}

package query

import (
	"cmp"
	"maps"
	"slices"

	"deadlint/internal/program/cxx"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
)

// The idioms of Hackett and Aiken, "How is Aliasing Used in Systems Software?". The cursors point into
// unbounded structures, which are arrays and recursive types.
const (
	parentPointer   = "parent pointer"
	childPointer    = "child pointer"
	sharedImmutable = "shared immutable"
	sharedIO        = "shared I/O"
	globalPointer   = "global pointer"
	indexCursor     = "index cursor"
	tailCursor      = "tail cursor"
	queryCursor     = "query cursor"
	updateCursor    = "update cursor"
	otherAliasing   = "other"
)

// A census sorts the pointers that share their objects into idioms.
type census struct {
	holders
	byOwner  map[string][]*holder // the members of each struct; under "", the globals
	byObject map[int32][]*holder
	answers  map[string]*Answer // by subject
}

// aliasing gives an answer for each struct, global and function whose pointers alias.
func (s *survey) aliasing() []Answer {
	c := census{s.gatherHolders(), map[string][]*holder{}, map[int32][]*holder{}, map[string]*Answer{}}
	all := c.sorted()
	for _, h := range all {
		owner := keyOf(h.Holder).owner
		c.byOwner[owner] = append(c.byOwner[owner], h)
		for _, t := range h.targets {
			if list := c.byObject[t.Object]; !slices.Contains(list, h) {
				c.byObject[t.Object] = append(list, h)
			}
		}
	}
	for _, h := range all {
		if idiom, other := c.classify(h); idiom != "" {
			subject := "global " + h.name
			if h.Owner != nil {
				subject = "type " + h.Owner.Name
			}
			c.add(subject, Item{Name: h.name, How: idiom, With: other, File: h.file, Line: h.line})
		}
	}
	for id := range int32(len(s.program.Functions)) {
		for _, call := range s.origins.UsesOf(id).Calls {
			c.addEntryAliasing(id, call)
		}
	}
	var answers []Answer
	for _, subject := range slices.Sorted(maps.Keys(c.answers)) {
		answers = append(answers, *c.answers[subject])
	}
	return answers
}

func (c *census) add(subject string, item Item) {
	if c.answers[subject] == nil {
		c.answers[subject] = &Answer{Subject: subject}
	}
	answer := c.answers[subject]
	if !slices.ContainsFunc(answer.Items, func(x Item) bool { return x.Name == item.Name && x.With == item.With }) {
		answer.Items = append(answer.Items, item)
	}
}

// classify gives a member's or a global's idiom and what it aliases, or "". As in the paper, the links
// that make up a recursive structure are no aliasing.
func (c *census) classify(h *holder) (idiom, other string) {
	if h.isLink() || h.Owner != nil && h.pointee != nil && pointee(h.pointee) == h.Owner.Name {
		return "", ""
	}
	if inside := c.insideOwner(h); inside != "" {
		return c.cursor(h, nil), inside
	}
	if back := c.ownedBy(h); back != nil {
		return parentPointer, back.name
	}
	for _, peer := range c.sharing(h) {
		if c.arePeers(h, peer) && (isUnbounded(h) || areSetAlike(h, peer)) && isSecondary(h, peer) {
			return c.peerIdiom(h, peer), peer.name
		}
	}
	for _, deeper := range c.sharing(h) {
		if via := c.pathTo(h, deeper); via != nil {
			return childPointer, via.name + "->" + deeper.name[len(deeper.Owner.Name)+1:]
		}
	}
	for _, t := range h.targets {
		if t.Kind == pointsto.Static && t.Type != nil && !isText(t.Type) {
			if t.Type.Kind == ir.SourceArray && h.pointee != nil && c.moves(h, t) {
				return c.cursor(h, nil), t.Global.SourceName()
			}
			return globalPointer, t.Global.SourceName()
		}
	}
	return "", ""
}

// pointee gives the name of what a pointer type points to, or "".
func pointee(t *ir.SourceType) string {
	if t.Kind != ir.SourcePointer || t.Elem() == nil {
		return ""
	}
	return t.Elem().Name
}

func isText(t *ir.SourceType) bool {
	return t.Kind == ir.SourceArray && t.Elem() != nil && t.Elem().Size == 1
}

// moves tells whether a holder is set, while the program runs, to elements of an array.
func (c *census) moves(h *holder, t pointsto.Target) bool {
	return h.stored && (t.Array || t.Offset != 0)
}

// insideOwner names another member of its own struct that a holder points to, as the end of a queue does.
func (c *census) insideOwner(h *holder) string {
	for _, t := range h.targets {
		owner, off := effectiveType(&t)
		if h.Owner == nil || h.pointee == nil || owner == nil || owner.Name != h.Owner.Name || !t.Exact {
			continue
		}
		if leaf := leafAt(owner, off); leaf.typ != nil && leaf.typ.Name == h.pointee.Name && off != h.Offset {
			return memberName(owner, off)
		}
	}
	return ""
}

// ownedBy gives the member by which what h points to leads back down to h's struct, if h is the way up.
// The way down is the one to many, or to an object that is made for it.
func (c *census) ownedBy(h *holder) *holder {
	if h.Owner == nil || !h.pointee.IsRecord() || !h.stored {
		return nil
	}
	for _, back := range c.byOwner[h.pointee.Name] {
		if back.pointee == nil || back.pointee.Name != h.Owner.Name || !back.stored {
			continue
		}
		manyBelow, manyAbove := isRecursive(h.Owner), isRecursive(h.pointee)
		if manyBelow && !manyAbove || manyBelow == manyAbove && back.isFresh && !h.isFresh {
			return back
		}
	}
	return nil
}

// sharing lists the other holders of the same type that may point where h does.
func (c *census) sharing(h *holder) (list []*holder) {
	for _, t := range h.targets {
		for _, other := range c.byObject[t.Object] {
			if other != h && samePointee(h, other) && !slices.Contains(list, other) && overlap([]pointsto.Target{t}, other.targets) {
				list = append(list, other)
			}
		}
	}
	return list
}

func samePointee(a, b *holder) bool {
	return a.pointee != nil && b.pointee != nil && a.pointee.Name == b.pointee.Name
}

// overlap tells whether two lists have a place in common. Text and members of any struct do not count.
func overlap(a, b []pointsto.Target) bool {
	return slices.ContainsFunc(a, func(x pointsto.Target) bool {
		if x.Kind == pointsto.InStruct || x.Kind == pointsto.Static && x.Global.Constant && !x.Type.IsRecord() {
			return false
		}
		return slices.ContainsFunc(b, func(y pointsto.Target) bool {
			return x.Object == y.Object && (x.Offset == y.Offset || !x.Exact || !y.Exact)
		})
	})
}

// arePeers tells whether two holders lie at one level: in one struct, or both in globals.
func (c *census) arePeers(a, b *holder) bool {
	return keyOf(a.Holder).owner == keyOf(b.Holder).owner && !b.isLink() || b.Owner == nil && isUnbounded(a)
}

// areSetAlike tells whether one holder is seen to get the other's value. That their sets overlap is not enough
// where both are filled from one member of many objects.
func areSetAlike(a, b *holder) bool { return a.copiedFrom[b] || b.copiedFrom[a] || a.twins[b] }

// isSecondary tells which of two aliases is the one to list: the one that follows the other.
func isSecondary(h, peer *holder) bool {
	switch {
	case (h.Owner == nil) != (peer.Owner == nil):
		return h.Owner != nil
	case h.appends != peer.appends:
		return h.appends
	case h.copiedFrom[peer] != peer.copiedFrom[h]:
		return h.copiedFrom[peer]
	case h.isFresh != peer.isFresh:
		return peer.isFresh
	}
	return cmp.Or(cmp.Compare(idOf(h.Global), idOf(peer.Global)), cmp.Compare(h.Offset, peer.Offset)) > 0
}

// pathTo gives the member beside h through which a holder in another struct is reached.
func (c *census) pathTo(h, deeper *holder) *holder {
	if deeper.Owner == nil || deeper.isLink() || keyOf(h.Holder).owner == deeper.Owner.Name || deeper.copiedFrom[h] && !h.copiedFrom[deeper] {
		return nil
	}
	for _, via := range c.byOwner[keyOf(h.Holder).owner] {
		if via != h && via.pointee != nil && via.pointee.Name == deeper.Owner.Name && c.ownedBy(via) == nil && h.Owner != nil {
			return via
		}
	}
	return nil
}

func (c *census) peerIdiom(h, peer *holder) string {
	switch {
	case isUnbounded(h):
		return c.cursor(h, peer)
	case !h.written && !peer.written:
		return sharedImmutable
	case h.written != peer.written:
		return sharedIO
	}
	return otherAliasing
}

// cursor tells what a pointer into an unbounded structure is for. Primary is that structure's own index, if known.
func (c *census) cursor(h, primary *holder) string {
	switch {
	case primary != nil && !h.isParameter() && hasOwnOrder(h, primary):
		return indexCursor
	case h.appends:
		return tailCursor
	case h.written:
		return updateCursor
	}
	return queryCursor
}

// hasOwnOrder tells whether a holder heads a list through the elements of an array, or of a list with other links.
func hasOwnOrder(h, primary *holder) bool {
	sharesLink := slices.ContainsFunc(slices.Collect(maps.Keys(h.links)), func(link int64) bool { return primary.links[link] })
	return len(h.links) > 0 && (inArray(primary) || len(primary.links) > 0 && !sharesLink)
}

func inArray(h *holder) bool {
	return h.pointee.IsRecord() && slices.ContainsFunc(h.targets, func(t pointsto.Target) bool {
		return t.Array && (t.Kind == pointsto.Heap || t.Type != nil && t.Type.Kind == ir.SourceArray)
	})
}

func isUnbounded(h *holder) bool { return isRecursive(h.pointee) || inArray(h) }

// isRecursive tells whether a struct has a pointer to its own type, perhaps in an unnamed struct within it.
func isRecursive(t *ir.SourceType) bool {
	var links func(in *ir.SourceType) bool
	links = func(in *ir.SourceType) bool {
		return slices.ContainsFunc(in.Members(), func(m ir.Member) bool { return pointee(m.Type) == t.Name || m.Type.IsRecord() && links(m.Type) })
	}
	return t.IsRecord() && links(t)
}

// addEntryAliasing lists the parameters that a call gives one object, or a structure and a part of it.
func (c *census) addEntryAliasing(caller int32, call pointsto.Call) {
	if !hasBody(&c.program.Functions[call.Callee.ID]) || cxx.SymbolInStdlib(call.Callee.Name) {
		return
	}
	targets := make([][]pointsto.Target, len(call.Args))
	for i, v := range call.Args {
		targets[i] = c.origins.Targets(c.origins.OfValue(caller, v))
	}
	for i := range call.Args {
		for j := range call.Args {
			if idiom, h, other := c.entryIdiom(call, targets, i, j); idiom != "" {
				file, line, _ := place(&c.program.Functions[caller], call.Loc)
				c.add("function "+call.Callee.SourceName(), Item{Name: h.name, How: idiom, With: other, File: file, Line: line})
			}
		}
	}
}

// entryIdiom tells how argument i aliases argument j.
func (c *census) entryIdiom(call pointsto.Call, targets [][]pointsto.Target, i, j int) (idiom string, h *holder, other string) {
	source := c.of(call.Sources[i])
	isPart := source != nil && source.Owner != nil && !source.isLink() && call.Bases[i] == call.Roots[j]
	shares := i > j && overlap(targets[i], targets[j])
	if i == j || !shares && !isPart {
		return "", nil, ""
	}
	h, peer := c.of(pointsto.Holder{Global: call.Callee, Offset: int64(i)}), c.of(pointsto.Holder{Global: call.Callee, Offset: int64(j)})
	c.resolveParameter(h)
	c.resolveParameter(peer)
	h.targets = targets[i]
	isNamedAndUsed := func(h *holder) bool { return h.name != "" && (h.read || h.written) }
	switch {
	case !isNamedAndUsed(h) || !isNamedAndUsed(peer):
		return "", nil, ""
	case shares && samePointee(h, peer) && (isUnbounded(h) || call.Roots[i] == call.Roots[j]):
		return c.peerIdiom(h, peer), h, peer.name
	case shares || peer.pointee == nil || peer.pointee.Name != source.Owner.Name || !samePointee(h, source):
		return "", nil, ""
	}
	other = peer.name + "->" + source.name[len(source.Owner.Name)+1:]
	if c.ownedBy(source) != nil {
		return parentPointer, h, other
	}
	if !isUnbounded(h) {
		return childPointer, h, other
	}
	// A cursor that comes with its list is used to change that, or only to read.
	if h.written || peer.written {
		return updateCursor, h, other
	}
	return queryCursor, h, other
}

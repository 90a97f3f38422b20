package pointsto

import (
	"slices"
)

// A node is a class of pointer values that unification has made equal. Node 0 is none, and the
// global with ID i is node i+1.
type node int32

// A cell says which class the pointers stored at key belong to. The key is a byte offset, a slot
// in a frame, or the index of a call site.
type cell struct {
	key int32
	to  node
}

// A link says that a class holds the address off bytes into another, or into a global. What is
// accessed through the class is accessed in the other too, but not the reverse: so a list's head
// and its elements share their links and nothing else. Extent bounds such accesses; 0 is no bound.
type link struct {
	to          node
	off, extent int32
}

type flags uint16

const (
	shared   flags = 1 << iota // reachable from a global: never copied into a caller
	widened                    // some code steps back from it to a container, so extents do not hold
	made                       // holds an object that the program allocates
	rebased                    // points to a virtual base, whose offset is not known
	external                   // holds a pointer that an undefined function gives; only for aliases
	given                      // holds a pointer that an outside caller passes
	foreign                    // leads to memory that only outside code has written
	exposed                    // a pointer from outside leads to it, so outside code may have written it too
	readOnly                   // a constant global
	code                       // a function
)

// inherited are the flags that a summary hands to its callers.
const inherited = widened | made | rebased | external

const (
	maxOffset      = 1 << 24 // accesses further from a pointer are ignored
	maxCells       = 512     // a class with more becomes one array
	maxFoldChanges = 24      // likewise
	shortList      = 12      // longer lists are searched through a hash table
	chunkBits      = 12
)

type class struct {
	flags flags
	cells []cell // sorted
	links []link
	*rare
}

// rare holds what few classes have.
type rare struct {
	funcs       []node // the functions whose address the class holds; in a frame, those bound to it
	frames      []cell // the calls made through the class, sorted by site
	folds       []fold
	foldChanges int
}

var nothingRare rare

// An access is a cell on its way along links. It remembers where it started, because coming back
// there at another offset shows that the pointer walks an array.
type access struct {
	at, from     node
	key, fromKey int32
	to           node
}

// A meeting is a function that has reached the callee operand of a call.
type meeting struct {
	site          int32
	frame, callee node
	fn            node
}

type member struct {
	of node
	link
}

// A heap is the unification engine. Its operations queue their consequences, and settle runs them.
type heap struct {
	parents   []node // apart from the classes, so that find stays in the cache
	chunks    [][]class
	size      node
	word      int32
	keepsText bool // links to constants without addresses matter
	symbols   []symbol
	members   map[member]struct{}

	unions   [][2]node
	accesses []access
	spreads  []spread
	reads    []member
	stack    []node

	// admits tells whether a meeting is worth queueing.
	admits   func(m meeting) bool
	meetings []meeting
}

func newHeap(word int32, symbols []symbol) *heap {
	h := &heap{word: word, symbols: symbols, members: map[member]struct{}{}}
	h.fresh()
	for i := range symbols {
		c := h.at(h.fresh())
		c.flags = shared
		if symbols[i].function {
			c.flags |= code
		} else if symbols[i].constant {
			c.flags |= readOnly
		}
	}
	return h
}

func (h *heap) at(n node) *class { return &h.chunks[n>>chunkBits][n&(1<<chunkBits-1)] }

func (h *heap) fresh() node {
	n := h.size
	if int(n>>chunkBits) == len(h.chunks) {
		h.chunks = append(h.chunks, make([]class, 1<<chunkBits))
	}
	h.size++
	h.parents = append(h.parents, n)
	h.at(n).rare = &nothingRare
	return n
}

// own gives the class's rare part, for writing.
func (c *class) own() *rare {
	if c.rare == &nothingRare {
		c.rare = new(rare)
	}
	return c.rare
}

func (h *heap) find(n node) node {
	for parents := h.parents; parents[n] != n; n = parents[n] {
		parents[n] = parents[parents[n]]
	}
	return n
}

func (h *heap) class(n node) *class { return h.at(h.find(n)) }

func search(cells []cell, key int32) (int, bool) {
	lo, hi := 0, len(cells)
	for lo < hi {
		if mid := (lo + hi) / 2; cells[mid].key < key {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo, lo < len(cells) && cells[lo].key == key
}

// peek gives the class stored at key, or 0.
func (h *heap) peek(n node, key int32) node {
	c := h.class(n)
	if i, ok := search(c.cells, c.canonical(key)); ok {
		return h.find(c.cells[i].to)
	}
	return 0
}

// load gives the class stored at key, and makes one if there is none.
func (h *heap) load(n node, key int32) node {
	to := h.peek(n, key)
	if to == 0 {
		to = h.fresh()
		h.store(n, key, to)
	}
	return to
}

func (h *heap) store(n node, key int32, to node) { h.put(access{at: n, key: key, to: to}) }

func (h *heap) put(a access) {
	n := h.find(a.at)
	c := h.at(n)
	if c.flags&code != 0 || a.key <= -maxOffset || a.key >= maxOffset {
		return
	}
	if c.flags&readOnly != 0 {
		h.readConstant(&class{rare: &nothingRare}, link{to: n}, cell{a.key, a.to})
		return
	}
	key := c.canonical(a.key)
	i, ok := search(c.cells, key)
	if ok {
		h.unify(c.cells[i].to, a.to)
		return
	}
	if a.from != 0 && h.find(a.from) == n && key != a.fromKey {
		h.fold(n, everywhere(max(key-a.fromKey, a.fromKey-key)))
		h.store(n, key, a.to)
		return
	}
	c.cells = slices.Insert(c.cells, i, cell{key, a.to})
	if c.flags&shared != 0 {
		h.share(a.to)
	}
	if a.from == 0 {
		a.from, a.fromKey = n, key
	}
	for _, l := range c.links {
		h.forward(c, l, cell{key, a.to}, a.from, a.fromKey)
	}
	if len(c.cells) > maxCells {
		h.fold(n, everywhere(h.word))
	}
}

// forward repeats an access to c in what l leads to.
func (h *heap) forward(c *class, l link, x cell, from node, fromKey int32) {
	if h.at(l.to).flags&readOnly != 0 {
		h.readConstant(c, l, x)
		return
	}
	if l.extent != 0 && c.flags&widened == 0 {
		if x.key < 0 || x.key >= l.extent {
			return
		}
		from = 0 // a member that contains its own kind is no array
	}
	h.accesses = append(h.accesses, access{l.to, from, x.key + l.off, fromKey, x.to})
}

// readConstant copies addresses out of a constant. Nothing flows back, so two tables stay apart
// even if one pointer may name either.
func (h *heap) readConstant(c *class, l link, x cell) {
	words := h.symbols[l.to-1].words
	if !c.folded(x.key) {
		i, ok := slices.BinarySearchFunc(words, x.key+l.off, func(w word, off int32) int { return int(w.off - off) })
		if !ok {
			return
		}
		words = words[i : i+1]
	}
	for _, w := range words {
		if c.canonical(w.off-l.off) == x.key {
			h.reads = append(h.reads, member{x.to, link{to: node(w.global + 1), off: w.addend}})
		}
	}
}

// isNew tells whether a list of n's, of the given length, lacks l. Short lists are searched by has;
// long ones are entered in a table, whole when they first grow long.
func isNew[T comparable](h *heap, n node, list []T, x T, key func(T) link) bool {
	if len(list) <= shortList {
		if slices.Contains(list, x) {
			return false
		}
		if len(list) < shortList {
			return true
		}
		for _, y := range list {
			h.members[member{n, key(y)}] = struct{}{}
		}
	}
	before := len(h.members)
	h.members[member{n, key(x)}] = struct{}{}
	return len(h.members) > before
}

func (h *heap) hasFunc(n, fn node) bool {
	if funcs := h.at(n).funcs; len(funcs) <= shortList {
		return slices.Contains(funcs, fn)
	}
	_, ok := h.members[member{n, link{to: fn}}]
	return ok
}

// addFunc records that n holds fn, and tells whether that is news.
func (h *heap) addFunc(n, fn node) bool {
	n = h.find(n)
	c := h.at(n)
	if !isNew(h, n, c.funcs, fn, func(f node) link { return link{to: f} }) {
		return false
	}
	c.own().funcs = append(c.funcs, fn)
	for _, f := range c.frames {
		h.meet(meeting{f.key, f.to, n, fn})
	}
	return true
}

func (h *heap) meet(m meeting) {
	if h.admits(m) {
		h.meetings = append(h.meetings, m)
	}
}

func (h *heap) link(n node, l link) {
	n, l.to = h.find(n), h.find(l.to)
	c, target := h.at(n), h.at(l.to)
	switch {
	case target.flags&code != 0:
		h.addFunc(n, l.to)
		return
	case target.flags&readOnly != 0 && len(h.symbols[l.to-1].words) == 0 && !h.keepsText:
		return
	case l.to == n && l.off == 0:
		return
	}
	if !isNew(h, n, c.links, l, func(l link) link { return l }) {
		return
	}
	c.links = append(c.links, l)
	if c.flags&shared != 0 {
		h.share(l.to)
	}
	h.follow(n, l)
}

// follow repeats all that is known of n in what l leads to.
func (h *heap) follow(n node, l link) {
	c := h.at(n)
	for _, x := range c.cells {
		h.forward(c, l, x, n, x.key)
	}
	for _, f := range c.folds {
		h.forwardFold(c, l, f)
	}
}

// addFrame records a call through n. Copies of one site's frame that meet in a class become one.
func (h *heap) addFrame(n node, site int32, frame node) {
	n = h.find(n)
	c := h.at(n)
	i, ok := search(c.frames, site)
	if ok {
		h.unify(c.frames[i].to, frame)
		return
	}
	c.own().frames = slices.Insert(c.frames, i, cell{site, frame})
	if c.flags&shared != 0 {
		h.share(frame)
	}
	for _, fn := range c.funcs {
		h.meet(meeting{site, frame, n, fn})
	}
}

func (h *heap) mark(n node, f flags) {
	n = h.find(n)
	c := h.at(n)
	f &^= c.flags
	if f&shared != 0 {
		h.share(n)
	}
	c.flags |= f
	if f&widened != 0 {
		for _, l := range c.links {
			if l.extent != 0 {
				h.follow(n, l)
			}
		}
	}
}

// share marks all that n reaches as shared.
func (h *heap) share(n node) {
	h.stack = append(h.stack[:0], n)
	for len(h.stack) > 0 {
		c := h.class(h.stack[len(h.stack)-1])
		h.stack = h.stack[:len(h.stack)-1]
		if c.flags&shared == 0 {
			c.flags |= shared
			h.stack = c.successors(h.stack)
		}
	}
}

func (c *class) successors(list []node) []node {
	for _, x := range c.cells {
		list = append(list, x.to)
	}
	for _, l := range c.links {
		list = append(list, l.to)
	}
	for _, x := range c.frames {
		list = append(list, x.to)
	}
	return list
}

func (h *heap) unify(a, b node) {
	if a != b {
		h.unions = append(h.unions, [2]node{a, b})
	}
}

func (c *class) weight() int { return len(c.cells) + len(c.links) + len(c.funcs) + len(c.frames) }

// merge moves the facts of the lighter class into the heavier.
func (h *heap) merge(a, b node) {
	if a, b = h.find(a), h.find(b); a == b {
		return
	}
	if wa, wb := h.at(a).weight(), h.at(b).weight(); wa < wb || wa == wb && a > b {
		a, b = b, a
	}
	old := *h.at(b)
	*h.at(b), h.parents[b] = class{}, a
	h.mark(a, old.flags)
	for _, f := range old.folds {
		h.fold(a, f)
	}
	for _, x := range old.cells {
		h.store(a, x.key, x.to)
	}
	for _, l := range old.links {
		h.link(a, l)
	}
	for _, fn := range old.funcs {
		h.addFunc(a, fn)
	}
	for _, x := range old.frames {
		h.addFrame(a, x.key, x.to)
	}
}

func pop[T any](list *[]T) T {
	last := (*list)[len(*list)-1]
	*list = (*list)[:len(*list)-1]
	return last
}

// settle runs queued consequences until none is left. Those that shrink the graph go first.
func (h *heap) settle() {
	for {
		switch {
		case len(h.unions) > 0:
			u := pop(&h.unions)
			h.merge(u[0], u[1])
		case len(h.spreads) > 0:
			s := pop(&h.spreads)
			h.fold(s.at, s.fold)
		case len(h.accesses) > 0:
			h.put(pop(&h.accesses))
		case len(h.reads) > 0:
			r := pop(&h.reads)
			h.link(r.of, r.link)
		default:
			return
		}
	}
}

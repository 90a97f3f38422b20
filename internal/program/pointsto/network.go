package pointsto

import (
	"slices"

	"deadlint/internal/program/ir"
)

// A gap is a reason why a set of pointers is not all that there may be.
type gap uint8

const (
	fromOutside gap = 1 << iota // outside code gives some
	untracked                   // some were not followed
	mingled                     // they have passed through a void * member, which each object of its struct may use in its own way
	crowded                     // there were too many, so more data is of no use
)

// maxAddresses bounds a set. A pointer that may have more says nothing that its type does not.
const (
	maxAddresses     = 256
	maxDataAddresses = 32
	maxPlaces        = 1024 // an object that is pointed into at more offsets becomes one array
)

// An object is a global, a member of all structs of a type, or what one chain of calls creates.
type object struct {
	origin   int32 // of a created one
	global   int32 // 1 + its ID, or 0
	typ      *ir.SourceType
	cells    []cell // sorted; they lead to nodes of the network
	places   []cell // sorted; they lead to addresses
	shape    rare   // its arrays
	code     bool
	constant bool // a function or a table
	escaped  bool // an untracked pointer may point to it
}

func (o *object) isMember() bool { return o.origin == 0 && o.global == 0 }

// An address indexes network.addresses.
type address int32

type addressOf struct{ object, off int32 }

// A dependent is a constraint that waits for the addresses of a node.
type dependent struct {
	kind        constraintKind
	node        node
	off, second int32
}

type pointerSet struct {
	addresses  []address // sorted
	pending    []address // those that the dependents have yet to see
	dependents []dependent
	data       int32 // how many of the addresses are not of functions
	gaps, told gap
	queued     bool
}

// A network solves constraints of inclusion, in the manner of Andersen, by passing on only what is new.
type network struct {
	word        int32
	nodes       []*pointerSet
	spare       []pointerSet
	objects     []*object
	addresses   []addressOf
	fields      map[fieldKey]node
	owners      owners
	memberCells map[position]node
	queue       []node

	// astray gathers what is stored through untracked pointers, and so is missing where it should be.
	astray node
	// distrustsEscaped makes the contents of an escaped object untracked.
	distrustsEscaped bool
	// called is told of each function, and with their negated bits of the gaps, that reaches a call.
	called func(call int32, fn int32)
}

// newNetwork makes node i+1 hold the address of symbol i.
func newNetwork(word int32, symbols []symbol) *network {
	w := &network{word: word, nodes: []*pointerSet{{}}, fields: map[fieldKey]node{}, owners: owners{}, memberCells: map[position]node{}}
	for id := range symbols {
		w.pointerTo(&object{global: int32(id + 1), code: symbols[id].function, constant: symbols[id].function || symbols[id].constant})
	}
	w.astray = w.fresh()
	return w
}

func (w *network) fresh() node {
	if len(w.spare) == 0 {
		w.spare = make([]pointerSet, 1<<chunkBits)
	}
	w.nodes, w.spare = append(w.nodes, &w.spare[0]), w.spare[1:]
	return node(len(w.nodes) - 1)
}

func (w *network) pointerTo(o *object) node {
	n := w.fresh()
	w.create(n, o)
	return n
}

func (w *network) create(n node, o *object) {
	w.objects = append(w.objects, o)
	w.insert(n, w.address(int32(len(w.objects)-1), 0))
}

// field gives the node that holds the address of a member.
func (w *network) field(key fieldKey) node {
	n := w.fields[key]
	if n == 0 {
		n = w.pointerTo(&object{})
		w.fields[key] = n
	}
	return n
}

func (w *network) address(id, off int32) address {
	o := w.objects[id]
	if off != anyOffset {
		off = o.shape.canonical(off)
	}
	i, ok := search(o.places, off)
	if ok {
		return address(o.places[i].to)
	}
	if len(o.places) >= maxPlaces && off != anyOffset {
		w.fold(id, everywhere(w.word))
		return w.address(id, anyOffset)
	}
	o.places = slices.Insert(o.places, i, cell{off, node(len(w.addresses))})
	w.addresses = append(w.addresses, addressOf{id, off})
	return address(len(w.addresses) - 1)
}

// cell gives the node for the pointers that are stored at an offset from an address.
func (w *network) cell(a address, by int32) node {
	at := w.addresses[a]
	o, off := w.objects[at.object], addOffsets(at.off, by)
	if off == anyOffset {
		off = 0
	}
	if n := w.memberCell(o, off); n != 0 {
		return n
	}
	off = o.shape.canonical(off)
	i, ok := search(o.cells, off)
	if ok {
		return o.cells[i].to
	}
	n := w.fresh()
	o.cells = slices.Insert(o.cells, i, cell{off, n})
	if o.escaped && w.distrustsEscaped {
		w.widen(n, untracked)
	}
	return n
}

// memberCell gives the cell that an object shares with all of its type, so that code without types
// finds it too, or else 0.
func (w *network) memberCell(o *object, off int32) node {
	if o.typ == nil {
		return 0
	}
	key := position{in: o.typ, off: int64(off)}
	n, ok := w.memberCells[key]
	if !ok {
		if f := w.owners.fieldAt(key, ofWord); f.key != 0 {
			n = w.cell(w.nodes[w.field(f.key)].addresses[0], f.off)
		}
		w.memberCells[key] = n
	}
	return n
}

func (w *network) enqueue(n node) {
	if s := w.nodes[n]; !s.queued {
		s.queued, w.queue = true, append(w.queue, n)
	}
}

func (w *network) insert(n node, a address) {
	s := w.nodes[n]
	if s.gaps&crowded != 0 {
		w.escape(w.objects[w.addresses[a].object])
		return
	}
	i, ok := slices.BinarySearch(s.addresses, a)
	if ok {
		return
	}
	o := w.objects[w.addresses[a].object]
	if n != w.astray && (len(s.addresses) == maxAddresses || !o.constant && s.data == maxDataAddresses) {
		w.overflow(n)
		w.escape(o)
		return
	}
	s.addresses = slices.Insert(s.addresses, i, a)
	s.data += bit(!o.constant, 1)
	if n == w.astray {
		w.escape(o)
	} else if len(s.dependents) > 0 {
		s.pending = append(s.pending, a)
		w.enqueue(n)
	}
}

// overflow gives up on a node, and on those that include it.
func (w *network) overflow(n node) {
	// It spreads at once, ahead of the addresses that are on their way.
	for stack := []node{n}; len(stack) > 0; {
		n = pop(&stack)
		if s := w.nodes[n]; s.gaps&crowded == 0 && n != w.astray {
			w.widen(n, crowded|untracked)
			for i := 0; w.distrustsEscaped && i < len(s.addresses); i++ {
				w.escape(w.objects[w.addresses[s.addresses[i]].object])
			}
			for _, d := range s.dependents {
				if d.kind == copies {
					stack = append(stack, d.node)
				}
			}
		}
	}
}

func (w *network) escape(o *object) {
	if w.distrustsEscaped && !o.escaped && !o.constant {
		o.escaped = true
		for _, c := range o.cells {
			w.widen(c.to, untracked)
		}
	}
}

func (w *network) widen(n node, gaps gap) {
	if s := w.nodes[n]; gaps&^s.gaps != 0 && n != w.astray {
		s.gaps |= gaps
		w.enqueue(n)
	}
}

// watch adds a dependent to a node, and shows it what the node has.
func (w *network) watch(n node, d dependent) {
	s := w.nodes[n]
	s.dependents = append(s.dependents, d)
	if s.gaps&crowded != 0 && d.kind == copies {
		w.overflow(d.node)
	}
	if len(s.addresses) > len(s.pending) && s.gaps&crowded == 0 {
		var buffer [8]address
		for _, a := range append(buffer[:0], s.addresses...) {
			if len(s.pending) > shortList || !slices.Contains(s.pending, a) {
				w.pass(n, d, a)
			}
		}
	}
	w.passGaps(d, s.gaps)
}

// include makes one node hold the addresses of another, moved by some bytes.
func (w *network) include(to, from node, off int32) {
	if to != from || off != 0 {
		w.watch(from, dependent{kind: copies, node: to, off: off})
	}
}

func (w *network) pass(from node, d dependent, a address) {
	at := w.addresses[a]
	o, isLost := w.objects[at.object], at.off == anyOffset || d.off == anyOffset
	switch {
	case d.kind == copies && d.off == 0:
		w.insert(d.node, a)
	case d.kind == calls && o.code:
		w.called(d.second, o.global-1)
	case o.code:
	case d.kind == copies:
		off := addOffsets(at.off, d.off)
		if walks := w.walks(from, at, d.off); walks && d.off%w.word == 0 {
			w.fold(at.object, everywhere(max(d.off, -d.off)))
		} else if walks {
			off = anyOffset
		}
		w.insert(d.node, w.address(at.object, off))
	case d.kind == loads && isLost:
		w.widen(d.node, untracked)
	case d.kind == stores && isLost:
		w.escape(o)
		w.include(w.astray, d.node, 0)
	case d.kind == loads:
		w.include(d.node, w.cell(a, d.off), 0)
	case d.kind == stores:
		w.include(w.cell(a, d.off), d.node, d.second)
	case d.kind == indexes:
		w.index(at.object, addOffsets(at.off, d.off), int32(d.node), d.second)
	}
}

func (w *network) passGaps(d dependent, gaps gap) {
	switch {
	case gaps == 0:
	case d.kind == copies:
		w.widen(d.node, gaps)
	case d.kind == loads:
		w.widen(d.node, gaps&^crowded)
	case d.kind == stores && gaps&untracked != 0:
		w.include(w.astray, d.node, 0)
	case d.kind == calls && gaps != mingled:
		w.called(d.second, -int32(gaps))
	}
}

// walks tells whether a pointer is seen to step through an object, as by p++.
func (w *network) walks(n node, at addressOf, step int32) bool {
	if step == anyOffset || at.off == anyOffset {
		return false
	}
	places := w.objects[at.object].places
	for back := int32(1); back <= 2; back++ {
		i, ok := search(places, at.off-back*step)
		if !ok {
			return false
		}
		if _, ok := slices.BinarySearch(w.nodes[n].addresses, address(places[i].to)); !ok {
			return false
		}
	}
	return true
}

func (w *network) index(id, start, stride, bytes int32) {
	switch {
	case start == anyOffset:
	case bytes > 0:
		w.fold(id, fold{start, min(start+bytes, maxOffset), stride})
	case start <= 0:
		w.fold(id, everywhere(stride))
	default:
		w.fold(id, fold{start, maxOffset, stride})
	}
}

// fold makes the elements of an array one.
func (w *network) fold(id int32, f fold) {
	o := w.objects[id]
	if f.hi-f.lo <= f.stride {
		return
	}
	if o.shape.foldChanges >= maxFoldChanges {
		f = everywhere(w.word)
	}
	var changed bool
	if o.shape.folds, _, changed = withFold(o.shape.folds, f); !changed {
		return
	}
	o.shape.foldChanges++
	var joined [][2]node
	cells := o.cells
	o.cells = nil
	for _, c := range cells {
		key := o.shape.canonical(c.key)
		if i, ok := search(o.cells, key); ok {
			joined = append(joined, [2]node{o.cells[i].to, c.to})
		} else {
			o.cells = slices.Insert(o.cells, i, cell{key, c.to})
		}
	}
	for _, pair := range joined {
		w.include(pair[0], pair[1], 0)
		w.include(pair[1], pair[0], 0)
	}
}

// settle passes on all that is pending, breadth first.
func (w *network) settle() {
	for i := 0; i < len(w.queue); i++ {
		n := w.queue[i]
		s := w.nodes[n]
		pending, gaps := s.pending, s.gaps&^s.told
		s.pending, s.told, s.queued = nil, s.gaps, false
		if s.gaps&crowded != 0 {
			pending = nil
		}
		for _, d := range s.dependents {
			for _, a := range pending {
				w.pass(n, d, a)
			}
			w.passGaps(d, gaps)
		}
	}
	w.queue = w.queue[:0]
}

package cond

// An entry is a node in the table, with enough of its hash to place it and to tell most others from it.
type entry struct {
	hash uint32
	node Cond
}

// make gives the one node with this content. Most nodes are the only parent of their younger arm,
// which has just been touched, so the arm remembers them. Only the rest cost a look at the table.
func (s *Space) make(v Var, cut int64, below, above Cond) Cond {
	if below == above {
		return below
	}
	if len(s.unique) == 0 {
		s.index()
	}
	if next := &s.nodes[above]; next.v == v && next.below == below {
		return above
	}
	n, made := node{cut: cut, v: v, below: below, above: above}, Cond(len(s.nodes))
	switch arm := &s.nodes[max(below, above)]; {
	case arm.parent == False:
		arm.parent = made
	case s.nodes[arm.parent].same(&n):
		return arm.parent
	default:
		hash, mask := n.hash(), uint32(len(s.unique)-1)
		i := hash & mask
		for ; s.unique[i].node != False; i = (i + 1) & mask {
			if e := s.unique[i]; e.hash == hash && s.nodes[e.node].same(&n) {
				return e.node
			}
		}
		s.unique[i] = entry{hash, made}
		s.entries++
	}
	if len(s.nodes) == cap(s.nodes) { // append's own steps of a quarter would copy a large space too often
		s.grow()
	}
	s.nodes = append(s.nodes, n)
	if 2*s.entries > len(s.unique) {
		s.growTable()
	}
	if len(s.results) < s.wantedResults() {
		s.results = cleared(s.results, min(4*len(s.results), maxResults))
	}
	return made
}

// grow makes room for more nodes. Most of the spaces that are kept gain only a few.
func (s *Space) grow() {
	more := len(s.nodes)
	if s.frugal {
		more = max(len(s.nodes)/8, len(s.nodes)-s.cloned)
	}
	s.nodes = append(make([]node, 0, len(s.nodes)+more+8), s.nodes...)
}

func (n *node) same(other *node) bool {
	return n.below == other.below && n.above == other.above && n.v == other.v && n.cut == other.cut
}

func (n *node) hash() uint32 {
	h := uint64(n.cut)*0x9E3779B97F4A7C15 + uint64(n.v)*0xC2B2AE3D27D4EB4F +
		uint64(n.below)*0x165667B19E3779F9 + uint64(n.above)*0xD6E8FEB86659FD93
	return uint32((h ^ h>>32) * 0x9E3779B97F4A7C15 >> 32)
}

// maxResults keeps the cache of operations within the processor's own.
const maxResults = 1 << 15

func (s *Space) wantedResults() int {
	if s.frugal {
		return min(len(s.nodes)/8, maxResults)
	}
	return min(len(s.nodes), maxResults)
}

// index makes the table and the cache, for a space that is new, cloned or read back.
func (s *Space) index() {
	if len(s.nodes) == 0 {
		s.nodes = append(s.nodes, node{v: noVar}, node{v: noVar})
	}
	armOf := func(c int) *node { return &s.nodes[max(s.nodes[c].below, s.nodes[c].above)] }
	s.entries = 0
	for c := 2; c < len(s.nodes); c++ {
		if arm := armOf(c); arm.parent == False {
			arm.parent = Cond(c)
		} else if arm.parent != Cond(c) {
			s.entries++
		}
	}
	size, results := 16, 32
	if !s.frugal {
		size, results = 64, 128
	}
	for 2*size < 5*s.entries {
		size *= 2
	}
	for results < s.wantedResults() {
		results *= 2
	}
	s.unique, s.results = cleared(s.unique, size), cleared(s.results, results)
	for c := 2; c < len(s.nodes); c++ {
		if armOf(c).parent != Cond(c) {
			s.place(entry{s.nodes[c].hash(), Cond(c)})
		}
	}
}

func (s *Space) growTable() {
	old := s.unique
	if size := 2 * len(old); cap(old) >= size+len(old) { // the end of the storage serves for the move
		moved := old[size : size+len(old)]
		copy(moved, old)
		old, s.unique = moved, cleared(old, size)
	} else {
		s.unique = make([]entry, size)
	}
	for _, e := range old {
		if e.node != False {
			s.place(e)
		}
	}
}

func (s *Space) place(e entry) {
	mask := uint32(len(s.unique) - 1)
	i := e.hash & mask
	for s.unique[i].node != False {
		i = (i + 1) & mask
	}
	s.unique[i] = e
}

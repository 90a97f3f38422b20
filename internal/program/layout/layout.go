// Package layout draws a directed graph from left to right, in the manner of Sugiyama.
//
// A lock hierarchy is nearly transitive, so most of its edges say nothing that a longer path does
// not, and those are left out. The rest run through columns; long edges to one target merge on
// the way. Within a column, nodes move toward their neighbours, in sweeps. Connected parts are drawn
// one below the other. The result depends on nothing but the order of the nodes and edges.
package layout

import (
	"cmp"
	"slices"
)

// An Edge joins two nodes, by their indices.
type Edge struct {
	From, To int
	Keep     bool // draw it even if other edges imply it, and apart from those that are not kept
}

// A Point is a position in pixels.
type Point struct{ X, Y float64 }

// A Drawing is a graph laid out, with its top left corner at the origin.
type Drawing struct {
	Centres []Point // of the nodes
	// Routes leads each edge from the side of its source to that of its target. It is nil
	// for an edge that is implied, and for one from a node to itself.
	Routes        [][]Point
	Width, Height float64
}

// NodeHeight is the height of every node.
const NodeHeight = 24

const (
	nodeRoom  = NodeHeight + 12 // the height that a node needs in its column
	laneRoom  = 9               // and an edge that passes through
	columnGap = 70
	partGap   = 16
	sweeps    = 12
)

// A slot is a node, or the place where edges cross a column.
type slot struct {
	column      int
	room, y     float64
	left, right []*slot
}

// Draw lays out nodes of the given widths. The edges must be distinct.
func Draw(widths []float64, edges []Edge) Drawing {
	rank := linearize(len(widths), edges)
	var drawn []int
	for i, omit := range implied(edges, rank) {
		if !omit && edges[i].From != edges[i].To {
			drawn = append(drawn, i)
		}
	}
	nodes := assignColumns(rank, edges, drawn)
	chains := threadEdges(nodes, edges, drawn)

	d := Drawing{Centres: make([]Point, len(nodes)), Routes: make([][]Point, len(edges))}
	for _, part := range connectedParts(nodes) {
		d.Height = arrange(part, d.Height) + partGap
	}
	columnWidth := make([]float64, len(nodes))
	for v, node := range nodes {
		columnWidth[node.column] = max(columnWidth[node.column], widths[v])
	}
	middle := make([]float64, len(nodes))
	for column, x := 0, 0.0; column < len(nodes); column++ {
		middle[column] = x + columnWidth[column]/2
		x += columnWidth[column] + columnGap
	}
	for v, node := range nodes {
		d.Centres[v] = Point{middle[node.column], node.y}
		d.Width = max(d.Width, middle[node.column]+widths[v]/2)
	}
	for _, i := range drawn {
		e, chain := edges[i], chains[i]
		direction := float64(chain[1].column - chain[0].column)
		for j, s := range chain {
			enter, leave := -columnWidth[s.column]/2, columnWidth[s.column]/2
			y := s.y
			if direction < 0 {
				y += NodeHeight / 3 * s.room / nodeRoom // clear of a forward edge between the same nodes
			}
			if j == 0 {
				enter = widths[e.From] / 2
			} else if j == len(chain)-1 {
				leave = -widths[e.To] / 2
			}
			x := middle[s.column]
			d.Routes[i] = append(d.Routes[i], Point{x + direction*enter, y}, Point{x + direction*leave, y})
		}
		d.Routes[i] = slices.Compact(d.Routes[i])
	}
	return d
}

// assignColumns puts each node right of its lower-ranked neighbours, and then moves it further
// where that shortens more edges than it lengthens.
func assignColumns(rank []int, edges []Edge, drawn []int) []*slot {
	nodes, byRank := make([]*slot, len(rank)), make([]int, len(rank))
	for v := range rank {
		nodes[v], byRank[rank[v]] = &slot{room: nodeRoom}, v
	}
	before, after := make([][]*slot, len(rank)), make([][]*slot, len(rank))
	for _, i := range drawn {
		u, v := edges[i].From, edges[i].To
		if rank[u] > rank[v] {
			u, v = v, u
		}
		after[u], before[v] = append(after[u], nodes[v]), append(before[v], nodes[u])
	}
	byColumn := func(a, b *slot) int { return a.column - b.column }
	for _, v := range byRank {
		if len(before[v]) > 0 {
			nodes[v].column = slices.MaxFunc(before[v], byColumn).column + 1
		}
	}
	for _, v := range slices.Backward(byRank) {
		if len(after[v]) > len(before[v]) {
			nodes[v].column = slices.MinFunc(after[v], byColumn).column - 1
		}
	}
	return nodes
}

// threadEdges gives each drawn edge a slot in every column that it touches.
func threadEdges(nodes []*slot, edges []Edge, drawn []int) map[int][]*slot {
	type lane struct {
		target, column int
		keep           bool
	}
	lanes := map[lane]*slot{}
	linked := map[[2]*slot]bool{}
	chains := map[int][]*slot{}
	for _, i := range drawn {
		e := edges[i]
		from, to := nodes[e.From], nodes[e.To]
		step := cmp.Compare(to.column, from.column)
		chain := []*slot{from}
		for column := from.column + step; column != to.column; column += step {
			key := lane{e.To, column, e.Keep}
			if lanes[key] == nil {
				lanes[key] = &slot{column: column, room: laneRoom}
			}
			chain = append(chain, lanes[key])
		}
		chain = append(chain, to)
		for j := range len(chain) - 1 {
			a, b := chain[j], chain[j+1]
			if step < 0 {
				a, b = b, a
			}
			if !linked[[2]*slot{a, b}] {
				linked[[2]*slot{a, b}] = true
				a.right, b.left = append(a.right, b), append(b.left, a)
			}
		}
		chains[i] = chain
	}
	return chains
}

// connectedParts gives the slots of each part, the largest part first.
func connectedParts(nodes []*slot) [][]*slot {
	var parts [][]*slot
	seen := map[*slot]bool{}
	for _, node := range nodes {
		var part []*slot
		for stack := []*slot{node}; len(stack) > 0; {
			s := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; !seen[s] {
				seen[s], part = true, append(part, s)
				stack = append(append(stack, s.left...), s.right...)
			}
		}
		if part != nil {
			parts = append(parts, part)
		}
	}
	slices.SortStableFunc(parts, func(a, b []*slot) int { return len(b) - len(a) })
	return parts
}

// arrange sets the heights of a part's slots, from top down, and gives its bottom.
func arrange(part []*slot, top float64) (bottom float64) {
	var columns [][]*slot
	for _, s := range part {
		for len(columns) <= s.column {
			columns = append(columns, nil)
		}
		columns[s.column] = append(columns[s.column], s)
	}
	for _, column := range columns {
		spread(column)
	}
	for sweep := range 2 * sweeps {
		oneSided := sweep < sweeps // these untangle; the later ones straighten
		for _, column := range columns {
			for _, s := range column {
				switch {
				case !oneSided:
					s.moveTo(slices.Concat(s.left, s.right))
				case sweep%2 == 0:
					s.moveTo(s.left)
				default:
					s.moveTo(s.right)
				}
			}
			slices.SortStableFunc(column, func(a, b *slot) int { return cmp.Compare(a.y, b.y) })
			spread(column)
		}
		slices.Reverse(columns)
	}
	highest := slices.MinFunc(part, func(a, b *slot) int { return cmp.Compare(a.y-a.room/2, b.y-b.room/2) })
	shift := top - (highest.y - highest.room/2)
	for _, s := range part {
		s.y += shift
		bottom = max(bottom, s.y+s.room/2)
	}
	return bottom
}

func (s *slot) moveTo(neighbours []*slot) {
	if len(neighbours) == 0 {
		return
	}
	sum := 0.0
	for _, n := range neighbours {
		sum += n.y
	}
	s.y = sum / float64(len(neighbours))
}

// spread moves the slots of a column as little as it can so that they keep their order and do not
// overlap. Slots that collide form a block, which sits at the mean of its members' wishes.
func spread(column []*slot) {
	type block struct{ sum, count float64 }
	var blocks []block
	offsets := make([]float64, len(column)) // the positions in a tight stack
	for i, s := range column {
		if i > 0 {
			offsets[i] = offsets[i-1] + (column[i-1].room+s.room)/2
		}
		b := block{s.y - offsets[i], 1}
		for n := len(blocks) - 1; n >= 0 && blocks[n].sum/blocks[n].count > b.sum/b.count; n-- {
			b, blocks = block{b.sum + blocks[n].sum, b.count + blocks[n].count}, blocks[:n]
		}
		blocks = append(blocks, b)
	}
	i := 0
	for _, b := range blocks {
		for range int(b.count) {
			column[i].y = b.sum/b.count + offsets[i]
			i++
		}
	}
}

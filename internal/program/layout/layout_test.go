package layout

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func randomGraph(r *rand.Rand, cyclic bool) (widths []float64, edges []Edge) {
	n, density := 1+r.IntN(14), r.Float64()*0.6
	name := r.Perm(n)
	for i := range n {
		widths = append(widths, float64(30+r.IntN(200)))
		for j := range n {
			if (i < j || cyclic && r.IntN(4) == 0) && r.Float64() < density {
				edges = append(edges, Edge{name[i], name[j], cyclic && r.IntN(8) == 0})
			}
		}
	}
	return widths, edges
}

// closure gives what reaches what over the edges that use accepts.
func closure(nodes int, edges []Edge, use func(int) bool) [][]bool {
	reach := make([][]bool, nodes)
	for v := range reach {
		reach[v] = make([]bool, nodes)
	}
	for i, e := range edges {
		reach[e.From][e.To] = use(i)
	}
	for via := range nodes {
		for from := range nodes {
			for to := range nodes {
				reach[from][to] = reach[from][to] || reach[from][via] && reach[via][to]
			}
		}
	}
	return reach
}

func TestImpliedAgainstClosure(t *testing.T) {
	for seed := range uint64(400) {
		cyclic := seed%2 == 0
		widths, edges := randomGraph(rand.New(rand.NewPCG(seed, 0)), cyclic)
		n := len(widths)
		omit := Implied(n, edges)
		if !reflect.DeepEqual(closure(n, edges, func(int) bool { return true }), closure(n, edges, func(i int) bool { return !omit[i] })) {
			t.Fatalf("seed %d: reachability changed", seed)
		}
		for i, e := range edges {
			if e.Keep && omit[i] {
				t.Fatalf("seed %d: %v was not kept", seed, e)
			}
			if !cyclic && !omit[i] && closure(n, edges, func(j int) bool { return j != i })[e.From][e.To] {
				t.Fatalf("seed %d: %v is implied, but not marked", seed, e)
			}
		}
	}
}

func TestDrawingsAreTidy(t *testing.T) {
	const slack = 1e-6
	for seed := range uint64(400) {
		cyclic := seed%2 == 0
		widths, edges := randomGraph(rand.New(rand.NewPCG(seed, 1)), cyclic)
		d := Draw(widths, edges)
		within := func(p Point, v int, dx, dy float64) bool {
			return math.Abs(p.X-d.Centres[v].X) < widths[v]/2+dx && math.Abs(p.Y-d.Centres[v].Y) < NodeHeight/2+dy
		}
		for v, c := range d.Centres {
			if c.X < widths[v]/2-slack || c.X+widths[v]/2 > d.Width+slack || c.Y < NodeHeight/2 || c.Y+NodeHeight/2 > d.Height {
				t.Fatalf("seed %d: node %d leaves the picture", seed, v)
			}
			for u := range v {
				if within(c, u, widths[v]/2, NodeHeight/2) {
					t.Fatalf("seed %d: nodes %d and %d overlap", seed, u, v)
				}
			}
		}
		for i, omit := range Implied(len(widths), edges) {
			e, route := edges[i], d.Routes[i]
			if (route == nil) != (omit || e.From == e.To) {
				t.Fatalf("seed %d: %v has the route %v", seed, e, route)
			} else if route == nil {
				continue
			}
			if !within(route[0], e.From, slack, 0) || !within(route[len(route)-1], e.To, slack, 0) {
				t.Fatalf("seed %d: %v misses its ends", seed, e)
			}
			if !cyclic && route[0].X >= route[len(route)-1].X {
				t.Fatalf("seed %d: %v points left", seed, e)
			}
			for j := range len(route) - 1 {
				middle := Point{(route[j].X + route[j+1].X) / 2, (route[j].Y + route[j+1].Y) / 2}
				for v := range widths {
					if within(middle, v, -1, 0) {
						t.Fatalf("seed %d: %v runs through node %d", seed, e, v)
					}
				}
			}
		}
	}
}

// BenchmarkDraw draws the worst case: locks that are taken in every pairwise order.
func BenchmarkDraw(b *testing.B) {
	widths := make([]float64, 200)
	var edges []Edge
	for from := range widths {
		for to := range widths {
			edges = append(edges, Edge{from, to, true})
		}
	}
	for b.Loop() {
		Draw(widths, edges)
	}
}

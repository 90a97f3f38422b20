package pointsto

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomRoutine has creations, copies, loads and stores among a few variables, with two cells to an object.
func randomRoutine(random *rand.Rand) *routine {
	r := &routine{variables: 8}
	pick := func() operand { return operand{v: variable(1 + random.IntN(int(r.variables)))} }
	for i := range int32(4 + random.IntN(16)) {
		switch cell := 8 * random.Int32N(2); random.IntN(4) {
		case 0:
			r.add(constraint{kind: creates, a: pick(), x: i})
		case 1:
			r.add(constraint{kind: copies, a: pick(), b: pick()})
		case 2:
			r.add(constraint{kind: loads, a: pick(), b: pick().plus(cell)})
		default:
			r.add(constraint{kind: stores, a: pick().plus(cell), b: pick()})
		}
	}
	return r
}

// bruteForce gives the origins that each variable may point to, by applying every rule until nothing changes.
func bruteForce(r *routine) map[variable]map[int32]bool {
	variables, cells := map[variable]map[int32]bool{}, map[addressOf]map[int32]bool{}
	for v := range r.variables + 1 {
		variables[variable(v)] = map[int32]bool{}
	}
	cell := func(origin, off int32) map[int32]bool {
		if cells[addressOf{origin, off}] == nil {
			cells[addressOf{origin, off}] = map[int32]bool{}
		}
		return cells[addressOf{origin, off}]
	}
	for changed := true; changed; {
		changed = false
		include := func(to, from map[int32]bool) {
			before := len(to)
			maps.Copy(to, from)
			changed = changed || len(to) > before
		}
		for _, c := range r.constraints {
			a, b := variables[c.a.v], variables[c.b.v]
			switch c.kind {
			case creates:
				include(a, map[int32]bool{c.x: true})
			case copies:
				include(a, b)
			case loads:
				for origin := range b {
					include(a, cell(origin, c.b.off))
				}
			case stores:
				for origin := range a {
					include(cell(origin, c.a.off), b)
				}
			}
		}
	}
	return variables
}

func TestSimplifiedNetworkAgainstBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 2000 {
		r := randomRoutine(random)
		want := slices.Sorted(maps.Keys(bruteForce(r)[1]))
		s := &includer{network: newNetwork(8, nil), origins: make([]origin, len(r.constraints))}
		s.simplifier.fieldOf = s.fieldInOrigin
		watched := []operand{{v: 1}}
		s.simplifier.run(r, watched)
		nodes := make([]node, r.variables+1)
		for _, c := range r.constraints {
			s.emit(nodes, c)
		}
		s.settle()
		var got []int32
		for _, a := range s.nodes[s.node(nodes, watched[0].v)].addresses {
			got = append(got, s.objects[s.addresses[a].object].origin)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			t.Fatalf("round %d: got %v, want %v", round, got, want)
		}
	}
}

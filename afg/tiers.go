package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
)

// Most functions that can reach a lock only pass a call on, and no candidate ever leads through them. They
// are built in the first tier, where a join keeps the paper's upper bound: the smallest cube that holds its
// paths. A waypoint stands for the rest, and the graph keeps what each waypoint means. So the exact condition
// of a site can be put together later, for the few that a search comes to, without building the graph again.
//
// A function that changes a ghost cell is exact from the start, as `if (a || b) lock` is no cube.

func (b *Builder) inFirstTier() bool { return b.Cubes && len(b.Cells) == 0 }

// keepToCube makes a cube of the condition of a join, unless it is as small as those of a sketch. A diagram of
// that size costs less than its waypoint would.
func (b *Builder) keepToCube() {
	if !b.Larger([]cond.Cond{b.alive}, limits.SketchTests) {
		return
	}
	if cube := b.Agreed(b.alive); cube != b.alive {
		b.support = b.Support(b.support[:0], b.alive)
		b.shorten(cube)
		b.reached[b.node] = b.alive
	}
}

// A meaning is what a waypoint stands for.
type meaning struct {
	truth   cond.Cond // it holds on every real path
	earlier []int32   // the other meanings whose waypoints it tests
}

// keepMeanings copies the meanings to a graph of the first tier. Its variables have kept their numbers.
func (b *Builder) keepMeanings(g *Graph) {
	for i := 0; i < len(b.abridged) && b.inFirstTier(); i++ {
		if past := b.abridged[i]; past.truth > cond.True {
			g.meanings = append(g.meanings, meaning{b.copier.Cond(past.truth), g.meaningsOf(past.forgotten)})
		}
	}
}

// meaningsOf gives the meanings of the waypoints among some variables.
func (g *Graph) meaningsOf(variables []cond.Var) (indices []int32) {
	for _, v := range variables {
		i, found := slices.BinarySearchFunc(g.meanings, v, func(m meaning, v cond.Var) int {
			waypoint, _, _, _ := g.Space.Split(m.truth) // it is the latest variable, and so on top
			return int(waypoint - v)
		})
		if found {
			indices = append(indices, int32(i))
		}
	}
	return indices
}

// Exact restores what the cubes of the first tier have left out of a condition. The nearest joins go first, for as long
// as the condition is no larger than that of a join in the exact tier may be. In any other graph it changes nothing.
func (g *Graph) Exact(when cond.Cond) cond.Cond {
	if len(g.meanings) == 0 {
		return when
	}
	support := g.Support(nil, when)
	limit := limits.JoinTests + limits.TestsPerVariable*len(support)
	for pending := g.meaningsOf(support); len(pending) > 0; {
		nearest := g.meanings[pending[len(pending)-1]]
		var closer cond.Cond
		if !g.Attempt(limits.BranchSteps.Max, func() { closer = g.And(when, nearest.truth) }) || g.Larger([]cond.Cond{closer}, limit) {
			break
		}
		pending = append(pending[:len(pending)-1], nearest.earlier...)
		slices.Sort(pending)
		when, pending = closer, slices.Compact(pending)
	}
	return when
}

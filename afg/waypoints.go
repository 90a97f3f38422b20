package afg

import (
	"slices"

	"deadlint/cond"
	"deadlint/internal/base/limits"
)

// A waypoint is a join that has a variable of its own, in place of what its condition forgot.
type waypoint struct {
	node  int32
	route cond.Cond // the path comes through it and the waypoints that dominate it
	depth int       // their number
}

// lastWaypoint gives the nearest one that dominates the current node, or the entry.
func (b *Builder) lastWaypoint() waypoint {
	for _, w := range slices.Backward(b.waypoints) {
		if b.flow.Dominates(w.node, b.node) {
			return w
		}
	}
	return waypoint{route: cond.True}
}

// reroute tells the conditions made so far of a new one, which says that the path comes through the
// current node. What does not lead to the node then does not happen, and the assigns that dominate it
// do. Earlier sites gain no path, so what is asked of them stays exact.
//
// It gives the condition that the path comes through this node and the waypoints that dominate it.
// What was made before the last of those needs no telling, then.
func (b *Builder) reroute(through cond.Cond) cond.Cond {
	previous := b.lastWaypoint()
	// Among thousands of joins of which none dominates the next, as in an interpreter, restating is quadratic.
	if b.rerouted += int(b.node - previous.node); b.rerouted > limits.ReroutedNodes.Max+len(b.flow.Nodes)*limits.ReroutesPerNode {
		if !b.Sketch {
			b.cut(limits.ReroutedNodes)
		}
		return b.Unsure()
	}
	exclude := func(when *cond.Cond, node int32) {
		if !b.flow.Order.Precedes(node, b.node) {
			*when = b.If(through, cond.False, *when)
		}
	}
	restate := func(when *cond.Cond, node int32, always bool) {
		if exclude(when, node); always && b.flow.Dominates(node, b.node) {
			*when = b.If(through, cond.True, *when)
		}
	}
	for i := len(b.assigns) - 1; i >= 0 && b.assigns[i].node >= previous.node; {
		first := b.assigns[i] // a run of assigns shares one condition
		when := first.when
		restate(&when, first.node, first.always)
		for ; i >= 0 && b.assigns[i].node == first.node && b.assigns[i].when == first.when && b.assigns[i].always == first.always; i-- {
			b.assigns[i].when = when
		}
	}
	firstSite, _ := slices.BinarySearch(b.siteNodes, previous.node)
	for i := firstSite; i < len(b.Sites); i++ {
		exclude(&b.Sites[i].When, b.siteNodes[i])
	}
	for i := range b.Changes {
		if c := &b.Changes[i]; int(c.Site) >= firstSite {
			exclude(&c.When, b.siteNodes[c.Site])
			exclude(&c.Tried, b.siteNodes[c.Site])
		}
	}
	for i, next := range b.branchNodes {
		if next >= previous.node {
			exclude(&b.Branches[i].When, next)
		}
	}
	for i := range b.Unwinds {
		if u := &b.Unwinds[i]; u.node >= previous.node {
			exclude(&u.When, u.node)
		}
	}
	for i := range b.Exits {
		b.Exits[i].When = b.If(through, cond.False, b.Exits[i].When)
	}
	for node := previous.node; node < b.node; node++ {
		restate(&b.reached[node], node, true)
		for i, next := range b.flow.Nodes[node].Next {
			if arm := &b.arms[b.firstArm[node]+int32(i)]; next > b.node {
				arm.when = b.If(through, cond.False, arm.when)
			}
		}
	}
	route := b.And(previous.route, through)
	b.waypoints = append(b.waypoints, waypoint{b.node, route, previous.depth + 1})
	return route
}

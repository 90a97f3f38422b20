package report

import (
	"fmt"
	"math"
	"strings"

	"deadlint/internal/program/layout"
)

// A cyclePicture is a ring of locks and threads: each lock points at the thread
// that holds it, and each thread at what it waits for.
type cyclePicture struct {
	Width, Height int
	Nodes         []cycleNode
	Arrows        []cycleArrow
}

type cycleNode struct {
	Label, Class string
	X, Y, Width  int // X and Y of the centre
}

type cycleArrow struct {
	Label, Path string
	X, Y        int // of the label
}

// Left and Top place the node's box.
func (n cycleNode) Left() int { return n.X - n.Width/2 }
func (n cycleNode) Top() int  { return n.Y - layout.NodeHeight/2 }

// ring lists who waits for whom, with the verb that leads on from each. It is empty if nobody waits.
func (f Finding) ring() (nodes []cycleNode, verbs []string) {
	hold := func(lock string, thread int) {
		nodes = append(nodes, cycleNode{Label: label(lock), Class: "lock"}, cycleNode{Label: fmt.Sprintf("thread %d", thread), Class: "thread"})
		verbs = append(verbs, "held by", "waits for")
	}
	switch {
	case f.isLockCycle():
		for i := range f.Locks {
			hold(strings.ReplaceAll(f.numberedLock(i), "`", ""), i+1)
		}
	case f.Rule == "double-lock" && len(f.Locks) > 0:
		hold(f.Locks[0], 1)
	case f.Rule == "wait-cycle" && len(f.Locks) > 0 && len(f.Threads) == 2:
		hold(f.Locks[0], 1)
		nodes, verbs = append(nodes, cycleNode{Label: "thread 2", Class: "thread"}), append(verbs, "waits for")
	}
	return nodes, verbs
}

// drawCycle places the ring on an ellipse, or gives nil if there is none.
func drawCycle(f Finding) *cyclePicture {
	nodes, verbs := f.ring()
	if nodes == nil {
		return nil
	}
	widest := 0.0
	for i := range nodes {
		width := labelWidth(nodes[i].Label)
		nodes[i].Width, widest = int(width), max(widest, width)
	}
	n := float64(len(nodes))
	radiusX, radiusY := (110+widest/2)*max(1, n/5), max(14*n, 40)
	picture := &cyclePicture{Width: int(2*radiusX + widest + 40), Height: int(2*radiusY + 40), Nodes: nodes}
	at := func(position float64) (x, y int) { // clockwise from the left
		sin, cos := math.Sincos(2 * math.Pi * position / n)
		return picture.Width/2 - int(math.Round(radiusX*cos)), picture.Height/2 - int(math.Round(radiusY*sin))
	}
	for i := range nodes {
		nodes[i].X, nodes[i].Y = at(float64(i))
	}
	for i, from := range nodes {
		const step = 1.0 / 256
		start, end := float64(i), float64(i+1)
		for start < end && from.covers(at(start)) {
			start += step
		}
		for start < end && nodes[(i+1)%len(nodes)].covers(at(end)) {
			end -= step
		}
		x0, y0 := at(start)
		x1, y1 := at(end)
		arrow := cycleArrow{Label: verbs[i], Path: fmt.Sprintf("M%d %dA%.0f %.0f 0 0 1 %d %d", x0, y0, radiusX, radiusY, x1, y1)}
		arrow.X, arrow.Y = at((start + end) / 2)
		picture.Arrows = append(picture.Arrows, arrow)
	}
	return picture
}

// covers reports whether a point lies in the node's box, or close to it.
func (n cycleNode) covers(x, y int) bool {
	const margin = 3
	return max(x-n.X, n.X-x) <= n.Width/2+margin && max(y-n.Y, n.Y-y) <= layout.NodeHeight/2+margin
}

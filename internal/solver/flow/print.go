package flow

import (
	"fmt"
	"io"
	"strings"
)

// Print writes the function's procedures, one for itself and one for each loop, and then their unfolding.
func (g *Graph) Print(w io.Writer) error {
	var out strings.Builder
	reached := make([]bool, len(g.Arms))
	for _, node := range g.Nodes {
		reached[node.Block] = true
	}
	for loop := int32(NoLoop); int(loop) < len(g.Loops); loop++ {
		fmt.Fprintf(&out, "procedure %s\n", g.ProcedureName(loop))
		for block, arms := range g.Arms {
			if reached[block] && g.LoopOf[block] == loop {
				fmt.Fprintf(&out, "  b%d:", block)
				for _, next := range arms {
					out.WriteString(" " + g.armText(loop, next) + ";")
				}
				out.WriteString("\n")
			}
		}
	}
	fmt.Fprintf(&out, "unfolded, with %d registers\n", g.RegisterCount)
	for i, node := range g.Nodes {
		round := [...]string{"", " (first round)", " (later round)", " (every round)", " (further round)"}[node.Round]
		fmt.Fprintf(&out, "  n%d: b%d%s -> %v\n", i, node.Block, round, kept(node.Next))
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// ProcedureName names a loop, or the function itself for NoLoop.
func (g *Graph) ProcedureName(loop int32) string {
	if loop == NoLoop {
		return g.Body.Func.Name
	}
	return fmt.Sprintf("%s.loop%d", g.Body.Func.Name, loop)
}

func (g *Graph) armText(loop, next int32) string {
	switch {
	case loop != NoLoop && g.Loops[loop].Header == next:
		return "tail call " + g.ProcedureName(loop)
	case !g.Within(next, loop):
		return fmt.Sprintf("return b%d", next)
	case g.LoopOf[next] != loop:
		return fmt.Sprintf("call %s at b%d", g.ProcedureName(g.LoopOf[next]), next)
	}
	return fmt.Sprintf("goto b%d", next)
}

package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"deadlint/internal/program/layout"
	"deadlint/internal/verdict/source"
)

var graphFormats = map[string]func(*writer, hierarchy) error{"dot": (*writer).dot, "svg": (*writer).svg}

// WriteGraph draws a lock hierarchy in a format: "dot", which has every edge, or "svg",
// which leaves out those that a longer path implies.
func WriteGraph(w io.Writer, format string, orders []Order, opts Options) error {
	return write(w, graphFormats, format, newHierarchy(orders), opts)
}

// A hierarchy is a set of orders, sorted and numbered.
type hierarchy struct {
	locks   []string
	inCycle []bool // by lock
	orders  []Order
	edges   []layout.Edge // by order
}

func newHierarchy(orders []Order) hierarchy {
	var h hierarchy
	orders = slices.Clone(orders)
	slices.SortStableFunc(orders, func(a, b Order) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
	for _, order := range orders {
		if last := len(h.orders) - 1; last < 0 || h.orders[last].From != order.From || h.orders[last].To != order.To {
			h.orders, h.locks = append(h.orders, order), append(h.locks, order.From, order.To)
		} else if order.InCycle && !h.orders[last].InCycle {
			h.orders[last] = order
		}
	}
	slices.Sort(h.locks)
	h.locks = slices.Compact(h.locks)
	h.inCycle = make([]bool, len(h.locks))
	for _, order := range h.orders {
		from, _ := slices.BinarySearch(h.locks, order.From)
		to, _ := slices.BinarySearch(h.locks, order.To)
		h.edges = append(h.edges, layout.Edge{From: from, To: to, Keep: order.InCycle})
		if order.InCycle {
			h.inCycle[from], h.inCycle[to] = true, true
		}
	}
	return h
}

const alarmColor = "#c62828"

func (w *writer) dot(h hierarchy) error {
	w.printf("digraph locks {\n  rankdir=LR;\n  node [shape=box, style=rounded, fontname=monospace];\n")
	for i, lock := range h.locks {
		style := ""
		if h.inCycle[i] {
			style = fmt.Sprintf(", color=%q, fontcolor=%[1]q", alarmColor)
		}
		w.printf("  n%d [label=%s%s];\n", i, dotString(lock), style)
	}
	implied := layout.Implied(len(h.locks), h.edges)
	for i, edge := range h.edges {
		style := ""
		if edge.Keep {
			style = fmt.Sprintf(", color=%q, penwidth=2.5", alarmColor)
		} else if implied[i] {
			style = `, color="#00000018", constraint=false`
		}
		w.printf("  n%d -> n%d [tooltip=%s%s];\n", edge.From, edge.To, dotString(w.place(h.orders[i].Location)), style)
	}
	w.printf("}\n")
	return nil
}

// Graphviz reads both backslash sequences and character entities in a label.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dotString(s string) string { return `"` + dotEscaper.Replace(source.Printable(s)) + `"` }

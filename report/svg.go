package report

import (
	"fmt"
	"html"
	"strings"
	"unicode/utf8"

	"deadlint/internal/program/layout"
	"deadlint/internal/verdict/source"
)

const svgStyle = `text{font:12px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;fill:#1f2328}` +
	`.lock text{text-anchor:middle;dominant-baseline:central}` +
	`.lock rect{fill:#f1f4f8;stroke:#6b7785}` +
	`.order{fill:none;stroke:#9aa4b0;marker-end:url(#arrow)}` +
	`.lock.cycle rect{fill:#fdeaea;stroke:` + alarmColor + `;stroke-width:2}` +
	`.order.cycle{stroke:` + alarmColor + `;stroke-width:2.5;marker-end:url(#alarm)}` +
	`.order:hover,.group:has(.lock:hover) .order{stroke:#0b62d6;stroke-width:2.5}`

const (
	characterWidth = 7.3 // of svgStyle's font
	svgMargin      = 20
)

func (w *writer) svg(h hierarchy) error {
	widths := convert(h.locks, labelWidth)
	drawing := layout.Draw(widths, h.edges)
	outgoing := make([][]int, len(h.locks))
	hidden := 0
	for i, edge := range h.edges {
		outgoing[edge.From] = append(outgoing[edge.From], i)
		if drawing.Routes[i] == nil && edge.From != edge.To {
			hidden++
		}
	}
	caption := h.caption(hidden)
	const lineHeight = 18
	top, width := svgMargin+14+lineHeight*len(caption), drawing.Width+2*svgMargin
	for _, line := range caption {
		width = max(width, characterWidth*float64(utf8.RuneCountInString(line))+2*svgMargin)
	}
	w.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f">`+"\n", width, drawing.Height+float64(top)+svgMargin)
	w.printf("<style>%s</style>\n<defs>%s%s</defs>\n", svgStyle, arrowhead("arrow", "#6b7785"), arrowhead("alarm", alarmColor))
	w.printf(`<rect width="100%%" height="100%%" fill="#fff"/>` + "\n")
	for i, line := range caption {
		w.printf(`<text x="%d" y="%d">%s</text>`+"\n", svgMargin, svgMargin+8+i*lineHeight, html.EscapeString(line))
	}
	w.printf(`<g transform="translate(%d %d)">`+"\n", svgMargin, top)
	for _, alarming := range []bool{false, true} { // what is red lies on top
		for v := range h.locks {
			if h.inCycle[v] == alarming {
				w.svgLock(h, drawing, v, outgoing[v])
			}
		}
	}
	w.printf("</g>\n</svg>\n")
	return nil
}

// caption explains the drawing. It names the red locks, which may be screens away.
func (h hierarchy) caption(hidden int) []string {
	lines := []string{fmt.Sprintf("%s, %s. An arrow leads from a held lock to one taken under it.", plural(len(h.locks), "lock"), plural(len(h.edges), "order"))}
	if hidden > 0 {
		lines = append(lines, fmt.Sprintf("Not drawn: %d that longer paths imply; point at a lock to list them.", hidden))
	}
	var red []string
	for v, lock := range h.locks {
		if h.inCycle[v] {
			red = append(red, label(lock))
		}
	}
	if red == nil {
		return append(lines, "No order is part of a reported deadlock.")
	}
	const maxNamed = 8
	names := strings.Join(red[:min(len(red), maxNamed)], ", ")
	if len(red) > maxNamed {
		names += fmt.Sprintf(" and %d more", len(red)-maxNamed)
	}
	return append(lines, "Thick red arrows are part of a reported deadlock, among: "+names+".")
}

// svgLock draws a lock with the edges that leave it.
func (w *writer) svgLock(h hierarchy, drawing layout.Drawing, v int, outgoing []int) {
	w.printf(`<g class="group">` + "\n")
	centre, width := drawing.Centres[v], labelWidth(h.locks[v])
	tip := escape(h.locks[v])
	for _, i := range outgoing {
		order := h.orders[i]
		detail := escape(fmt.Sprintf("→ %s at %s", order.To, w.place(order.Location)))
		tip += "\n" + detail
		var path string
		switch {
		case order.From == order.To:
			path = fmt.Sprintf("M%.0f %.0fc0 -15 -20 -15 -20 0", centre.X+10, centre.Y-layout.NodeHeight/2)
		case drawing.Routes[i] != nil:
			path = curve(drawing.Routes[i])
		default:
			continue
		}
		w.printf(`<path class="order%s" d="%s"><title>%s %s</title></path>`+"\n", cycleClass(order.InCycle), path, escape(order.From), detail)
	}
	w.printf(`<g class="lock%s"><title>%s</title><rect x="%.0f" y="%.0f" width="%.0f" height="%d" rx="5"/><text x="%.0f" y="%.0f">%s</text></g>`+"\n</g>\n",
		cycleClass(h.inCycle[v]), tip, centre.X-width/2, centre.Y-layout.NodeHeight/2, width, layout.NodeHeight,
		centre.X, centre.Y, html.EscapeString(label(h.locks[v])))
}

func cycleClass(inCycle bool) string {
	if inCycle {
		return " cycle"
	}
	return ""
}

// curve joins points by curves that leave and arrive level.
func curve(points []layout.Point) string {
	var b strings.Builder
	fmt.Fprintf(&b, "M%.0f %.0f", points[0].X, points[0].Y)
	for i, to := range points[1:] {
		from := points[i]
		if from.Y == to.Y {
			fmt.Fprintf(&b, "H%.0f", to.X)
		} else {
			fmt.Fprintf(&b, "C%.0f %.0f %.0[1]f %.0[3]f %.0f %.0[3]f", (from.X+to.X)/2, from.Y, to.Y, to.X)
		}
	}
	return b.String()
}

func arrowhead(id, color string) string {
	return fmt.Sprintf(`<marker id="%s" markerUnits="userSpaceOnUse" markerWidth="10" markerHeight="10" refX="9" refY="5" orient="auto">`+
		`<path d="M0 1L10 5L0 9z" fill="%s"/></marker>`, id, color)
}

// label is a lock's name, with the middle left out of a long one.
func label(lock string) string {
	const head, tail = 16, 27
	runes := []rune(source.Printable(lock))
	if len(runes) > head+1+tail {
		return string(runes[:head]) + "…" + string(runes[len(runes)-tail:])
	}
	return string(runes)
}

func labelWidth(lock string) float64 {
	return characterWidth*float64(utf8.RuneCountInString(label(lock))) + 16
}

func escape(s string) string { return html.EscapeString(source.Printable(s)) }

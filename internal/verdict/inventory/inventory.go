// Package inventory holds the answer to "deadlint query locks": how a program's locks were read.
package inventory

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"deadlint/internal/verdict/source"
)

// An Inventory lists the lock operations and the locks of some programs.
type Inventory struct {
	Operations []Operation `json:"operations"`
	Locks      []Lock      `json:"locks"`
	Wrappers   []string    `json:"wrapperTypes"` // the types that are known for wrappers by their use
	Switches   []string    `json:"switches"`     // the flags that are taken to turn locking on
	Unchecked  []Unchecked `json:"unchecked"`
}

// An Operation is a function, a slot of a table or an idiom that takes or releases locks.
type Operation struct {
	Name       string `json:"name"`
	Does       string `json:"does"`
	How        string `json:"how"` // it was recognised
	Sites      int    `json:"sites"`
	Unresolved int    `json:"unresolved"` // of those, the sites whose lock has no name
}

// A Lock is a class of locks.
type Lock struct {
	Name  string `json:"name"`
	Kind  string `json:"kind"`
	How   string `json:"how"`
	Sites int    `json:"sites"`
}

// An Unchecked is lock-like code that was not understood.
type Unchecked struct {
	Subject string `json:"subject"`
	Message string `json:"message"`
	Sites   int    `json:"sites"`
	Model   string `json:"model,omitempty"`
}

// Add merges another inventory into this one. Entries that differ only in their counts become one.
func (v *Inventory) Add(other Inventory) {
	v.Operations = merge(v.Operations, other.Operations, func(o *Operation) (string, []*int) {
		return o.Name + "\x00" + o.Does + "\x00" + o.How, []*int{&o.Sites, &o.Unresolved}
	})
	v.Locks = merge(v.Locks, other.Locks, func(l *Lock) (string, []*int) { return l.Name + "\x00" + l.Kind + "\x00" + l.How, []*int{&l.Sites} })
	v.Unchecked = merge(v.Unchecked, other.Unchecked, func(u *Unchecked) (string, []*int) { return u.Message, []*int{&u.Sites} })
	v.Wrappers, v.Switches = union(v.Wrappers, other.Wrappers), union(v.Switches, other.Switches)
}

func union(a, b []string) []string {
	all := append(append([]string{}, a...), b...)
	slices.Sort(all)
	return slices.Compact(all)
}

// merge sums the counts of entries with one key, and puts those with the most sites first.
func merge[T any](a, b []T, parts func(*T) (key string, counts []*int)) []T {
	merged, index := []T{}, map[string]int{}
	for _, entry := range slices.Concat(a, b) {
		key, counts := parts(&entry)
		if i, ok := index[key]; ok {
			_, sums := parts(&merged[i])
			for j := range sums {
				*sums[j] += *counts[j]
			}
		} else {
			index[key], merged = len(merged), append(merged, entry)
		}
	}
	slices.SortFunc(merged, func(x, y T) int {
		xKey, xCounts := parts(&x)
		yKey, yCounts := parts(&y)
		return cmp.Or(cmp.Compare(*yCounts[0], *xCounts[0]), cmp.Compare(xKey, yKey))
	})
	return merged
}

// Write writes the inventory in the format "text" or "json".
func (v *Inventory) Write(w io.Writer, format string) error {
	if format == "json" {
		text, err := json.MarshalIndent(v, "", "  ")
		if err == nil {
			_, err = w.Write(append(source.InertJSON(text), '\n'))
		}
		return err
	}
	var text strings.Builder
	table := func(head string, rows int, row func(int) []any) {
		columns := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
		_, _ = fmt.Fprintln(columns, head) // a builder does not fail
		for i := range rows {
			var cells []string
			for _, cell := range row(i) {
				cells = append(cells, source.Printable(fmt.Sprint(cell)))
			}
			_, _ = fmt.Fprintln(columns, strings.Join(cells, "\t"))
		}
		_ = columns.Flush()
	}
	table("sites\tunresolved\tdoes\trecognised as\toperation", len(v.Operations), func(i int) []any {
		o := v.Operations[i]
		return []any{o.Sites, o.Unresolved, o.Does, o.How, o.Name}
	})
	text.WriteString("\n")
	table("sites\tkind\trecognised as\tlock", len(v.Locks), func(i int) []any {
		l := v.Locks[i]
		return []any{l.Sites, l.Kind, l.How, l.Name}
	})
	paragraph := func(title string, lines ...string) {
		if len(lines) > 0 {
			text.WriteString("\n" + title + "\n")
		}
		for _, line := range lines {
			text.WriteString("  " + source.Printable(line) + "\n")
		}
	}
	paragraph("Types that are only wrappers, by their use:", v.Wrappers...)
	paragraph("Flags that are taken to turn locking on:", v.Switches...)
	for _, u := range v.Unchecked {
		paragraph("Not checked:", strings.Split(strings.TrimSpace(u.Message+"\n"+u.Model), "\n")...)
	}
	_, err := io.WriteString(w, source.Inert(text.String()))
	return err
}

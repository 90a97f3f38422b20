package pointsto_test

import (
	"slices"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/tooling/corpus"
)

// BenchmarkCorpus times Add and Solve on one processor, and counts the targets of indirect calls.
func BenchmarkCorpus(b *testing.B) {
	for _, member := range must(corpus.OpenAll(corpus.AllMembers))(b) {
		b.Run(member.Name, func(b *testing.B) {
			p := link(b, modulesOf(b, member.Bitcode()))
			var g *pointsto.Graph
			for b.Loop() {
				g = p.solve(p.builder())
			}
			var counts []int
			for id, body := range p.bodies {
				for i := 0; body != nil && i < len(body.Insts); i++ {
					if in := &body.Insts[i]; (in.Op == ir.OpCall || in.Op == ir.OpInvoke) && body.Const(body.Args(in)[0]) == nil {
						counts = append(counts, len(g.Targets(pointsto.Site{Func: int32(id), Inst: int32(i)})))
					}
				}
			}
			slices.Sort(counts)
			unresolved, _ := slices.BinarySearch(counts, 1)
			b.ReportMetric(float64(len(counts)), "calls")
			b.ReportMetric(float64(unresolved), "unresolved")
			b.ReportMetric(float64(counts[(unresolved+len(counts))/2]), "median")
			b.ReportMetric(float64(counts[len(counts)-1]), "largest")
		})
	}
}

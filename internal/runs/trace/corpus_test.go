package trace_test

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/program/model"
)

// BenchmarkCorpusRuns times Bind on what scripts/record-corpus made, and gives the share of the
// observed call targets that the points-to graph has. With -v it lists the others.
func BenchmarkCorpusRuns(b *testing.B) {
	corpus := cmp.Or(os.Getenv("DEADLINT_CORPUS"), filepath.Join(must(os.UserHomeDir())(b), ".cache", "deadlint-corpus"))
	for _, name := range []string{"spdlog", "ovs"} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(corpus, "runs", name)
			recorded, prog := read(b, path+".trace"), link(b, path+".bc")
			graph := solve(b, prog, model.Builtin().Of)
			for b.Loop() {
				must(recorded.Bind(prog))(b)
			}
			verdict := must(recorded.Bind(prog))(b).Check(callGraph{graph}, must(graph.Aliases(b.Context(), 1))(b))
			b.Logf("%d lock orders; targets %+v; aliases %+v\n%s", verdict.Orders.Observed, verdict.Targets, verdict.Aliases, strings.Join(verdict.Misses, "\n"))
			b.ReportMetric(100*float64(verdict.Targets.Matched)/float64(verdict.Targets.Observed), "%targets")
		})
	}
}

package trace_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/runs/record"
	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

// An aliasProgram is one of testdata/alias, with a recorded run. Lines with the same word after
// "// same:" touch one place in the run. What a line with "// apart" stores to, no other line touches.
type aliasProgram struct {
	source   string
	recorded *trace.Trace
	prog     *ir.Program
}

func recordAliases(t *testing.T, source, level string) aliasProgram {
	clang := testenv.Clang(t)
	flags := append(must(record.CompilerFlags())(t), level)
	return aliasProgram{source, recordSource(t, clang.Path, source, flags...), link(t, clang.Bitcode(t, source, level))}
}

func (p aliasProgram) check(t *testing.T, models func(*ir.Global) *model.Function) (trace.Verdict, *pointsto.Aliases) {
	graph := solve(t, p.prog, models)
	aliases := must(graph.Aliases(t.Context(), 1))(t)
	verdict := must(p.recorded.Bind(p.prog))(t).Check(callGraph{graph}, aliases)
	withoutFolders(verdict.Misses...)
	return verdict, aliases
}

// linesByNote gives the lines that have each word after "// same:", and under "apart" those with "// apart".
func (p aliasProgram) linesByNote(t *testing.T) map[string][]int {
	lines, note := map[string][]int{}, regexp.MustCompile(`; // (?:same: (.*)|(apart))`)
	for i, line := range strings.Split(string(must(os.ReadFile(p.source))(t)), "\n") {
		if m := note.FindStringSubmatch(line); m != nil {
			for word := range strings.SplitSeq(m[1]+m[2], ", ") {
				lines[word] = append(lines[word], i+1)
			}
		}
	}
	return lines
}

// stores gives, by line, what the program's stores write to.
func (p aliasProgram) stores(t *testing.T) map[int][]pointsto.Pointer {
	stores := map[int][]pointsto.Pointer{}
	for _, g := range p.prog.Globals {
		if g.Kind != ir.Function || !g.Defined {
			continue
		}
		body := must(g.Module.Decoder.Body(g))(t)
		for i := range body.Insts {
			in := &body.Insts[i]
			if frames := g.Module.Decoder.Frames(body, in.Loc); in.Op == ir.OpStore && len(frames) > 0 {
				stores[int(frames[0].Line)] = append(stores[int(frames[0].Line)], pointsto.Accessed(body, in))
			}
		}
	}
	return stores
}

func (p aliasProgram) observed(a, b int) bool {
	return slices.ContainsFunc(p.recorded.Aliases, func(alias trace.Alias) bool {
		x, y := p.recorded.Places[alias.First].Frames[0].Line, p.recorded.Places[alias.Second].Frames[0].Line
		return x == a && y == b || x == b && y == a
	})
}

func TestAliasCheck(t *testing.T) {
	for _, source := range must(filepath.Glob("testdata/alias/*.c"))(t) {
		t.Run(filepath.Base(source), func(t *testing.T) {
			t.Parallel()
			p := recordAliases(t, source, "-O0")
			verdict, aliases := p.check(t, model.Builtin().Of)
			wantEqual(t, []string(nil), verdict.Misses)
			notes, stores := p.linesByNote(t), p.stores(t)
			if verdict.Aliases.Matched < len(notes)-1 {
				t.Errorf("%+v, for %d places", verdict.Aliases, len(notes)-1)
			}
			for word, lines := range notes {
				if word != "apart" && !p.observed(lines[0], lines[1]) {
					t.Errorf("the run lacks the alias %q", word)
				}
				for _, line := range lines {
					for _, apart := range notes["apart"] {
						for _, x := range stores[line] {
							if line != apart && aliases.MayAlias(x, stores[apart][0]) {
								t.Errorf("lines %d and %d may alias", line, apart)
							}
						}
					}
				}
			}
		})
	}
}

func TestAliasCheckOfOptimisedCode(t *testing.T) {
	for _, source := range must(filepath.Glob("testdata/alias/*.c"))(t) {
		t.Run(filepath.Base(source), func(t *testing.T) {
			t.Parallel()
			verdict, _ := recordAliases(t, source, "-O2").check(t, model.Builtin().Of)
			wantEqual(t, []string(nil), verdict.Misses)
		})
	}
}

func TestAliasCheckFailsWithoutAModel(t *testing.T) {
	for _, c := range []struct{ source, function, note string }{
		{"libc.c", "strchr", "strchr"}, {"libc.c", "qsort", "sorted"},
		{"specific.c", "tss_set", "c11"}, {"threads.c", "thrd_create", "c11"},
	} {
		t.Run(c.function, func(t *testing.T) {
			t.Parallel()
			p := recordAliases(t, "testdata/alias/"+c.source, "-O0")
			verdict, _ := p.check(t, func(g *ir.Global) *model.Function {
				if g.Name == c.function {
					return nil
				}
				return model.Builtin().Of(g)
			})
			lines := p.linesByNote(t)[c.note]
			if !slices.ContainsFunc(verdict.Misses, func(miss string) bool {
				return strings.Contains(miss, c.source+":"+strconv.Itoa(lines[0])+":") && strings.Contains(miss, c.source+":"+strconv.Itoa(lines[1])+":")
			}) {
				t.Errorf("no miss cites lines %v: %q", lines, verdict.Misses)
			}
		})
	}
}

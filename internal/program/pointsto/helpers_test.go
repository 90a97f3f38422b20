package pointsto_test

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func modulesOf(t testing.TB, path string) []*ir.Module {
	t.Helper()
	return must(bitcode.Read(path, must(os.ReadFile(path))(t)))(t)
}

// A program has the bodies that the analysis sees: those that no model overrides.
type program struct {
	*ir.Program
	models *model.Table
	bodies []*ir.Body // by ID
}

func link(t testing.TB, modules []*ir.Module) *program {
	t.Helper()
	p := &program{Program: ir.Link(modules), models: model.Builtin().ForProgram(modules)}
	p.bodies = make([]*ir.Body, len(p.Globals))
	for id, g := range p.Globals {
		if g.Kind == ir.Function && g.Defined && g.Module.Decoder != nil && p.models.Of(g) == nil {
			p.bodies[id] = must(g.Module.Decoder.Body(g))(t)
		}
	}
	return p
}

func (p *program) builder() *pointsto.Builder { return pointsto.NewBuilder(p.Program, p.models.Of) }

func (p *program) solve(b *pointsto.Builder) *pointsto.Graph {
	for _, body := range p.bodies {
		if body != nil {
			b.Add(body)
		}
	}
	return b.Solve(1)
}

// at gives the instructions of some kinds whose outermost position is a line of a file.
func (p *program) at(file string, line int, ops ...ir.Op) (sites []pointsto.Site) {
	for id, body := range p.bodies {
		if body == nil {
			continue
		}
		if decl := body.Func.Module.Decoder.Decl(body.Func); decl != nil && int(decl.Line) == line {
			continue // a lambda on that line
		}
		for i, in := range body.Insts {
			if !slices.Contains(ops, in.Op) {
				continue
			}
			frames := body.Func.Module.Decoder.Frames(body, in.Loc)
			if n := len(frames) - 1; n >= 0 && int(frames[n].Line) == line && strings.HasSuffix(frames[n].File, file) {
				sites = append(sites, pointsto.Site{Func: int32(id), Inst: int32(i)})
			}
		}
	}
	return sites
}

// notes gives, by line, the words after "// label:" in a source file.
func notes(t testing.TB, path, label string) map[int][]string {
	pattern, found := regexp.MustCompile(`// `+label+`:(.*)`), map[int][]string{}
	for i, line := range strings.Split(string(must(os.ReadFile(path))(t)), "\n") {
		if m := pattern.FindStringSubmatch(line); m != nil {
			found[i+1] = slices.Sorted(slices.Values(strings.Fields(m[1])))
		}
	}
	if len(found) == 0 {
		t.Fatalf("%s has no %q", path, label)
	}
	return found
}

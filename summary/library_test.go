package summary_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/solver/term"
	"deadlint/internal/tooling/testenv"
	"deadlint/locks"
	"deadlint/summary"
)

func check[T any](t *testing.T) func(T, error) T {
	return func(value T, err error) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// analyzeWith summarises a bitcode file, or none for "", above some libraries.
func analyzeWith(t *testing.T, path string, config summary.Config, files ...[]byte) (*summary.Program, error) {
	t.Helper()
	var modules []*ir.Module
	if path != "" {
		modules = check[[]*ir.Module](t)(bitcode.Read(path, check[[]byte](t)(os.ReadFile(path))))
	}
	var libraries []*summary.Library
	triple := ""
	for i, file := range files {
		libraries = append(libraries, check[*summary.Library](t)(summary.ReadLibrary(fmt.Sprint(i, ".dlsum"), file)))
		triple = libraries[i].Triple()
	}
	if modules != nil {
		triple = modules[0].Triple
	}
	config.Models = model.Builtin().For(triple)
	config.Client, config.Jobs = locks.NewEditor(config.Models), max(config.Jobs, 1)
	p, err := summary.Survey(t.Context(), modules, libraries, config)
	if err != nil {
		return nil, err
	}
	return p, p.Analyze(t.Context())
}

func asLibrary(t *testing.T, path string, jobs int, below ...[]byte) (*summary.Program, []byte) {
	t.Helper()
	p := check[*summary.Program](t)(analyzeWith(t, path, summary.Config{Library: true, Jobs: jobs}, below...))
	return p, check[[]byte](t)(p.Library(t.Context()))
}

func libraryOf(t *testing.T, name, source string, below ...[]byte) []byte {
	t.Helper()
	_, file := asLibrary(t, testenv.Clang(t).BitcodeOf(t, name, source), 1, below...)
	return file
}

func clientOf(t *testing.T, name, source string, libraries ...[]byte) *summary.Program {
	t.Helper()
	return check[*summary.Program](t)(analyzeWith(t, testenv.Clang(t).BitcodeOf(t, name, source), summary.Config{}, libraries...))
}

func symbol(t *testing.T, p *summary.Program, name string) *summary.Function {
	t.Helper()
	for i := range p.Functions {
		if f := &p.Functions[i]; f.Global.Name == name {
			return f
		}
	}
	t.Fatalf("there is no symbol %s", name)
	return nil
}

func TestLibrarySurvivesWritingAndReading(t *testing.T) {
	cases := slices.Concat(check[[]string](t)(filepath.Glob("../testdata/cases/library/bug_*")), check[[]string](t)(filepath.Glob("../testdata/cases/clients/bug_*")))
	for i, source := range append(cases, "../testdata/library/queue.c") {
		level := []string{"-O0", "-O2"}[i%2]
		t.Run(filepath.Base(source)+level, func(t *testing.T) {
			t.Parallel()
			path := testenv.Clang(t).Bitcode(t, source, "-DLIBRARY", "-DCLIENT", level)
			_, file := asLibrary(t, path, 1)
			if _, again := asLibrary(t, path, 4); !bytes.Equal(file, again) {
				t.Error("the file depends on the number of jobs")
			}
			written := check[*summary.Program](t)(analyzeWith(t, path, summary.Config{Library: true}))
			read := check[*summary.Program](t)(analyzeWith(t, "", summary.Config{Library: true}, file))
			graphs := 0
			for id, kept := range written.Extracts() {
				c := comparison{t: t, programs: [2]*summary.Program{written, read}, id: id}
				if c.symbols(); kept == nil {
					continue
				}
				c.parts("Interface", kept.Interface, read.Functions[id].Interface)
				if graph := read.Functions[id].Graph; graph != nil {
					graphs++
					c.parts("Graph", kept.Graph, graph)
				}
			}
			if graphs == 0 {
				t.Error("no graph was compared")
			}
		})
	}
}

// A comparison holds a symbol as it was written against what was read. It walks all fields by
// reflection, so that it notices one that the format lacks.
type comparison struct {
	t        *testing.T
	programs [2]*summary.Program
	id       int
	tables   [2]*term.Table
	terms    map[term.Term]term.Term
	conds    map[cond.Cond]cond.Cond
}

// notInFile names the fields that are made anew on reading, or that only a builder uses.
var notInFile = []string{"Func", "Table", "table", "world", "latest", "node", "always", "computed", "why", "losses", "relays", "hearsay"}

func (c *comparison) same(what string, a, b any) {
	if !reflect.DeepEqual(a, b) {
		c.t.Errorf("%s: %s was %v, and is %v", c.programs[0].Functions[c.id].Global.Name, what, a, b)
	}
}

func (c *comparison) both(what string, get func(p *summary.Program, f *summary.Function, side int) any) {
	c.same(what, get(c.programs[0], &c.programs[0].Functions[c.id], 0), get(c.programs[1], &c.programs[1].Functions[c.id], 1))
}

func spell(t *ir.SourceType, depth int) string {
	if t == nil || depth == 0 {
		return ""
	}
	text := fmt.Sprint(t.Kind, t.Name, t.Size, spell(t.Elem(), depth-1))
	for _, m := range t.Members() {
		text += fmt.Sprint("{", m.Name, m.Offset, m.Base, spell(m.Type, depth-1), "}")
	}
	return text
}

func (c *comparison) symbols() {
	if c.programs[1].Functions[c.id].Global.Name == "" {
		return // a literal
	}
	c.both("the symbol", func(p *summary.Program, f *summary.Function, _ int) any {
		g := f.Global
		facts := []any{g.Name, g.Kind, g.Linkage, g.Hidden, g.Defined, g.Constant, g.ThreadLocal, g.Comdat, f.Name(), f.ExpectsDeadlock}
		for use := summary.Use(1); use != 0; use <<= 1 {
			facts = append(facts, p.Used(g.ID, use))
		}
		if decl := f.Decl(); decl != nil && decl.Name != "" {
			facts = append(facts, decl.File, decl.Line, spell(decl.Type, 3), len(decl.Params))
		}
		if g.Kind == ir.Variable {
			facts = append(facts, g.Module.Types[g.Type].Size)
		}
		return facts
	})
	g := c.programs[0].Functions[c.id].Global
	for offset := int64(0); g.Kind == ir.Variable && offset < min(g.Module.Types[g.Type].Size, 128); offset++ {
		for _, size := range []uint8{1, 4, 8} {
			if want, ok := c.programs[0].Initial(g.ID, offset, size); ok {
				got, ok := c.programs[1].Initial(g.ID, offset, size)
				c.same(fmt.Sprint("the content at ", offset), []any{true, want.Kind, want.Int}, []any{ok, got.Kind, got.Int})
				if want.Global != nil && got.Global != nil {
					c.same("an address", want.Global.ID, got.Global.ID)
				}
			}
		}
	}
}

func (c *comparison) parts(what string, written, read any) {
	c.terms, c.conds = map[term.Term]term.Term{}, map[cond.Cond]cond.Cond{}
	values := [2]reflect.Value{reflect.ValueOf(written).Elem(), reflect.ValueOf(read).Elem()}
	for i, v := range values {
		table := v.FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, "table") })
		c.tables[i] = (*term.Table)(table.Addr().UnsafePointer())
	}
	c.values(what, values[0], values[1])
}

func (c *comparison) values(what string, a, b reflect.Value) {
	switch t := a.Type(); {
	case t == reflect.TypeFor[term.Term]():
		c.term(what, term.Term(a.Int()), term.Term(b.Int()))
	case t == reflect.TypeFor[cond.Cond]():
		c.cond(what, cond.Cond(a.Int()), cond.Cond(b.Int()))
	case t == reflect.TypeFor[ir.Loc]():
		c.both(what, func(_ *summary.Program, f *summary.Function, side int) any {
			return f.Frames(ir.Loc([]int64{a.Int(), b.Int()}[side]))
		})
	case t == reflect.TypeFor[afg.Hint]():
		hints := [2]afg.Hint{a.Interface().(afg.Hint), b.Interface().(afg.Hint)}
		c.term(what, hints[0].Address, hints[1].Address)
		c.both(what, func(p *summary.Program, f *summary.Function, side int) any {
			name, t := p.Hinted(f, hints[side])
			return fmt.Sprint(hints[side].Kind, name, spell(t, 3))
		})
	case t.Kind() == reflect.Struct:
		for i := range t.NumField() {
			if name := t.Field(i).Name; !slices.Contains(notInFile, name) {
				c.values(what+"."+name, a.Field(i), b.Field(i))
			}
		}
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		c.same("the length of "+what, a.Len(), b.Len())
		for i := range min(a.Len(), b.Len()) {
			c.values(fmt.Sprint(what, "[", i, "]"), a.Index(i), b.Index(i))
		}
	case t.Kind() == reflect.Pointer && !a.IsNil() && !b.IsNil():
		c.values(what, a.Elem(), b.Elem())
	default:
		c.same(what, fmt.Sprint(a), fmt.Sprint(b))
	}
}

func (c *comparison) term(what string, a, b term.Term) {
	if known, ok := c.terms[a]; ok {
		c.same(what, known, b)
		return
	}
	c.terms[a] = b
	x, y := c.tables[0].Node(a), c.tables[1].Node(b)
	if c.same(what, []any{x.Kind, x.Op, x.Traits, x.Size}, []any{y.Kind, y.Op, y.Traits, y.Size}); x.Kind != y.Kind {
		return
	}
	c.term(what, x.A, y.A)
	c.term(what, x.B, y.B)
	if x.Kind == term.Choice {
		c.cond(what, cond.Cond(x.K), cond.Cond(y.K))
	} else if x.Kind != term.Unknown && x.Kind != term.Object {
		c.same(what, x.K, y.K)
	}
}

func (c *comparison) cond(what string, a, b cond.Cond) {
	if min(a, b) <= cond.True {
		c.same(what, a, b)
		return
	}
	if known, ok := c.conds[a]; ok {
		c.same(what, known, b)
		return
	}
	c.conds[a] = b
	v, cut, below, above := c.tables[0].Space.Split(a)
	w, otherCut, otherBelow, otherAbove := c.tables[1].Space.Split(b)
	c.same(what, []any{cut, c.tables[0].Vague(v)}, []any{otherCut, c.tables[1].Vague(w)})
	c.term(what, c.tables[0].Tested(v), c.tables[1].Tested(w))
	c.cond(what, below, otherBelow)
	c.cond(what, above, otherAbove)
}

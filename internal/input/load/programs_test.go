package load

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/input/linkinfo"
	"deadlint/internal/program/ir"
)

// sketch makes a unit from its path and its symbols: defined, ~weak or ?needed. A ! is a constructor.
func sketch(text string) *unit {
	words := strings.Fields(text)
	module := &ir.Module{Source: words[0]}
	for _, word := range words[1:] {
		g := &ir.Global{Name: strings.TrimLeft(word, "~?"), Defined: word[0] != '?'}
		if word[0] == '~' {
			g.Linkage = ir.LinkOnce
		}
		if word == "!" {
			g.Name, g.Linkage = "llvm.global_ctors", ir.Appending
		}
		module.Globals = append(module.Globals, g)
	}
	target, _, _ := strings.Cut(words[0], "(")
	return &unit{name: words[0], place: words[0], targets: []string{target}, loose: target == words[0], modules: []*ir.Module{module}}
}

// spell gives the units of each link, with a ? before those that it borrows.
func spell(links []*link) string {
	var programs []string
	for _, p := range links {
		var names []string
		for _, u := range p.units {
			names = append(names, strings.Repeat("?", count(p.borrowed[u]))+u.name)
		}
		programs = append(programs, strings.Join(names, " "))
	}
	return strings.Join(programs, " | ")
}

func sketches(texts string) (units []*unit) {
	for text := range strings.SplitSeq(texts, ",") {
		units = append(units, sketch(text))
	}
	return units
}

func TestGuessedLinks(t *testing.T) {
	const guess = "its 2 executables are guessed"
	for _, c := range []struct{ why, units, want, warning string }{
		{"what can be linked is one program", "a f ~w, b main ~w, c g", "a b c", ""},
		{"a shared folder is a library", "m1 main ?f, m2 main ?g, f f ?h, g g ?h, h h", "m1 ?f ?h | m2 ?g ?h | f h g", guess},
		{"an archive is a library", "m1 main ?f, m2 main, a(f) f, a(g) g", "m1 ?a(f) | m2 | a(f) a(g)", guess},
		{"a folder that one main uses is its own", "m1 main ?f, m2 main, x/f f, x/g g ?f, y/h h", "m1 x/f x/g | m2 | y/h", guess},
		{"the closer definition wins", "x/m main ?f, y/m main ?f, y/f f, x/f f", "x/m x/f | y/m y/f", guess},
		{
			"a mock stays with its tests", "tools/m main ?f, tests/m main ?f, tests/mock f, src/db f",
			"tools/m src/db | tests/m tests/mock", "tools/m takes f from src/db, not from tests/mock",
		},
		{"a strong definition wins", "x/m main ?f, y/m main, x/f ~f, z/f f", "x/m z/f | y/m | x/f", guess},
		{"a weak definition serves", "m1 main ?f, m2 main, f ~f", "m1 f | m2", guess},
		{"a constructor brings its unit", "m1 main ?f, m2 main, a(f) f, b(c) ! ?f", "m1 ?a(f) ?b(c) | m2 | a(f) b(c)", guess},
		{"but not to another's main", "m1 main own ?f, m2 main ?f, a(f) f, b(c) ! ?f ?own", "m1 ?a(f) ?b(c) | m2 ?a(f) | a(f) b(c)", guess},
		{"a target stays together", "x(m) main, x(test) t, y(m) main, y(test) u", "x(m) x(test) | y(m) y(test)", ""},
		{"another executable's mock is not taken", "x(m) main ?open, y(m) main, y(mock) open", "x(m) | y(m) y(mock)", ""},
		{"an archive of mains is no target", "a(m1) main ?f, a(m2) main, a(f) f", "a(m1) ?a(f) | a(m2) | a(f)", ""},
		{"a program overrides a member", "m main f, a(f) f, b g", "m b | a(f)", "m and a(f) both define f"},
		{"plugins stay apart", "p(1) init ?f, q(2) y, q(1) init ?f, p(2) x, f f", "p(1) p(2) f | q(2) q(1) f", "p(1) and q(1) both define init"},
	} {
		links, warnings := separate(sketches(c.units), nil, false)
		if got := spell(links); got != c.want {
			t.Errorf("%s: got %s, want %s", c.why, got, c.want)
		}
		if got := strings.Join(warnings, ""); !strings.Contains(got, c.warning) || got != "" && c.warning == "" {
			t.Errorf("%s: got the warning %q, want %q", c.why, got, c.warning)
		}
	}
}

// state marks units as a build's, and makes targets of "executable library..." and of the other units' own.
func state(units []*unit, commands string) []*linkinfo.Target {
	var targets []*linkinfo.Target
	byPath := map[string]*linkinfo.Target{}
	for _, u := range units {
		if u.stated, u.loose = true, false; byPath[u.targets[0]] == nil {
			byPath[u.targets[0]] = &linkinfo.Target{Path: u.targets[0]}
			targets = append(targets, byPath[u.targets[0]])
		}
	}
	for command := range strings.SplitSeq(commands, ",") {
		var executable *linkinfo.Target
		for path := range strings.FieldsSeq(command) {
			switch target := byPath[path]; {
			case target == nil:
			case executable == nil:
				executable, target.Executable = target, true
			default:
				executable.Libraries = append(executable.Libraries, target)
			}
		}
	}
	return targets
}

func TestStatedLinks(t *testing.T) {
	for _, c := range []struct{ why, units, commands, want string }{
		{"a library is whole once", "x(m) main ?f, y(m) main ?g, a(f) f, a(g) g", "x a, y a", "x(m) ?a(f) ?a(g) | y(m) ?a(g) ?a(f) | a(f) a(g)"},
		{"and beside one executable too", "x(m) main ?f, a(f) f", "x a", "x(m) ?a(f) | a(f)"},
		{"the build chooses", "x(m) main ?f, y(m) main ?f, a(f) f, b(f) f", "x b, y a", "x(m) ?b(f) | y(m) ?a(f) | b(f) | a(f)"},
		{"the first library wins", "x(m) main ?f, a(f) f, a(g) g, b(f) f", "x b a", "x(m) ?b(f) ?a(g) | b(f) a(g) | a(f) a(g)"},
		{"nothing else is taken", "x(m) main ?f, y(m) main, a(f) f", "x, y a", "x(m) | y(m) ?a(f) | a(f)"},
		{"main may be a library's", "x(t) t, y(t) u, a(m) main", "x a, y a", "x(t) a(m) | y(t) a(m)"},
		{"a plug-in joins its host", "x(m) main api, y(m) main, p(1) ?api", "x, y", "x(m) p(1) | y(m)"},
		{"libraries that meet nowhere stay apart", "x(m) main, y(m) main, a(f) f, b(g) g", "x a, y b", "x(m) ?a(f) | y(m) ?b(g) | a(f) | b(g)"},
	} {
		units := sketches(c.units)
		if links, warnings := separate(units, state(units, c.commands), false); spell(links) != c.want || len(warnings) > 0 {
			t.Errorf("%s: got %s and %q, want %s", c.why, spell(links), warnings, c.want)
		}
	}
}

func TestEveryUnitIsWholeSomewhereAndNoMainsMeet(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 4000 {
		var texts []string
		for i := range 1 + random.IntN(8) {
			text := fmt.Sprintf([]string{"t%d(%d)", "t%d/%d"}[random.IntN(2-round%2)], random.IntN(5), i)
			for _, name := range []string{"main", "f", "g", "h"} {
				if kind := random.IntN(6); kind < 3 {
					text += " " + []string{"", "~", "?"}[kind] + name
				}
			}
			texts = append(texts, text+strings.Repeat(" !", random.IntN(2)))
		}
		units := sketches(strings.Join(texts, ","))
		var stated []*linkinfo.Target
		if round%2 == 1 {
			stated = state(units, "t0 t2 t3, t1 t3")
		}
		links, _ := separate(units, stated, false)
		for _, u := range units {
			if !slices.ContainsFunc(links, func(p *link) bool { return p.has[u] && !p.borrowed[u] }) {
				t.Fatalf("%q: %s is whole in none of %s", texts, u.name, spell(links))
			}
		}
		for _, p := range links {
			mains := 0
			for i, u := range p.units {
				if mains += count(symbolsOf(u).hasMain); mains > 1 && stated == nil || slices.Index(p.units, u) != i {
					t.Fatalf("%q: %s is a second main, or there twice", texts, u.name)
				}
			}
		}
	}
}

func TestConfigurationsStayApartInAnyOrder(t *testing.T) {
	p := newProject(t, map[string]string{
		"x.c": "int shared;\n#ifdef NEW\nvoid new_x(void) {}\n#else\nvoid old_x(void) {}\n#endif",
		"y.c": "#ifdef NEW\nvoid new_y(void) {}\n#else\nvoid old_y(void) {}\n#endif",
	})
	p.database("cc -DNEW -o new/x.o -c x.c", "cc -o old/x.o -c x.c", "cc -o old/y.o -c y.c", "cc -DNEW -o new/y.o -c y.c")
	p.want("new_x new_y | old_x old_y", Options{}, ".")
	p.database("cc -c x.c", "cc -DNEW -c y.c", "cc -DNEW -c x.c", "cc -c y.c")
	p.want("old_x old_y | new_x new_y", Options{}, ".")
}

func TestExecutableKeepsOnlyWhatItReachesOfALibrary(t *testing.T) {
	p := newProject(t, map[string]string{
		"one.c": "void called(void); void own(void) {} int main(void) { called(); }",
		"two.c": "extern void (*table[])(void); int main(void) { table[0](); }",
		"lib.c": `static void helper(void) {} void called(void) { helper(); } void unused(void) { helper(); }
			static void listed(void) {} void (*table[])(void) = {listed};
			__attribute__((constructor)) static void early(void) {}`,
	})
	p.database("cc -c one.c", "cc -c lib.c", "cc -c two.c")
	const one, library = "called early helper main own", "called early helper listed unused"
	p.want(one+" | early listed main | "+library, Options{}, ".")
	p.want(one, Options{Programs: []string{"one"}}, ".")
	p.want(library, Options{Programs: []string{"my projét"}}, ".")
	if _, err := Inputs(t.Context(), []string{"."}, Options{Programs: []string{"tow"}}); err == nil || !strings.Contains(err.Error(), `nearest is "two"`) {
		t.Errorf("an unknown name gave %v", err)
	}
}

func TestTargetName(t *testing.T) {
	for _, path := range []string{"b/store", "store.exe", "libstore.so.1.2", "libstore.1.dylib", "store.lib", "libstore.a.p/", "CMakeFiles/store.dir/"} {
		if got := targetName(path); got != "store" {
			t.Errorf("%s is named %s", path, got)
		}
	}
}

func TestTargetOf(t *testing.T) {
	for _, folder := range []string{"CMakeFiles/app.dir", "/b/src/CMakeFiles/app.dir", "/b/libx.a.p", "bazel-out/bin/_objs/app"} {
		if targetOf(folder+"/a.o") != targetOf(folder+"/sub/b.o") {
			t.Errorf("%s is not one target", folder)
		}
	}
	if targetOf("/b/a.o") == targetOf("/b/b.o") || targetOf("CMakeFiles/x.dir/a.o") == targetOf("CMakeFiles/y.dir/a.o") {
		t.Error("separate targets are taken for one")
	}
}

package flow

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

// graphs compiles a file, and gives the checked flow graph of each function in it.
func graphs(t *testing.T, name, source string) map[string]*Graph {
	t.Helper()
	data, err := os.ReadFile(testenv.Clang(t).BitcodeOf(t, name, source, "-O0", "--target=x86_64-linux-gnu"))
	if err != nil {
		t.Fatal(err)
	}
	modules, err := bitcode.Read(name, data)
	if err != nil {
		t.Fatal(err)
	}
	all := map[string]*Graph{}
	for _, f := range ir.Link(modules).Globals {
		if f.Kind == ir.Function && f.Defined {
			body, err := f.Module.Decoder.Body(f)
			if err != nil {
				t.Fatal(err)
			}
			all[f.Name] = New(body)
			check(t, all[f.Name])
		}
	}
	return all
}

// check holds a graph to its promises: its edges are the function's, they lead forwards, only back
// edges are dropped, every block and edge that can run is there, and dominance is right.
func check(t *testing.T, g *Graph) {
	t.Helper()
	seen := map[int32]bool{}
	for i, node := range g.Nodes {
		seen[node.Block] = true
		for arm, next := range node.Next {
			target := g.Arms[node.Block][arm]
			if loop := g.LoopOf[target]; next < 0 && (loop == NoLoop || g.Loops[loop].Header != target || !g.Within(node.Block, loop)) {
				t.Fatalf("%s: the edge from b%d to b%d is dropped", g.Body.Func.Name, node.Block, target)
			}
			if next >= 0 && (int(next) <= i || g.Nodes[next].Block != target || !slices.Contains(g.Nodes[next].Preds, Edge{int32(i), int32(arm)})) {
				t.Fatalf("%s: arm %d of n%d leads to n%d", g.Body.Func.Name, arm, i, next)
			}
		}
	}
	for block := range seen {
		if slices.ContainsFunc(g.Arms[block], func(next int32) bool { return !seen[next] }) {
			t.Fatalf("%s: a successor of b%d is missing", g.Body.Func.Name, block)
		}
	}
	for a := range int32(min(len(g.Nodes), 100)) {
		avoids := make([]bool, len(g.Nodes))
		for b, node := range g.Nodes {
			avoids[b] = int32(b) != a && (b == 0 || slices.ContainsFunc(node.Preds, func(e Edge) bool { return avoids[e.From] }))
			if g.Dominates(a, int32(b)) == avoids[b] {
				t.Fatalf("%s: Dominates(%d, %d) = %t", g.Body.Func.Name, a, b, avoids[b])
			}
		}
	}
}

// armsOf gives the number of arms of the first node that ends in an instruction.
func armsOf(g *Graph, op ir.Op) int {
	for _, node := range g.Nodes {
		if g.Body.Insts[g.Body.Blocks[node.Block+1]-1].Op == op {
			return len(node.Next)
		}
	}
	return -1
}

func TestShapesOfFlow(t *testing.T) {
	all := graphs(t, "shapes.cpp", `extern "C" {
		int more(); void use(int *); [[noreturn]] void die();
		void loop() { while (more()) use(0); }
		void irreducible(int c) { if (c) goto second; first: use(0); second: if (more()) goto first; }
		void cases(int c) { switch (c) { case 1: case 2: use(0); case 7: more(); } }
		void invokes() { try { more(); } catch (...) {} }
		void jumps() { asm goto("" :::: out); more(); out: ; }
		void aborts(int c) { if (c) { if (more()) use(0); die(); } }
		void slots() { int kept = 1, lent = 2; use(&lent); lent = kept; }
		void deep() {`+strings.Repeat("while (more()) ", 14)+`; }
	}`)
	doomed := len(slices.DeleteFunc(slices.Clone(all["aborts"].Doomed), func(doomed bool) bool { return !doomed }))
	for _, c := range []struct {
		what      string
		got, want any
	}{
		{"loops of irreducible", len(all["irreducible"].Loops), 1},
		{"irreducible", all["irreducible"].irreducible, true},
		{"loop is irreducible", all["loop"].irreducible, false},
		{"arms of switch", armsOf(all["cases"], ir.OpSwitch), 4},
		{"arms of invoke", armsOf(all["invokes"], ir.OpInvoke), 2},
		{"arms of callbr", armsOf(all["jumps"], ir.OpCallBr), 2},
		{"arms of unreachable", armsOf(all["aborts"], ir.OpUnreachable), 0},
		{"doomed blocks", doomed, 3},
		{"registers", all["slots"].RegisterCount, 1},
		{"deep is shallow", all["deep"].Shallow, true},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v, want %v", c.what, c.got, c.want)
		}
	}
	var text strings.Builder
	const want = `procedure loop
  b0: call loop.loop0 at b1;
  b3:
procedure loop.loop0
  b1: goto b2; return b3;
  b2: tail call loop.loop0;
unfolded, with 0 registers
  n0: b0 -> [1]
  n1: b1 (first round) -> [2 5]
  n2: b2 -> [3]
  n3: b1 (later round) -> [4 5]
  n4: b2 -> []
  n5: b3 -> []
`
	if err := all["loop"].Print(&text); err != nil || text.String() != want {
		t.Errorf("got %v and\n%s", err, text.String())
	}
}

func TestRandomJumps(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var source strings.Builder
	source.WriteString("int more(void);\n")
	for f := range 300 {
		labels := 2 + random.IntN(8)
		fmt.Fprintf(&source, "void f%d(void) {", f)
		for label := range labels {
			fmt.Fprintf(&source, " l%d: if (more()) goto l%d;", label, random.IntN(labels))
			if random.IntN(4) == 0 {
				fmt.Fprintf(&source, " goto l%d;", random.IntN(labels))
			}
		}
		source.WriteString("}\n")
	}
	irreducible := 0
	for _, g := range graphs(t, "jumps.c", source.String()) {
		if g.irreducible {
			irreducible++
		}
	}
	if irreducible < 30 {
		t.Errorf("only %d functions are irreducible", irreducible)
	}
}

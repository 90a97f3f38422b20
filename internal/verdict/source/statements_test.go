package source

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestScan(t *testing.T) {
	code := Scan([]byte("\uFEFFint f() { // one\r\n#define A \\\n  {;\n  g(\"; //\", ';',\n 1'0, R\"x(\n)\")x\"); /* two\n*/ h }\n#error don't"))
	want := &Code{
		Statements: []Statement{
			{"int f ( ) {", 1, 4, 1}, {"# define A { ;", 2, 1, 3}, {`g ( "; //" , ';' , 1'0 , R"x(` + "\n" + `)")x" ) ;`, 4, 3, 6},
			{"h", 7, 4, 7}, {"}", 7, 6, 7}, {"# error don ' t", 8, 1, 8},
		},
		Comments: []Comment{{"// one", 1}, {"/* two\n*/", 6}},
	}
	if diff := cmp.Diff(want, code); diff != "" {
		t.Error(diff)
	}
	for position, want := range map[[2]int][2]int{{5, 2}: {2, 3}, {7, 0}: {3, 5}, {7, 5}: {3, 4}, {7, 6}: {4, 5}, {9, 1}: {6, 6}} {
		if from, to := code.At(position[0], position[1]); [2]int{from, to} != want {
			t.Errorf("at %v: got %d to %d, want %v", position, from, to, want)
		}
	}
}

func TestLayoutChangesNoStatement(t *testing.T) {
	tokens := strings.Fields(`a b1 0x1f ( ) { } ; , - > "s;" '}' é`)
	gaps := []string{" ", "\n", "\r\n", "\t", " /* ; */ ", " // {\n", " \\\n"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var plain, spread string
		for range 30 {
			token := tokens[random.IntN(len(tokens))]
			plain, spread = plain+token+" ", spread+token+gaps[random.IntN(len(gaps))]
		}
		if !slices.EqualFunc(Scan([]byte(plain)).Statements, Scan([]byte(spread)).Statements, func(a, b Statement) bool { return a.Text == b.Text }) {
			t.Fatalf("%q and %q differ", plain, spread)
		}
	}
}

package cases

import (
	"slices"
	"testing"

	"deadlint/internal/tooling/gen/large"
	"deadlint/internal/tooling/testenv"
)

func TestShapes(t *testing.T) {
	for _, shape := range slices.Concat(large.Shapes, large.Growths) {
		t.Run(shape.Name, func(t *testing.T) {
			t.Parallel()
			findsExactlyItsBugs(t, shape.Program(shape.Small))
		})
	}
}

func TestLayeredProgram(t *testing.T) {
	t.Parallel()
	findsExactlyItsBugs(t, large.Layered(2, 12, *firstSeed))
}

func TestLibraryWithTests(t *testing.T) {
	t.Parallel()
	findsExactlyItsBugs(t, large.WithTests(3, 3))
}

func findsExactlyItsBugs(t *testing.T, p *large.Program) {
	var inputs []string
	for _, unit := range p.Units {
		inputs = append(inputs, testenv.Clang(t).BitcodeOf(t, unit.Name, unit.Source()))
	}
	missed, unexpected := p.Judge(check(t, inputs...))
	for _, bug := range missed {
		t.Errorf("missed: %v", bug)
	}
	for _, f := range unexpected {
		t.Errorf("false alarm: %v", f)
	}
}

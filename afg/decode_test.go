package afg

import (
	"testing"

	"deadlint/cond"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/term"
	"deadlint/internal/solver/wire"
)

// A choice among ghost cells that hangs on too many tests becomes an unknown value, and stays a cell.
func TestChangeOfAnUnknownCellIsReadBack(t *testing.T) {
	f := &Interface{Func: &ir.Global{Name: "f"}}
	f.stacks = []stackChange{{cell: f.table.Fresh(), when: cond.True, shape: term.Shape{Pushes: 1}}}
	encoder := Encoder{Writer: &wire.Writer{}}
	encoder.Interface(Verbatim(f, nil))

	var decoder Decoder
	decoder.Reader = encoder.Section().Open()
	read := decoder.Interface(f.Func)
	if err := decoder.Close(); err != nil {
		t.Fatal(err)
	}
	if len(read.stacks) != 1 || read.stacks[0] != f.stacks[0] || read.table.Node(read.stacks[0].cell) != f.table.Node(f.stacks[0].cell) {
		t.Errorf("got %+v, want %+v", read.stacks, f.stacks)
	}
}

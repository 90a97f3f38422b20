package model

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"deadlint/internal/program/ir"

	"github.com/pelletier/go-toml/v2"
)

// describe prints a model in one line, such as "acquire arg0 shared never success=0".
func describe(f *Function) string {
	if f == nil {
		return "none"
	}
	var effects []string
	for _, e := range f.Effects {
		if e.Op == Return && e.When.Root == Result { // see codesOf
			continue
		}
		parts := []string{e.Op.String()}
		add := func(present bool, text string) {
			if present {
				parts = append(parts, text)
			}
		}
		operand := func(label string, o Operand) { add(o.Root != NoOperand, label+operandText(o)) }
		operand("", e.Object)
		operand("mutex=", e.Mutex)
		operand("source=", e.Source)
		operand("size=", e.Size)
		operand("callee=", e.Callee)
		operand("subclass=", e.Subclass)
		var args []string
		for _, arg := range e.Args {
			args = append(args, operandText(arg))
		}
		add(args != nil, "("+strings.Join(args, ",")+")")
		add(e.Mode != Exclusive, modeNames[e.Mode])
		add(e.Blocking != Forever, blockingNames[e.Blocking])
		add(e.Kind != KindUnstated, kindNames[e.Kind])
		add(e.Zeroed, "zeroed")
		add(e.Inside, "inside")
		add(e.Success != nil, "success="+rangesText(e.Success))
		operand("if ", e.When)
		add(e.Mask != 0, fmt.Sprint("&", e.Mask))
		add(e.WhenIn != nil, "is "+rangesText(e.WhenIn))
		for _, c := range e.Also {
			operand("and ", c.Value)
			add(c.Mask != 0, fmt.Sprint("&", c.Mask))
			add(true, "is "+rangesText(c.In))
		}
		effects = append(effects, strings.Join(parts, " "))
	}
	return strings.Join(effects, "; ")
}

// codesOf gives the result with which an acquisition fails, and the rare one with which it succeeds.
func codesOf(f *Function) (failure, rare int64) {
	for _, e := range f.Effects {
		if e.IfTested {
			rare = e.Source.Index
		} else if e.Op == Return && e.When.Root == Result {
			failure = e.Source.Index
		}
	}
	return failure, rare
}

func kernelTable() *Table {
	return Builtin().ForProgram([]*ir.Module{{Globals: []*ir.Global{{Name: "kfree"}}}})
}

func operandText(o Operand) string {
	text := map[Root]string{
		Argument: fmt.Sprint("arg", o.Index), Result: "result", Symbol: "@" + o.Name, Literal: fmt.Sprint(o.Index),
	}[o.Root]
	for i, offset := range o.Offsets {
		switch {
		case i == len(o.Offsets)-1 && o.Width != 0:
			text = fmt.Sprintf("int%d(%s)", 8*o.Width, text)
		case i > 0 && o.Offsets[i-1] != 0:
			text = "*(" + text + ")"
		case i > 0:
			text = "*" + text
		}
		if offset != 0 {
			text += fmt.Sprintf("%+d", offset)
		}
	}
	return text
}

func rangesText(ranges []Range) string {
	prefix := ""
	if n := len(ranges); n > 0 && ranges[0].Lo == math.MinInt64 && ranges[n-1].Hi >= math.MaxInt64-1 {
		prefix, ranges = "!", complement(ranges)
	}
	var parts []string
	for _, r := range ranges {
		if r.Lo == r.Hi {
			parts = append(parts, fmt.Sprint(r.Lo))
		} else {
			parts = append(parts, fmt.Sprint(r.Lo, "..", r.Hi))
		}
	}
	return prefix + strings.NewReplacer(fmt.Sprint(int64(math.MinInt64)), "min", fmt.Sprint(int64(math.MaxInt64)), "max").Replace(strings.Join(parts, ","))
}

func withUser(t *testing.T, text string) (*Table, error) {
	t.Helper()
	var spec Spec
	if err := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&spec); err != nil {
		t.Fatal(err)
	}
	return Builtin().With(spec)
}

func mustWithUser(t *testing.T, text string) *Table {
	t.Helper()
	table, err := withUser(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func checkModels(t *testing.T, table *Table, want map[string]string) {
	t.Helper()
	for symbol, model := range want {
		if got := describe(table.Function(symbol)); got != model {
			t.Errorf("%q:\n got %s\nwant %s", symbol, got, model)
		}
	}
}

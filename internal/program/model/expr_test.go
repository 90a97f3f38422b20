package model

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestOperands(t *testing.T) {
	for text, want := range map[string]Operand{
		"arg12":                argument(12, 0),
		"*arg1":                argument(1, 0, 0),
		"*arg1+8":              argument(1, 0, 8),
		"*(arg1 + 0x10)":       argument(1, 16, 0),
		"*(**arg1 + 2*word)":   argument(1, 0, 0, 16, 0),
		"arg0 - word + 1":      argument(0, -7),
		"-3":                   literal(-3),
		"word + 2":             literal(10),
		"result":               {Root: Result, Offsets: []int64{0}},
		"*@_ZSt11__once_call":  {Root: Symbol, Name: "_ZSt11__once_call", Offsets: []int64{0, 0}},
		"-9223372036854775808": literal(-1 << 63),
	} {
		got, err := parse(text, map[string]int64{"word": 8}, (*parser).operand)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{
		"", "*", "(arg0", "arg0)", "arg", "arg256", "arg0+", "arg0+arg1", "*4", "@", "arg0 arg1", "lock",
		"9223372036854775808", strings.Repeat("*", 5000) + "arg0",
	} {
		if got, err := parse(text, nil, (*parser).operand); err == nil {
			t.Errorf("%.20q was accepted as %v", text, got)
		}
	}
}

func TestValuesAgainstBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		a, b, c := random.Int64N(9)-4, random.Int64N(9)-4, random.Int64N(9)-4
		b, c = min(b, c), max(b, c)
		listed := func(x int64) bool { return x == a || b <= x && x <= c }
		for text, holds := range map[string]func(int64) bool{
			fmt.Sprint("< ", a):                   func(x int64) bool { return x < a },
			fmt.Sprint("<= ", a):                  func(x int64) bool { return x <= a },
			fmt.Sprint("> ", a):                   func(x int64) bool { return x > a },
			fmt.Sprint(">= ", a):                  func(x int64) bool { return x >= a },
			fmt.Sprintf("%d, %d..%d", a, b, c):    listed,
			fmt.Sprintf("!= %d..%d, %d", b, c, a): func(x int64) bool { return !listed(x) },
		} {
			ranges, err := parse(text, nil, (*parser).values)
			if err != nil {
				t.Fatal(text, err)
			}
			for _, x := range []int64{-1 << 63, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 1<<63 - 1} {
				if slices.ContainsFunc(ranges, func(r Range) bool { return r.Lo <= x && x <= r.Hi }) != holds(x) {
					t.Fatalf("%q gives %v, which is wrong for %d", text, ranges, x)
				}
			}
			for i := 1; i < len(ranges); i++ {
				if ranges[i].Lo <= ranges[i-1].Hi+1 {
					t.Fatalf("%q gives %v, whose ranges touch", text, ranges)
				}
			}
		}
	}
}

func FuzzCondition(f *testing.F) {
	f.Add("*(arg1 + 2*word) & 3 != 1, 4..5")
	f.Add("arg0 < -9223372036854775808")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := parse(text, map[string]int64{"word": 8}, (*parser).condition)
		if err == nil && (len(c.In) == 0 || len(c.Value.Offsets) == 0) {
			t.Errorf("%q gives the empty condition %v", text, c)
		}
	})
}

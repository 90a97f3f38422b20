package goir

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"deadlint/internal/program/ir"
)

func TestBody(t *testing.T) {
	module, err := Compile(File{"a.go", `package p
type pair struct{ count int32; next *pair }
func Visit(p *pair) {
	if p.count > 0 { touch(p.next) }
	if absent { unused() }
}`}, File{"a.h", "package p; const absent = false; func touch(any); func unused()"})
	if err != nil {
		t.Fatal(err)
	}
	body, err := module.Decoder.Body(module.Globals[0])
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	if err := ir.Fprint(&got, body); err != nil {
		t.Fatal(err)
	}
	want := `func @Visit(ptr %0) void
  ; %1 is &p: *pair
b0:
  %1 ptr = alloca ptr, 1  ; a.go:3:6
  br b1  ; a.go:6:1
b1:
  store %1, %0  ; a.go:3:6
  %2 ptr = load %1  ; a.go:4:2
  %3 ptr = getelementptr %struct.pair, %2, 0, 0  ; a.go:4:2
  %4 i32 = load %3  ; a.go:4:2
  %5 i1 = icmp sgt %4, 0  ; a.go:4:2
  br %5, b2, b3  ; a.go:4:2
b2:
  %6 ptr = load %1  ; a.go:4:19
  %7 ptr = getelementptr %struct.pair, %6, 0, 1  ; a.go:4:19
  %8 ptr = load %7  ; a.go:4:19
  call @touch, %8  ; a.go:4:19
  br b4  ; a.go:4:19
b3:
  br b4  ; a.go:4:19
b4:
  ret  ; a.go:6:1
`
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Error(diff)
	}
	if len(module.Globals) != 2 {
		t.Errorf("the module has %d globals, but only Visit and touch are used", len(module.Globals))
	}
}

func TestWhatIsNotCIsRefused(t *testing.T) {
	for source, want := range map[string]string{
		"func f() { defer f() }": "a.go:1:23: this *ast.DeferStmt is not supported",
		"func f(s []int) {}":     "the type []int is not supported",
		"var n = 1":              "a.go:1:16: this *ast.ValueSpec is not supported",
		"func f() { missing() }": "a.go:1:23: undefined: missing",
	} {
		if _, err := Compile(File{"a.go", "package p; " + source}); err == nil || err.Error() != want {
			t.Errorf("%s: got %v, want %s", source, err, want)
		}
	}
}

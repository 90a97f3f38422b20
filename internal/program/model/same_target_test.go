package model

import "testing"

func TestSameTarget(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"x86_64-pc-linux-gnu", "x86_64-unknown-linux-gnu", true},
		{"arm64-apple-macosx13.0.0", "aarch64-apple-darwin23", true},
		{"i386-pc-linux-gnu", "i686-unknown-linux-gnu", true},
		{"armv7-unknown-linux-gnueabihf", "thumbv7-unknown-linux-gnueabihf", true},
		{"x86_64-pc-linux-gnu", "aarch64-pc-linux-gnu", false},
		{"x86_64-pc-linux-gnu", "x86_64-pc-linux-musl", false},
		{"x86_64-pc-linux-gnu", "x86_64-pc-linux-gnux32", false},
		{"x86_64-pc-linux-gnu", "x86_64-pc-windows-msvc", false},
	} {
		if got := SameTarget(c.a, c.b); got != c.want {
			t.Errorf("SameTarget(%s, %s) = %v", c.a, c.b, got)
		}
	}
}

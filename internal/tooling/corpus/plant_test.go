package corpus

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestTableNamesMembers(t *testing.T) {
	plants, err := Plants()
	if err != nil || len(plants) == 0 {
		t.Fatalf("got %d rows, %v", len(plants), err)
	}
	for _, p := range plants {
		if !slices.Contains(strings.Split(AllMembers, ","), p.Member) {
			t.Errorf("%s: there is no member %q", p.ID, p.Member)
		}
	}
	if _, err := Plants(plants[0].ID, "no-such-row"); err == nil {
		t.Error("an unknown id was accepted")
	}
}

func TestInsertChecksItsAnchor(t *testing.T) {
	p := Plant{after: 2, anchor: fmt.Sprintf("%x", sha256.Sum256([]byte("b")))[:8], text: "bug"}
	if got, err := p.insert([]byte("a\n  b\r\nc\n")); err != nil || string(got) != "a\n  b\r\nbug\nc\n" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, changed := range []string{"new\na\nb\n", "a\n"} {
		if _, err := p.insert([]byte(changed)); err == nil {
			t.Errorf("%q was accepted", changed)
		}
	}
}

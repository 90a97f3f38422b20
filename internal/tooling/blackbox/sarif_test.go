package blackbox

import (
	"slices"
	"testing"
)

func TestParseSARIFCollectsEveryPlace(t *testing.T) {
	at := func(uri, line string) string {
		return `{"physicalLocation": {"artifactLocation": {"uri": "` + uri + `"}, "region": {"startLine": ` + line + `}}}`
	}
	findings, err := ParseSARIF([]byte(`{"runs": [{"results": [{
		"ruleId": "lock-order", "message": {"text": "Two locks cross. One thread holds both."},
		"partialFingerprints": {"deadlint/v1": "ab"},
		"locations": [` + at("src/a%20b.c", "9") + `], "relatedLocations": [` + at("c.c", "5") + `],
		"codeFlows": [{"threadFlows": [{"locations": [{"location": ` + at("file:///x/a%20b.c", "3") + `}]}]}]}]}]}`))
	if err != nil || len(findings) != 1 {
		t.Fatalf("got %v, %v", findings, err)
	}
	f := findings[0]
	if got := f.Lines("a b.c"); !slices.Equal(got, []int{3, 9}) || !f.Cites(Place{"c.c", 5}) {
		t.Errorf("places: %v", f.Places)
	}
	if want := "a b.c:9: Two locks cross [lock-order]"; f.String() != want {
		t.Errorf("got %q, want %q", f, want)
	}
}

func TestMissingCountsRepeats(t *testing.T) {
	a, b := Finding{Rule: "lock-leak", Fingerprint: "a"}, Finding{Rule: "lock-leak", Fingerprint: "b"}
	if got := Missing([]Finding{a, b, a}, []Finding{b, a, b}); len(got) != 1 || got[0].Fingerprint != "a" {
		t.Errorf("got %d findings, want the second a", len(got))
	}
}

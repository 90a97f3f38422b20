package spelling

import "testing"

func TestNearest(t *testing.T) {
	known := []string{"exclude", "entry-points", "lock-order", "rules"}
	for word, want := range map[string]string{"exlcude": "exclude", "entry_point": "entry-points", "LockOrder": "lock-order", "rule": "rules"} {
		if got := Nearest(word, known); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
	if got := distance([]rune("kitten"), []rune("sitting")); got != 3 {
		t.Errorf("distance %d, want 3", got)
	}
}

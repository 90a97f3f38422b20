package scc

import (
	"fmt"
	"testing"
)

func TestComponentsComeAfterWhatTheyReach(t *testing.T) {
	components, of := Of([][]int32{{3}, {4, 2}, {2}, {1}, {3}, {0}})
	if got, want := fmt.Sprint(components, of), "[[2] [1 3 4] [0] [5]] [2 1 0 1 1 3]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

package rank

import (
	"math/rand/v2"
	"testing"
)

func checkAgainstReachability(t *testing.T, successors [][]int32) *Order {
	t.Helper()
	order := New(successors)
	for a := range successors {
		reached := make([]bool, len(successors))
		reached[a] = true
		for b, next := range successors {
			for _, node := range next {
				reached[node] = reached[node] || reached[b]
			}
			if got := order.Precedes(int32(a), int32(b)); got != reached[b] {
				t.Fatalf("in %v, Precedes(%d, %d) = %t", successors, a, b, got)
			}
		}
	}
	return order
}

func TestRanksAloneDecidePlanarFlow(t *testing.T) {
	// A three-way switch with an if in its first arm, and then another if.
	successors := [][]int32{{1, 4, 5}, {2, 3}, {6}, {6}, {6}, {6}, {7, 8}, {9}, {9}, {}}
	if order := checkAgainstReachability(t, successors); len(order.exact) != 0 {
		t.Errorf("%d nodes needed exact answers", len(order.exact))
	}
}

func TestFlowThatTwoOrdersCannotDescribe(t *testing.T) {
	// Each of three arms jumps to two of three labels: an order of dimension three.
	successors := [][]int32{{1, 2, 3}, {5, 6}, {4, 6}, {4, 5}, {7}, {7}, {7}, {}}
	if order := checkAgainstReachability(t, successors); len(order.exact) == 0 {
		t.Error("no node needed an exact answer")
	}
}

func TestRanksAgreeWithReachability(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		successors := make([][]int32, 1+random.IntN(150))
		reach := 2 + random.IntN(len(successors))
		for node := range len(successors) - 1 {
			for range random.IntN(4) {
				next := node + 1 + random.IntN(min(reach, len(successors)-1-node))
				successors[node] = append(successors[node], int32(next))
			}
		}
		checkAgainstReachability(t, successors)
	}
}

func TestCountingTellsWhetherRanksSuffice(t *testing.T) {
	random, outcomes := rand.New(rand.NewPCG(3, 4)), map[bool]int{}
	for range 2000 {
		successors := make([][]int32, 2+random.IntN(10))
		for node := range len(successors) - 1 {
			for range random.IntN(4) {
				successors[node] = append(successors[node], int32(node+1+random.IntN(len(successors)-1-node)))
			}
		}
		order := checkAgainstReachability(t, successors)
		suffice := order.ranksSuffice(successors)
		if order.correct(successors); suffice != (order.exact == nil) {
			t.Fatalf("in %v, ranksSuffice = %t", successors, suffice)
		}
		outcomes[suffice]++
	}
	if len(outcomes) != 2 {
		t.Errorf("only one outcome: %v", outcomes)
	}
}

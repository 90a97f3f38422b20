package locks

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/judge"
	"deadlint/locks/internal/witness"
	"deadlint/report"
)

// listOrders gives the edges of the hierarchy that some chain of calls bears out.
func listOrders(j *judge.Judge, inCycle map[*facts.Edge]bool) (orders []report.Order) {
	index := map[[2]string]int{}
	for _, e := range j.Edges {
		if !e.IsNamed() || !e.OrdersLocks() {
			continue
		}
		names := [2]string{j.NameOf(e.From), j.NameOf(e.Class)}
		if i, ok := index[names]; ok {
			orders[i].InCycle = orders[i].InCycle || inCycle[e]
			continue
		}
		j.Contain(e.First().Func, func() {
			if p := sampleOf(j, e, inCycle[e]); p != nil {
				index[names] = len(orders)
				orders = append(orders, report.Order{From: names[0], To: names[1], Location: explain.Blame(p), InCycle: inCycle[e]})
			}
		})
	}
	return orders
}

func sampleOf(j *judge.Judge, e *facts.Edge, inCycle bool) *witness.Path {
	if inCycle {
		return j.PathsOf(e).Path(0)
	}
	trial, tried := j.Trial(), 0
	for in := range e.Instances {
		found := trial.Witnesses(in)
		if i := slices.IndexFunc(found, trial.Orders); i >= 0 {
			return found[i]
		}
		if tried++; tried == limits.OrderSamples {
			break
		}
	}
	return nil
}

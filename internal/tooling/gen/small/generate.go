package small

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// Generate returns the program of a seed, with its truth. Odd seeds give a program that can go
// wrong, mostly between threads. Even seeds give one that cannot, though mostly its locks are nested
// in a cycle.
func Generate(seed uint64) (*Program, Truth) {
	random := rand.New(rand.NewPCG(seed, 0))
	faulty, subtle := seed%2 == 1, random.IntN(4) > 0
	for {
		p := (&generator{Rand: random}).program()
		truth, ok := p.explore()
		if ok && truth.Faulty() == faulty && (!subtle || faulty && !truth.Local || !faulty && truth.Cyclic) {
			return p, truth
		}
	}
}

type generator struct {
	*rand.Rand
	Program
	inHelper bool
	budget   int // the acquisitions and calls that the current function may still have
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) program() *Program {
	g.locks = []lockKind{plainMutex}
	for range 1 + g.IntN(3) {
		g.locks = append(g.locks, []lockKind{plainMutex, plainMutex, plainMutex, plainMutex, recursiveMutex, rwlock}[g.IntN(6)])
	}
	g.inHelper = true
	for i := range g.IntN(3) {
		g.helpers = append(g.helpers, &function{fmt.Sprint("helper", i), g.body(1 + g.IntN(2))})
	}
	g.inHelper = false
	for i := range 1 + g.IntN(3) {
		body := g.body(2 + g.IntN(3))
		if g.chance(4) { // the two tests may disagree, so that the lock is leaked or not held
			body = g.conditionally(g.mutex(), g.test(), g.test(), body)
		}
		g.threads = append(g.threads, &function{fmt.Sprint("thread", i), body})
	}
	g.main = &function{"main", g.mainBody()}
	if g.chance(25) {
		g.addGate()
	}

	used := map[*function]bool{}
	reach(g.main, used)
	g.helpers = slices.DeleteFunc(g.helpers, func(f *function) bool { return !used[f] })
	return &g.Program
}

// mainBody starts and joins every thread, with some work of its own in between.
func (g *generator) mainBody() []*statement {
	waiting := slices.Clone(g.threads)
	if len(waiting) < 3 && g.chance(35) {
		waiting = append(waiting, waiting[g.IntN(len(waiting))])
	}
	var body []*statement
	var running []int
	for len(waiting)+len(running) > 0 {
		if g.chance(20) {
			body = append(body, g.body(2)...)
		}
		if len(waiting) > 0 && (len(running) == 0 || g.chance(75)) {
			body = append(body, &statement{verb: start, callee: waiting[0], handle: g.handles})
			waiting, running = waiting[1:], append(running, g.handles)
			g.handles++
			continue
		}
		i := g.IntN(len(running))
		joined := []*statement{{verb: join, handle: running[i]}}
		if g.chance(6) {
			joined = g.holding(g.IntN(len(g.locks)), joined)
		}
		body, running = append(body, joined...), slices.Delete(running, i, i+1)
	}
	if g.chance(20) {
		body = append(body, g.body(2)...)
	}
	return body
}

// addGate puts most threads under one more lock.
func (g *generator) addGate() {
	g.locks = append(g.locks, []lockKind{plainMutex, rwlock}[g.IntN(2)])
	for _, thread := range g.threads {
		if g.chance(85) {
			thread.body = g.holding(len(g.locks)-1, thread.body)
		}
	}
}

func (g *generator) body(budget int) []*statement {
	g.budget = budget
	var body []*statement
	for g.budget > 0 {
		body = append(body, g.block(nil)...)
	}
	return body
}

// maxStages leaves the analysis a round to see that a staged loop has come back to its start.
const maxStages = 6

// block returns statements that leave the locks as they found them.
func (g *generator) block(held []int) []*statement {
	if g.budget <= 0 || len(held) > 1 && g.chance(40) {
		return nil
	}
	roll := g.IntN(100)
	switch {
	case roll < 14:
		return []*statement{{verb: branch, test: g.test(), body: g.block(held), orElse: g.maybeBlock(held)}}
	case roll < 20:
		body := g.block(held)
		return []*statement{{verb: loop, body: body, staged: len(body) > 1 && len(body) <= maxStages && roll%2 == 0}}
	}
	g.budget--
	lock := g.lock(held)
	inner := append(slices.Clone(held), lock)
	switch {
	case roll < 38 && len(g.helpers) > 0:
		return []*statement{{verb: call, callee: g.helpers[g.IntN(len(g.helpers))], lock: g.mutex()}}
	case roll >= 38 && roll < 47:
		return []*statement{{verb: tryLock, lock: lock, shared: g.reads(lock), body: g.block(inner)}}
	case roll >= 47 && roll < 55:
		same := g.test()
		return g.conditionally(lock, same, same, g.block(inner))
	case roll >= 55 && roll < 62: // hand over hand
		g.budget--
		next := g.lock(inner)
		if next == lock {
			return g.holding(lock, nil)
		}
		rest := g.holding(next, g.block(append(slices.Clone(held), next)))
		return append(g.holding(lock, rest[:1:1]), rest[1:]...)
	}
	return g.holding(lock, g.block(inner))
}

func (g *generator) maybeBlock(held []int) []*statement {
	if g.chance(50) {
		return nil
	}
	return g.block(held)
}

func (g *generator) holding(lock int, body []*statement) []*statement {
	return slices.Concat(
		[]*statement{{verb: acquire, lock: lock, shared: g.reads(lock)}}, body, []*statement{{verb: release, lock: lock}})
}

func (g *generator) conditionally(lock int, taken, released test, body []*statement) []*statement {
	pair := g.holding(lock, nil)
	return slices.Concat(
		[]*statement{{verb: branch, test: taken, body: pair[:1]}}, body, []*statement{{verb: branch, test: released, body: pair[1:]}})
}

// lock mostly avoids the locks that are held, as retaking them would drown the other faults.
func (g *generator) lock(held []int) int {
	for {
		lock := g.IntN(len(g.locks))
		if g.inHelper && g.chance(40) {
			lock = parameter
		}
		if !slices.Contains(held, lock) || g.chance(3) || lock != parameter && g.locks[lock] != plainMutex && g.chance(20) {
			return lock
		}
	}
}

func (g *generator) mutex() int {
	for {
		if lock := g.lock(nil); lock == parameter || g.locks[lock] != rwlock {
			return lock
		}
	}
}

func (g *generator) reads(lock int) bool {
	return lock != parameter && g.locks[lock] == rwlock && g.chance(60)
}

func (g *generator) test() test {
	t := test{relation: []string{"&", "<", "=="}[g.IntN(3)], operand: 1 + g.IntN(3), negated: g.chance(50)}
	if t.relation == "&" {
		t.operand = 1 + g.IntN(2)
	}
	return t
}

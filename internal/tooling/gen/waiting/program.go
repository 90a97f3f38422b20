// Package waiting generates small C programs whose threads wait for each other, and knows which of them can hang.
//
// They mix mutexes, joins, flags on conditions, semaphores, a barrier, a latch and a bounded queue. Each signal
// that is awaited is also sent, so a program hangs only if its threads are in a knot. An explorer that shares
// nothing with the analysis visits every interleaving.
package waiting

import (
	"math/rand/v2"
	"slices"
)

type verb int

const (
	lock verb = iota
	unlock
	start
	join
	setFlag
	awaitFlag
	post
	awaitPost
	arrive // at the barrier, and waits there
	countDown
	awaitZero
	put      // an item in the queue
	putLast  // the item that ends the reader's loop
	drain    // runs body for each item
	maybe    // runs body, or does not
	repeated // runs body any number of times
)

type statement struct {
	verb   verb
	object int // a mutex, a thread, a flag or a semaphore
	body   []*statement
}

const (
	maxThreads = 4 // with main, which is the first
	maxObjects = 3 // of each kind
	queueSize  = 2
)

// A Program is one generated program.
type Program struct {
	threads         [][]*statement
	parties, counts int  // of the barrier, and of the latch
	oneCondition    bool // the flags share it
	inHelpers       bool // each wait and signal is a function of its own
}

// Generate returns the program of a seed, and the lines at which its threads can hang. Odd seeds give one that can.
func Generate(seed uint64) (p *Program, hangs []int) {
	random := rand.New(rand.NewPCG(seed, 1))
	for {
		p = (&generator{Rand: random}).program()
		if hangs = p.explore(); len(hangs) > 0 == (seed%2 == 1) {
			return p, hangs
		}
	}
}

type generator struct {
	*rand.Rand
	Program
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) program() *Program {
	g.threads = make([][]*statement, 2+g.IntN(maxThreads-1))
	g.oneCondition, g.inHelpers = g.chance(40), g.chance(50)
	for object := range 1 + g.IntN(maxObjects) {
		g.addWait(object)
	}
	for t := range g.threads {
		for range g.IntN(3) {
			section := g.holding(g.IntN(maxObjects), nil)
			if g.chance(25) {
				section = []*statement{{verb: maybe, body: section}}
			}
			g.insert(t, section...)
		}
	}
	g.addStartsAndJoins()
	for t := range g.threads {
		for range g.IntN(3) {
			g.holdAround(t)
		}
	}
	return &g.Program
}

func (g *generator) insert(thread int, more ...*statement) {
	body := g.threads[thread]
	// It goes between critical sections, so that none takes its own lock again.
	places := []int{0}
	for i, s := range body {
		if s.verb != lock {
			places = append(places, i+1)
		}
	}
	g.threads[thread] = slices.Insert(body, places[g.IntN(len(places))], more...)
}

// addWait makes one thread wait for one or two others.
func (g *generator) addWait(object int) {
	order := g.Perm(len(g.threads))
	waiter, others := order[0], order[1:2]
	if len(order) > 2 && g.chance(30) {
		others = order[1:3]
	}
	both := func(wait, signal verb) {
		g.insert(waiter, &statement{verb: wait, object: object})
		for _, t := range others {
			g.insert(t, &statement{verb: signal, object: object})
		}
	}
	switch roll := g.IntN(100); {
	case roll < 15 && g.parties == 0:
		g.parties = 1 + len(others)
		both(arrive, arrive)
	case roll >= 15 && roll < 30 && g.counts == 0:
		g.counts = len(others)
		both(awaitZero, countDown)
	case roll >= 30 && roll < 45 && object == 0:
		var work []*statement
		if g.chance(60) {
			work = g.holding(g.IntN(maxObjects), nil)
		}
		g.insert(waiter, &statement{verb: repeated, body: []*statement{{verb: put}}}, &statement{verb: putLast})
		g.insert(others[0], &statement{verb: drain, body: work})
	case roll < 75:
		both(awaitFlag, setFlag)
	default:
		both(awaitPost, post)
	}
}

func (g *generator) addStartsAndJoins() {
	var starts, joins []*statement
	for t := 1; t < len(g.threads); t++ {
		starts, joins = append(starts, &statement{verb: start, object: t}), append(joins, &statement{verb: join, object: t})
	}
	g.Shuffle(len(joins), func(i, j int) { joins[i], joins[j] = joins[j], joins[i] })
	if g.chance(30) {
		g.insert(0, joins[0])
		joins = joins[1:]
	}
	g.threads[0] = slices.Concat(starts, g.threads[0], joins)
}

func (g *generator) holding(mutex int, body []*statement) []*statement {
	return slices.Concat([]*statement{{verb: lock, object: mutex}}, body, []*statement{{verb: unlock, object: mutex}})
}

// holdAround puts a few of a thread's statements under a mutex that it takes nowhere else.
func (g *generator) holdAround(thread int) {
	body, mutex := g.threads[thread], g.IntN(maxObjects)
	if len(body) == 0 || takes(body, mutex) {
		return
	}
	first := g.IntN(len(body))
	end := min(len(body), first+1+g.IntN(2))
	g.threads[thread] = slices.Concat(body[:first], g.holding(mutex, body[first:end]), body[end:])
}

func takes(body []*statement, mutex int) bool {
	return slices.ContainsFunc(body, func(s *statement) bool { return s.verb == lock && s.object == mutex || takes(s.body, mutex) })
}

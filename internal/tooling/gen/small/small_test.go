package small

import (
	"slices"
	"strings"
	"testing"
)

// The locks of the programs below.
const (
	a, b, gate, recursive, rw = 0, 1, 2, 3, 4
)

type block = []*statement

func hold(lock int, body ...*statement) block {
	return slices.Concat(block{{verb: acquire, lock: lock}}, body, block{{verb: release, lock: lock}})
}

func read(body ...*statement) block {
	held := hold(rw, body...)
	held[0].shared = true
	return held
}

func when(t test, body ...*statement) block { return block{{verb: branch, test: t, body: body}} }

func TestExplorer(t *testing.T) {
	ab, ba := func() block { return hold(a, hold(b)...) }, func() block { return hold(b, hold(a)...) }
	small, large := test{"<", 2, false}, test{"<", 3, true}
	const lockA, lockB = "pthread_mutex_lock(&lock0);", "pthread_mutex_lock(&lock1);"
	for name, test := range map[string]struct {
		thread, during, after block
		joinUnder             bool
		want                  []string // the text of the faulty lines
	}{
		"crossed":            {thread: ab(), during: ba(), want: []string{lockB, lockA}},
		"after the join":     {thread: ab(), after: ba()},
		"gate":               {thread: hold(gate, ab()...), during: hold(gate, ba()...)},
		"readers' gate":      {thread: read(ab()...), during: read(ba()...), want: []string{lockB, lockA}},
		"one writer at gate": {thread: read(ab()...), during: hold(rw, ba()...)},
		"try":                {thread: ab(), during: hold(b, &statement{verb: tryLock, lock: a})},
		"in a loop":          {thread: ab(), during: block{{verb: loop, body: ba()}}, want: []string{lockB, lockA}},
		"retaken":            {thread: hold(a, hold(a)...), want: []string{lockA}},
		"recursive":          {thread: hold(recursive, hold(recursive)...)},
		"read twice":         {thread: read(read()...), during: hold(rw)},
		"upgrade":            {thread: read(hold(rw)...), want: []string{"pthread_rwlock_wrlock(&lock4);"}},
		"no such input":      {thread: when(small, when(large, ab()...)...), during: ba()},
		"leak":               {thread: hold(a)[:1], want: []string{lockA}},
		"not held":           {thread: hold(a)[1:], want: []string{"pthread_mutex_unlock(&lock0);"}},
		"join under a lock":  {thread: hold(a), joinUnder: true, want: []string{lockA, "pthread_join(t0, 0);"}},
	} {
		thread := &function{"thread0", test.thread}
		joined := block{{verb: join}}
		if test.joinUnder {
			joined = hold(a, joined...)
		}
		p := &Program{
			locks:   []lockKind{plainMutex, plainMutex, plainMutex, recursiveMutex, rwlock},
			threads: []*function{thread},
			main:    &function{"main", slices.Concat(block{{verb: start, callee: thread}}, test.during, joined, test.after)},
			handles: 1,
		}
		truth, ok := p.explore()
		var got []string
		for _, line := range truth.Lines {
			got = append(got, strings.TrimSpace(strings.Split(p.Source(), "\n")[line-1]))
		}
		if !ok || !slices.Equal(got, test.want) {
			t.Errorf("%s: got %q, want %q in\n%s", name, got, test.want, p.Source())
		}
	}
}

func TestSeedsRepeatAndVary(t *testing.T) {
	var all strings.Builder
	for seed := range uint64(60) {
		p, _ := Generate(seed)
		if again, _ := Generate(seed); again.Source() != p.Source() {
			t.Fatalf("seed %d gives two programs", seed)
		}
		all.WriteString(p.Source())
	}
	for _, feature := range []string{"trylock", "rdlock", "wrlock", "RECURSIVE", "while", "else", "(given)", "t2"} {
		if !strings.Contains(all.String(), feature) {
			t.Errorf("no program has %q", feature)
		}
	}
}

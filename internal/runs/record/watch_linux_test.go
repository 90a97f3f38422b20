package record

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"unsafe"

	"deadlint/internal/runs/trace"
	"deadlint/internal/tooling/testenv"
)

// spell gives a deadlock's rule, and for each thread what it holds and waits for.
func spell(d trace.Deadlock) string {
	var threads []string
	for _, thread := range d.Threads {
		text := ""
		for _, hold := range thread.Holds {
			text += hold.Lock + " "
		}
		if text += ">"; thread.Waits != nil {
			text += strings.TrimRight(fmt.Sprint(" ", thread.Waits.Kind, " ", thread.Waits.Lock), " ")
		}
		threads = append(threads, text)
	}
	slices.Sort(threads)
	finding := d.Finding(func(string) bool { return false })
	if finding.Note {
		finding.Rule += " (note)"
	}
	return finding.Rule + ": " + strings.Join(threads, ", ")
}

func TestWatch(t *testing.T) {
	t.Parallel()
	program := build(t, testenv.Clang(t).Path, "stuck.c")
	var scenes sync.WaitGroup // they sleep, so all run at once
	for scene, want := range map[string]string{
		"ring":             "lock-order: a > mutex b, b > mutex a",
		"ring_in_child":    "lock-order: a > mutex b, b > mutex a",
		"relock":           "double-lock: a > mutex a",
		"respin":           "double-lock: spin > spin spin",
		"upgrade":          "double-lock: rw > write rw",
		"rewrite":          "double-lock: rw > write rw",
		"recheck":          "double-lock (note): checked > mutex checked",
		"once_twice":       "double-lock: once > once once",
		"leak":             "lock-leak: > mutex a, a >",
		"join_under_lock":  "wait-cycle: > mutex a, a > join",
		"wait_under_lock":  "wait-cycle: > mutex a, a > condition b",
		"futex_under_lock": "wait-cycle: > mutex a, a > futex word",
		"never_woken":      "wait-cycle: > condition b",

		"slow_holder": "", "mutex_as_event": "", "slow_routine": "", "posted_by_handler": "", "posted_by_process": "", "slow_cancellation": "",
	} {
		scenes.Go(func() {
			t.Run(scene, func(t *testing.T) {
				path := filepath.Join(t.TempDir(), "run.trace")
				result, err := Run(Command{Args: []string{program, scene}, Output: path, OnDeadlock: func(trace.Deadlock) bool { return true }})
				if err != nil || result.Killed != (want != "") || (!result.Killed && result.ExitCode != 0) {
					t.Fatalf("%v, %+v", err, result)
				}
				wantEqual(t, want, strings.Join(deadlocksIn(t, path), "; "))
			})
		})
	}
	scenes.Wait()

	t.Run("a ring that another thread breaks is taken back", func(t *testing.T) {
		stdin, tell, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = stdin.Close() }()
		path := filepath.Join(t.TempDir(), "run.trace")
		result, err := Run(Command{Args: []string{program, "broken_ring"}, Output: path, Stdin: stdin, OnDeadlock: func(trace.Deadlock) bool {
			return tell.Close() != nil
		}})
		if err != nil || result.ExitCode != 0 || len(result.Warnings) != 1 {
			t.Fatalf("%v, %+v", err, result)
		}
		wantEqual(t, []string(nil), deadlocksIn(t, path))
	})
}

func deadlocksIn(t *testing.T, path string) (all []string) {
	run, _, err := trace.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, d := range run.Deadlocks {
		all = append(all, spell(d))
	}
	return all
}

func TestBoardHasTheRuntimesLayout(t *testing.T) {
	var b *board
	checks := "#include \"runtime/runtime.h\"\n"
	for expression, value := range map[string]uintptr{
		"sizeof(struct log)":                uintptr(totalSize),
		"offsetof(struct log, board)":       totalWords * 8,
		"offsetof(struct board, bell)":      unsafe.Offsetof(b.bell),
		"offsetof(struct board, ownerless)": unsafe.Offsetof(b.ownerless),
		"offsetof(struct board, seats)":     unsafe.Offsetof(b.seats),
		"offsetof(struct seat, wanted)":     unsafe.Offsetof(b.seats[0].wanted),
		"offsetof(struct seat, answered)":   unsafe.Offsetof(b.seats[0].answered),
		"offsetof(struct seat, held)":       unsafe.Offsetof(b.seats[0].held),
		"FUTEX":                             uintptr(slices.Index(claimKinds, trace.Futex)),
		"ENDED":                             uintptr(ended),
		"RECORD_REFUSAL":                    refusalRecord,
	} {
		checks += fmt.Sprintf("_Static_assert(%s == %d, \"\");\n", expression, value)
	}
	cmd := exec.Command(testenv.Clang(t).Path, "-fsyntax-only", "-I.", "-x", "c", "-")
	cmd.Stdin = strings.NewReader(checks)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

// A ring exists exactly if some threads are left once all that can finish have done so.
func TestRingAgainstSimulation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const mutexCode, locks = 1, 8
	for range 2000 {
		threads := make([]*thread, 1+random.IntN(6))
		for i := range threads {
			threads[i] = &thread{state: waiting, wanted: claim{object: random.Uint64N(locks), kindCode: mutexCode}}
		}
		holder := map[uint64]*thread{}
		for lock := range uint64(locks) {
			if random.IntN(2) == 0 {
				holder[lock] = threads[random.IntN(len(threads))]
				holder[lock].held = append(holder[lock].held, claim{object: lock, kindCode: mutexCode})
			}
		}
		left := slices.Clone(threads)
		for range threads {
			before := slices.Clone(left)
			left = slices.DeleteFunc(left, func(t *thread) bool { return !slices.Contains(before, holder[t.wanted.object]) })
		}
		ring := newWaitGraph(threads).ring(threads, func(wait) bool { return true })
		if (len(ring) > 0) != (len(left) > 0) {
			t.Fatalf("a ring of %d, and %d threads cannot finish", len(ring), len(left))
		}
		for i, w := range ring {
			if holder[w.from.wanted.object] != ring[(i+1)%len(ring)].from {
				t.Fatalf("thread %d of the ring does not wait for the next", i)
			}
		}
	}
}

package cache

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

func TestAnyDamageIsAMiss(t *testing.T) {
	c, key := Cache{t.TempDir(), 1 << 20}, KeyOf("a", "b")
	must(t, c.Put(key, []byte("some "), []byte("content")))
	if got, ok := c.Get(key); !ok || string(got) != "some content" {
		t.Fatalf("got %q, %t", got, ok)
	}
	intact, err := os.ReadFile(c.path(key))
	must(t, err)
	wantMiss := func(key Key, data []byte) {
		must(t, os.WriteFile(c.path(key), data, 0o666))
		if got, ok := c.Get(key); ok {
			t.Errorf("the entry %q gave %q", data, got)
		}
	}
	for i := range intact {
		flipped := bytes.Clone(intact)
		flipped[i] ^= 1
		wantMiss(key, flipped)
		wantMiss(key, intact[:i])
	}
	wantMiss(KeyOf("ab", ""), intact)
}

func TestTrimKeepsWhatWasUsedLast(t *testing.T) {
	c := Cache{t.TempDir(), 3500}
	for i := range 5 {
		must(t, c.Put(KeyOf(fmt.Sprint(i)), make([]byte, 1000)))
		must(t, os.Chtimes(c.path(KeyOf(fmt.Sprint(i))), time.Time{}, time.Now().Add(time.Duration(i-10)*24*time.Hour)))
	}
	draft := filepath.Join(c.Dir, ".draft")
	must(t, os.WriteFile(draft, nil, 0o666))
	must(t, os.Chtimes(draft, time.Time{}, time.Now().Add(-2*time.Hour)))
	c.Get(KeyOf("0"))
	c.Trim()
	for i, want := range []bool{true, false, false, true, true} {
		if _, ok := c.Get(KeyOf(fmt.Sprint(i))); ok != want {
			t.Errorf("entry %d kept: %t", i, ok)
		}
	}
	if _, err := os.Stat(draft); err == nil {
		t.Error("the abandoned draft is kept")
	}
}

func TestSideBySide(t *testing.T) {
	c, key := Cache{t.TempDir(), 1 << 20}, KeyOf()
	var runs sync.WaitGroup
	for run := range 4 {
		runs.Go(func() {
			for range 10 {
				must(t, c.Put(key, bytes.Repeat([]byte{byte(run)}, 100_000)))
				c.Trim()
				if got, ok := c.Get(key); !ok || bytes.Count(got, got[:1]) != 100_000 {
					t.Errorf("got %d mixed bytes, %t", len(got), ok)
				}
			}
		})
	}
	runs.Wait()
}

package record

import (
	"cmp"
	"slices"
	"strings"

	"deadlint/internal/runs/trace"
)

// deadlock writes a jam to the trace.
func (c *converter) deadlock(j jam) trace.Deadlock {
	mappings := mappingsOf(j.threads[0].pid)
	convert := func(raw claim) trace.Claim {
		converted := c.claim(raw.stack, raw.kind())
		if !raw.is(trace.Join) {
			converted.Lock = c.variableAt(raw.object, mappings)
		}
		return converted
	}
	d := trace.Deadlock{Ring: j.isRing}
	for _, t := range j.threads {
		var stuck trace.StuckThread
		for i := range t.held {
			if slices.ContainsFunc(j.waits, func(w wait) bool { return w.hold == &t.held[i] }) {
				stuck.Holds = append(stuck.Holds, convert(t.held[i]))
			}
		}
		if t.state != ended {
			stuck.Waits = new(convert(t.wanted))
		}
		d.Threads = append(d.Threads, stuck)
	}
	if d.Ring { // it starts at the same thread in every run
		first := slices.Index(waitsOf(d), slices.MinFunc(waitsOf(d), compareClaims))
		d.Threads = slices.Concat(d.Threads[first:], d.Threads[:first])
	}
	return c.writeDeadlock(d)
}

func waitsOf(ring trace.Deadlock) (waits []*trace.Claim) {
	for _, t := range ring.Threads {
		waits = append(waits, t.Waits)
	}
	return waits
}

func compareClaims(a, b *trace.Claim) int {
	return slices.CompareFunc(a.Places, b.Places, func(a, b *trace.Place) int { return cmp.Compare(a.Address, b.Address) })
}

// refusal writes a relock that ended in EDEADLK to the trace.
func (c *converter) refusal(order rawOrder) trace.Deadlock {
	convert := func(side rawSide) trace.Claim {
		a, kind := c.acquisition(side), trace.Mutex
		if a.Shared {
			kind = trace.ReadLock
		} else if strings.Contains(a.Function, "rwlock") {
			kind = trace.WriteLock
		}
		converted := c.claim(side.Stack, kind)
		converted.Lock = a.Lock
		return converted
	}
	thread := trace.StuckThread{Holds: []trace.Claim{convert(order.Held)}, Waits: new(convert(order.Taken))}
	return c.writeDeadlock(trace.Deadlock{Threads: []trace.StuckThread{thread}, Ring: true, Refused: true})
}

// takeRefusals gives those that have come since its last call.
func (c *converter) takeRefusals() []trace.Deadlock {
	refusals := c.refusals
	c.refusals = nil
	return refusals
}

func (c *converter) claim(stack uint64, kind trace.ClaimKind) trace.Claim {
	return trace.Claim{Stack: c.stack(stack), Kind: kind, Places: c.places(stack)}
}

func (c *converter) writeDeadlock(d trace.Deadlock) trace.Deadlock {
	c.deadlocks++
	d.ID = c.deadlocks
	c.out.Write(trace.Record{Deadlock: &d})
	return d
}

// variableAt names the global at an address of a process. It can only be in the last file that begins below it.
func (c *converter) variableAt(address uint64, mappings []mapping) string {
	for _, m := range slices.Backward(mappings) {
		if m.path == "" || m.offset != 0 || m.start > address {
			continue
		}
		for _, known := range c.modules {
			if !isSameFile(known.path, m.path) {
				continue
			}
			if file := c.symbolsOf(known); file != nil {
				return file.Variable(address - m.start + file.Base)
			}
		}
		break
	}
	return ""
}

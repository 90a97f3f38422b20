package pointsto

import (
	"cmp"
	"slices"
)

// A flow is an assignment of what may be a function's address.
type flow struct{ to, from place }

func compareFlows(a, b flow) int {
	if a.to != b.to {
		return cmp.Compare(a.to, b.to)
	}
	return cmp.Compare(a.from, b.from)
}

// An inflow is what can reach some places.
type inflow struct {
	funcs   []int32 // sorted
	unknown bool    // also whatever lies in memory of unknown type
}

func (in *inflow) has(fn int32) bool {
	_, ok := slices.BinarySearch(in.funcs, fn)
	return ok
}

// A fieldFlow follows function addresses by inclusion, with one place for each field of each type.
// It cannot tell two objects apart, but neither can it be muddled.
type fieldFlow struct {
	symbols []symbol
	flows   []flow  // sorted
	seen    []int32 // by flow: the last search that took it
	round   int32
	placed  []bool // by global: some flow starts at it
	lost    *inflow
	memo    map[place]*inflow
}

func newFieldFlow(symbols []symbol) *fieldFlow {
	f := &fieldFlow{symbols: symbols, placed: make([]bool, len(symbols)), memo: map[place]*inflow{}}
	for i := range symbols {
		if u := symbols[i].unit; u != nil {
			f.flows = append(f.flows, u.flows...)
		}
	}
	var stored []place
	for _, x := range f.flows {
		if x.from.kind() == isFunction {
			f.placed[x.from.subject()] = true
		}
		if x.to == anywhere {
			stored = append(stored, x.from)
		}
	}
	// Indirect calls are linked to functions by signature, in both directions.
	for id, placed := range f.placed {
		if sig := symbols[id].signature; placed && sig&hasResult != 0 {
			f.flows = append(f.flows, flow{placeOf(inArgument, int32(sig), 0), placeOf(inParameter, int32(id), 0)})
		}
	}
	slices.SortFunc(f.flows, compareFlows)
	f.flows = slices.Compact(f.flows)
	f.seen = make([]int32, len(f.flows))
	f.lost = f.search(stored, true)
	return f
}

// wild tells whether fn may have been stored where its field is not known.
func (f *fieldFlow) wild(fn int32) bool { return !f.placed[fn] || f.lost.has(fn) }

func (f *fieldFlow) into(places []place) *inflow {
	if len(places) != 1 {
		return f.search(places, true)
	}
	in := f.memo[places[0]]
	if in == nil {
		in = f.search(places, true)
		f.memo[places[0]] = in
	}
	return in
}

// search walks flows backwards, through fields or not.
func (f *fieldFlow) search(places []place, fields bool) *inflow {
	in := &inflow{}
	f.round++
	for stack := slices.Clone(places); len(stack) > 0; {
		switch p := pop(&stack); p.kind() {
		case inMemory:
			in.unknown = true
		case isFunction:
			in.funcs = append(in.funcs, p.subject())
		case inField:
			if fields {
				stack = f.sources(stack, p, p.shape(), p|placeIndexMask)
			}
		case inParameter:
			if fn := p.subject(); f.placed[fn] && p.index() > 0 {
				stack = append(stack, placeOf(inArgument, int32(f.symbols[fn].signature), p.index()))
			}
			fallthrough
		default:
			stack = f.sources(stack, p, p, p)
		}
	}
	slices.Sort(in.funcs)
	in.funcs = slices.Compact(in.funcs)
	return in
}

// sources appends what flows into those places from first to last that may be p, once in a search.
func (f *fieldFlow) sources(list []place, p, first, last place) []place {
	i := f.firstInto(first)
	for i < len(f.flows) && f.flows[i].to <= last {
		to := f.flows[i].to
		if f.seen[i] == f.round || !p.mayBe(to) {
			i = f.firstInto(to + 1)
			continue
		}
		for f.seen[i] = f.round; i < len(f.flows) && f.flows[i].to == to; i++ {
			list = append(list, f.flows[i].from)
		}
	}
	return list
}

func (f *fieldFlow) firstInto(p place) int {
	i, _ := slices.BinarySearchFunc(f.flows, p, func(x flow, p place) int { return cmp.Compare(x.to, p) })
	return i
}

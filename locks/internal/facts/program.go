// Package facts works out what holds of the whole program, before any rule runs.
//
// What a function may wait for travels up the call graph as events (events.go). While a caller can still
// name an event's lock, the event is open, and is restated at each call. After that it is closed, and is
// one bit in a set of classes. A [Section] is a hold that lasts across a site, and sections and events
// together make the edges of the wait-for graph (edges.go). Edges have no conditions: they only propose.
//
// The other facts are where threads begin (entries.go, starts.go), which kind each lock has (kinds.go),
// which pointers lead back to each other (links.go), and what runs only once (initialisers.go).
package facts

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/bits-and-blooms/bitset"

	"deadlint/cond"
	"deadlint/internal/base/parallel"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/graph"
	"deadlint/locks/internal/ident"
	"deadlint/summary"
)

// Config is what the user says of a program.
type Config struct {
	Jobs     int
	Switches ledger.Switches
	// IsEntryPoint, if set, names further functions that any thread may run.
	IsEntryPoint func(*summary.Function) bool
	// Relevant, if set, picks the edges that are made. It may ask for sections, events and lenders.
	Relevant func(*Program) EventFilter
}

// A Program is a summarised program, with its call graph and its facts.
type Program struct {
	*ident.Names
	Config
	Summaries *summary.Program
	Context   context.Context

	Funcs    []*Func
	BottomUp []*Func // callees first
	Mains    []*Func // main, and what runs before and after it
	Edges    []*Edge
	Hubs     []*Section // one for each once that reaches too much to have edges to other classes
	Failures []error

	byID    []*Func // by global ID
	failing sync.Mutex

	eventTable
	sections map[heldClass]*sectionsOfClass
	lent     map[string][]*ident.Class // by the base of a pointer field's class
	handles  map[string][]handle       // by the base of the class
	tasks    []Start
	kindTable
	tabled   map[*ir.Global]bool
	required map[*Func][]string
	written  map[variable]bool // true if by a function that locks
	initialiserTable

	Binder   graph.Binder // for one call at a time
	bindings map[binding]int32
}

// A Func is a function with its place in the call graph, and with what it may do.
type Func struct {
	*ident.Func
	Program *Program
	Index   int32 // in Program.Funcs

	Callees [][]*Func // by site
	Callers []Site    // calls and thread starts

	Occurrences []Occurrence // of events, other than its callees' closed ones; sorted by site
	open        []Event      // those that a caller can bind
	closed      *bitset.BitSet
	Cuts        []Cut
	Kept        []Kept
	Sections    []*Section
	Starts      []Start
	Spawns      bool           // it may start a thread
	creating    map[int32]bool // by site
	phases      []int32

	Vain  cond.Cond // the paths that need a try to succeed which cannot
	Tries []OwnTry

	Entry    Entry
	Presumed Entry // what it would be, were it not always called under one lock
	Distance int32 // to where some thread begins
	// Concurrent is set unless only the main thread runs it, before it has started another.
	Concurrent bool
}

// Link makes the call graph of a program.
func Link(ctx context.Context, summaries *summary.Program, config Config) *Program {
	config.Jobs = max(config.Jobs, 1)
	names, funcs := ident.New(summaries)
	p := &Program{Names: names, Config: config, Summaries: summaries, Context: ctx, byID: make([]*Func, len(summaries.Functions))}
	for i, named := range funcs {
		f := &Func{Func: named, Program: p, Index: int32(i)}
		p.Funcs, p.byID[named.Summary.Global.ID] = append(p.Funcs, f), f
	}
	for _, f := range p.Funcs {
		f.link()
	}
	return p
}

// Settle works out the facts of a linked program. Each step needs those before it.
func (p *Program) Settle() error {
	if err := p.propagateEvents(); err != nil {
		return err
	}
	p.closeEvents()
	p.Each((*Func).findSections)
	p.findEdges()
	p.findEntries()
	p.findKinds()
	p.findStaticCounts()
	p.findVainTries()
	p.findHandles()
	return p.Context.Err()
}

func (f *Func) link() {
	f.Callees = make([][]*Func, len(f.Sites))
	count := 0
	for _, targets := range f.Summary.Targets {
		count += len(targets)
	}
	storage := make([]*Func, 0, count)
	for index, targets := range f.Summary.Targets {
		site, first := f.Site(int32(index)), len(storage)
		for _, id := range targets {
			if callee := f.Program.byID[id]; callee != nil && (site.IsCall() || site.Is(model.Spawn)) {
				storage, callee.Callers = append(storage, callee), append(callee.Callers, site)
			}
		}
		f.Callees[index] = storage[first:]
	}
}

// FuncOf gives the function with a global ID, or nil if it has no graph.
func (p *Program) FuncOf(id int32) *Func { return p.byID[id] }

// Called gives the functions that a site runs on its own thread.
func (f *Func) Called(site int32) []*Func {
	if f.Sites[site].Effect != nil {
		return nil
	}
	return f.Callees[site]
}

// CallGraph gives each function's callees by index, with or without the threads that it starts.
func (p *Program) CallGraph(starts bool) [][]int32 {
	lists, last := make([][]int32, len(p.Funcs)), make([]int32, len(p.Funcs))
	for _, f := range p.Funcs {
		for site, callees := range f.Callees {
			for _, callee := range callees {
				if last[callee.Index] != f.Index+1 && (starts || f.Sites[site].Effect == nil) {
					last[callee.Index], lists[f.Index] = f.Index+1, append(lists[f.Index], callee.Index)
				}
			}
		}
	}
	return lists
}

// Contain turns a fault in the check of one function into a failure that names it.
func (p *Program) Contain(f *Func, step func()) {
	defer func() {
		if fault := recover(); fault != nil {
			p.failing.Lock()
			defer p.failing.Unlock()
			g := f.Summary.Global
			p.Failures = append(p.Failures, fmt.Errorf("%s: cannot check %s: internal error: %v", g.Module.Name, g.Name, fault))
		}
	}()
	if p.Context.Err() == nil {
		step()
	}
}

// Each runs a step on every function, in parallel, so the step may change nothing but its own function.
func (p *Program) Each(step func(*Func)) {
	_ = parallel.Each(p.Context, p.Jobs, len(p.Funcs), func(_, i int) { // an ended context is reported in the end
		p.Contain(p.Funcs[i], func() { step(p.Funcs[i]) })
	})
}

// gather is Each for a step that finds something. It lists the finds in the order of the functions.
func gather[T any](p *Program, find func(*Func) []T) []T {
	found := make([][]T, len(p.Funcs))
	p.Each(func(f *Func) { found[f.Index] = find(f) })
	return slices.Concat(found...)
}

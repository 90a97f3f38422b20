package summary

import (
	"context"
	"fmt"
	"sync/atomic"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/program/model"
	"deadlint/internal/program/pointsto"
	"deadlint/internal/program/settle"
	"deadlint/internal/verdict/ledger"
)

// Config says how to summarise.
type Config struct {
	Models    *model.Table
	Client    Client
	Precision afg.Precision
	Jobs      int
	// Library keeps what a later client may need: every call whose target the client could supply.
	Library bool
	// Observed gives call targets beyond those of the points-to graph, or is nil.
	Observed map[pointsto.Site][]*ir.Global
	// Switches holds the assumptions that are switched off.
	Switches ledger.Switches
	// Built, if set, is shown each function as soon as it is built, by any goroutine.
	// Every function is then built exactly.
	Built func(b *afg.Builder, f *Function)
}

// A Program holds the summaries of all functions.
type Program struct {
	Linked    *ir.Program
	Models    *model.Table
	PointsTo  *pointsto.Graph
	Layer     *settle.Layer
	Functions []Function // by global ID; variables have entries too

	config      Config
	libraries   []*standIn
	world       afg.World
	hooks       map[string][]hook // by list
	absentNames map[int32]string
	symbols     map[string]int32 // the IDs of the globals that are not internal
	uses        []atomic.Uint32  // by global ID
	deciding    []atomic.Bool    // by global ID; see [Program.decides]
}

// A Function is the summary of one function.
type Function struct {
	Global    *ir.Global
	Model     *model.Function
	Interface *afg.Interface // nil unless the function was analysed
	Graph     *afg.Graph     // nil if nothing that it can reach matters to the client
	Targets   [][]int32      // by site: the functions that it may call or start
	Failure   error          // why it could not be analysed
	File      string         // where it is defined, if debug info says
	Imported  bool           // it comes from a library's summary

	Cut bool // a budget cost precision
	// Sketched is set if it can reach nothing that matters, and Cubes if it was built in the first tier.
	Sketched, Cubes bool
	// ExpectsDeadlock is set if it compares the result of a lock operation, or of a call that can
	// reach one, with the error code for a lock already held.
	ExpectsDeadlock bool
	// Counts of call instructions: with neither body nor model, indirect, and indirect with no target.
	Unknown, Indirect, Unresolved int32

	calls        []call
	operates     bool    // its own instructions do something that the client cares about
	matters      bool    // it can reach something that the client cares about
	comparesHeld bool    // it compares something with that error code
	lastWords    []int32 // the callees, left out of calls, that it runs before it aborts
	mayRunOut    bool    // it calls an allocator that throws
	sealed       bool    // it runs no code that the analysis does not see
	position     int32   // in the order of analysis
	group        int32   // its component
	source       source
	runtime      runtimeUse
}

// A Use is a way in which a global is used.
type Use uint32

// The uses of a global.
const (
	Called  Use = 1 << iota // by a direct call, or inlined somewhere
	Written                 // its address is used other than to load from it
	Shared                  // its address is stored or returned, so a pointer of unknown origin may be it
	Startup                 // it runs before or after main
	Cleared                 // some instruction stores zero in it
)

// Used reports whether a global is used in some way.
func (p *Program) Used(id int32, use Use) bool { return Use(p.uses[id].Load())&use != 0 }

func (p *Program) use(id int32, use Use) {
	if Use(p.uses[id].Load())&use != use {
		p.uses[id].Or(uint32(use))
	}
}

// Survey links modules and libraries into a program, and finds what may call what.
func Survey(ctx context.Context, modules []*ir.Module, libraries []*Library, config Config) (*Program, error) {
	standIns, err := openLibraries(ctx, libraries, config.Jobs)
	if err != nil {
		return nil, err
	}
	for _, library := range standIns {
		modules = append(modules[:len(modules):len(modules)], library.module)
	}
	linked := ir.Link(modules)
	p := &Program{
		Linked: linked, Models: config.Models, config: config, libraries: standIns,
		Functions: make([]Function, len(linked.Globals)), uses: make([]atomic.Uint32, len(linked.Globals)),
		deciding: make([]atomic.Bool, len(linked.Globals)),
	}
	p.Layer = settle.New(surveyed{p}, linked.Globals)
	p.world = afg.World{Program: linked, Precision: config.Precision, Constant: p.constant, Decides: p.decides, Switches: config.Switches}
	return p, p.survey(ctx)
}

// Observe adds call targets that a run has shown. It must come before Analyze.
func (p *Program) Observe(targets map[pointsto.Site][]*ir.Global) { p.config.Observed = targets }

func (p *Program) constant(id int32, offset int64, size uint8) (ir.Const, bool) {
	g := p.Linked.Globals[id]
	neverChanges := g.Constant || g.Linkage == ir.Internal && !p.Used(id, Written)
	if g.Kind != ir.Variable || !neverChanges {
		return ir.Const{}, false
	}
	return p.Initial(id, offset, size)
}

// Initial gives the bytes that a variable holds when the program starts.
func (p *Program) Initial(id int32, offset int64, size uint8) (ir.Const, bool) {
	if g := p.Linked.Globals[id]; g.Defined && g.Kind == ir.Variable {
		return p.Functions[id].source.initial(g, offset, size)
	}
	return ir.Const{}, false
}

// analysed reports whether a function has a body that this run must analyse.
func (f *Function) analysed() bool {
	return f.Global.Kind == ir.Function && f.Global.Defined && f.Model == nil && !f.Imported
}

// contain turns a fault in the analysis of one function into that function's failure.
func (f *Function) contain(stage func() error) {
	defer func() {
		if fault := recover(); fault != nil {
			f.fail(fmt.Errorf("internal error: %v", fault))
		}
	}()
	if err := stage(); err != nil {
		f.fail(err)
	}
}

func (f *Function) fail(cause error) {
	f.Failure, f.Interface, f.Graph = cause, nil, nil
}

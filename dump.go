package deadlint

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"deadlint/afg"
	"deadlint/internal/program/ir"
	"deadlint/internal/solver/flow"
	"deadlint/locks"
	"deadlint/summary"
)

// Dump prints a stage of the analysis ("ir", "flow", "afg", "edges" or "summary") for one function, or for all if function is "".
// A function is named by its symbol, or as in the source.
func Dump(ctx context.Context, w io.Writer, stage, function string, inputs []string, opts Options) error {
	d := &dumper{w: w, function: function}
	var dump func(ctx context.Context, modules []*ir.Module) error
	switch stage {
	case "ir":
		dump = d.bodies(ir.Fprint)
	case "flow":
		dump = d.bodies(func(w io.Writer, body *ir.Body) error { return flow.New(body).Print(w) })
	case "afg":
		dump = d.graphs
	case "edges":
		dump = d.edges
	case "summary":
		return dumpSummary(ctx, w, function, inputs, opts)
	default:
		return fmt.Errorf("unknown stage %q; use ir, flow, afg, edges or summary", stage)
	}
	var err error
	if d.pipeline, err = open(ctx, inputs, opts); err != nil {
		return err
	}
	for modules := range d.programs.Modules() {
		if err := dump(ctx, modules); err != nil {
			return err
		}
	}
	if len(d.result.Failures) > 0 {
		return d.result.Failures[0]
	}
	if !d.found && function != "" {
		return fmt.Errorf("the inputs define no function named %s", function)
	}
	return nil
}

// A dumper prints one stage for the functions that were asked for.
type dumper struct {
	*pipeline
	w        io.Writer
	function string
	found    bool
}

func (d *dumper) wants(g *ir.Global) bool {
	if g.Kind != ir.Function || !g.Defined || g.Module.Decoder == nil {
		return false
	}
	if d.function == "" || g.Name == d.function || g.SourceName() == d.function {
		return true
	}
	decl := g.Module.Decoder.Decl(g)
	return decl != nil && decl.Name == d.function
}

// bodies gives the dump of a stage that needs nothing but a function's body.
func (d *dumper) bodies(show func(io.Writer, *ir.Body) error) func(context.Context, []*ir.Module) error {
	return func(ctx context.Context, modules []*ir.Module) error {
		for _, g := range ir.Link(modules).Globals {
			if !d.wants(g) {
				continue
			}
			d.found = true
			body, err := g.Module.Decoder.Body(g)
			if err == nil {
				err = errors.Join(show(d.w, body), ctx.Err())
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// graphs prints each function's whole graph, which exists only while the function is being built.
func (d *dumper) graphs(ctx context.Context, modules []*ir.Module) error {
	var texts sync.Map // by *summary.Function; in a recursion the last build counts
	program, err := d.survey(ctx, modules, summary.Config{Built: func(b *afg.Builder, f *summary.Function) {
		if d.wants(f.Global) {
			text := &bytes.Buffer{}
			_ = b.Print(text) // a buffer cannot fail
			texts.Store(f, text)
		}
	}})
	if err == nil {
		err = d.summarise(ctx, program)
	}
	for i := 0; err == nil && i < len(program.Functions); i++ {
		f := &program.Functions[i]
		if text, ok := texts.Load(f); ok && f.Interface != nil {
			d.found = true
			if _, err = text.(*bytes.Buffer).WriteTo(d.w); err == nil {
				err = f.Interface.Print(d.w, program.Linked)
			}
		}
	}
	return err
}

// edges prints the wait-for edges that each function's critical sections make.
func (d *dumper) edges(ctx context.Context, modules []*ir.Module) error {
	program, err := d.survey(ctx, modules, summary.Config{})
	if err == nil {
		err = d.summarise(ctx, program)
	}
	if err != nil {
		return err
	}
	d.found = d.found || slices.ContainsFunc(program.Linked.Globals, d.wants)
	return locks.WriteEdges(ctx, d.w, program, func(f *summary.Function) bool { return d.wants(f.Global) })
}

package facts

import (
	"deadlint/internal/solver/term"
	"deadlint/locks/internal/graph"
)

// A variable is a global, or a field as far as its offset and size tell.
type variable struct {
	global, offset int64
	size           uint8
}

func (f *Func) variableAt(address term.Term, size uint8) variable {
	v := variable{offset: f.Offset(address), size: size}
	if f.OriginOf(address) == graph.InGlobal {
		v.global = f.Node(f.Holder(address)).K + 1
	}
	return v
}

// IsGuarded reports whether a value is read from memory that some function which locks writes to, so
// that another thread may well have changed it.
func (f *Func) IsGuarded(value term.Term) bool {
	return f.reads(value, func(v variable) bool { return f.Program.writes()[v] })
}

// IsWritten reports whether a value is read from memory that such a function, or the body of a thread, writes to.
func (f *Func) IsWritten(value term.Term) bool {
	return f.reads(value, func(v variable) bool {
		_, written := f.Program.writes()[v]
		return written
	})
}

func (f *Func) reads(value term.Term, from func(variable) bool) bool {
	switch x := f.Node(value); {
	case x.Traits&term.HasInitial == 0, f.ComparesFunction(value):
		return false
	case x.Kind == term.Initial:
		return from(f.variableAt(x.A, x.Op))
	default:
		return f.reads(x.A, from) || f.reads(x.B, from)
	}
}

func (p *Program) writes() map[variable]bool {
	if p.written == nil {
		byFunc := make([][]variable, len(p.Funcs))
		p.Each(func(f *Func) { byFunc[f.Index] = f.sharedWrites() })
		p.written = map[variable]bool{}
		for i, list := range byFunc {
			for _, v := range list {
				p.written[v] = p.written[v] || len(p.Funcs[i].Cells) > 0
			}
		}
	}
	return p.written
}

func (f *Func) sharedWrites() (written []variable) {
	if len(f.Cells) == 0 && !f.IsStarted() {
		return nil
	}
	for s := range f.Stores(-1) {
		if s.Address != term.None && !f.OriginOf(s.Address).IsNew() {
			written = append(written, f.variableAt(s.Address, s.Size))
		}
	}
	return written
}

// IsNumberInMemory reports whether a value is a flag or a count that is read from memory, or is computed from one.
func (f *Func) IsNumberInMemory(value term.Term) bool {
	return f.reads(value, func(v variable) bool { return int64(v.size) < int64(f.Summary.Global.Module.PtrSize) })
}

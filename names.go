package deadlint

import (
	"deadlint/internal/program/ir"
	"deadlint/locks"
	"deadlint/summary"
)

// noteNames holds a program's names against those in the configuration.
func (p *pipeline) noteNames(program *summary.Program, checked *locks.Result) {
	if len(p.config.LockOrder) > 0 {
		p.names.AddLocks(checked.LockNames())
	}
	if p.names.WantsFunctions() {
		for i := range program.Functions {
			if f := &program.Functions[i]; f.Global.Kind != ir.Variable {
				p.names.AddFunction(program.Models, f.Global.Name, f.Name())
			}
		}
	}
	p.names.AddTypes(program.Models)
}

package summary

import (
	"slices"

	"deadlint/afg"
)

// chooseTier says how exactly the worker's function is built. Its callees are done, so it is known whether
// any of them leaves a lock changed. A library is exact throughout, as its file keeps no waypoints' meanings.
func (w *worker) chooseTier() {
	f, config := w.f, &w.program.config
	changesLock := func(c call) bool {
		known := w.interfaceOf(&w.program.Functions[c.callee])
		return known != nil && !known.Balanced()
	}
	wantsExact := config.Built != nil || config.Library || config.Precision != afg.Kill
	f.Sketched = !f.matters && config.Built == nil
	f.Cubes = f.matters && !wantsExact && !f.operates && f.runtime.entryLock == nil && !slices.ContainsFunc(f.calls, changesLock)
	w.builder.Sketch, w.builder.Cubes = f.Sketched, f.Cubes
}

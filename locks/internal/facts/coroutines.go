package facts

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// ResumeSuffix ends the symbol of the part of a coroutine that runs each time it is resumed.
const ResumeSuffix = ".resume"

// IsResumed reports whether the function is that part of a coroutine.
func (f *Func) IsResumed() bool { return strings.Contains(f.Summary.Global.Name, ResumeSuffix) }

// InInlinedResume reports whether a site is part of a coroutine that was inlined where its handle resumes it.
func (s Site) InInlinedResume() bool {
	return slices.ContainsFunc(s.Frames(), func(frame ir.Frame) bool {
		return strings.Contains(frame.Function, "coroutine_handle") && s.Func.IsPlatformFile(frame.File)
	})
}

package graph

import (
	"slices"

	"deadlint/internal/program/ir"
	"deadlint/report"
)

// LocationOf gives a position as reports have it.
func (f *Func) LocationOf(frame ir.Frame) report.Location {
	return report.Location{
		File: frame.File, Line: int(frame.Line), Column: int(frame.Column), Function: frame.Function, Module: f.Summary.Global.Module.Name,
	}
}

// Frames gives a place's positions, innermost first. Where there are none, the function's own stands in.
func (f *Func) Frames(loc ir.Loc) []ir.Frame {
	frames := slices.Clone(f.Summary.Frames(loc))
	if len(frames) == 0 {
		frames = []ir.Frame{{Function: f.Name()}}
	}
	if outermost, decl := &frames[len(frames)-1], f.Summary.Decl(); outermost.Line == 0 && decl != nil {
		outermost.File, outermost.Line = decl.File, decl.Line
	}
	return frames
}

// InPlatform reports whether the function comes from the system's headers or libraries.
func (f *Func) InPlatform() bool { return f.inPlatform }

// IsPlatformFile reports whether a source file is one of the system's.
func (f *Func) IsPlatformFile(file string) bool { return f.Summaries.Models.SystemPath(file) }

// InPlatformAt reports whether a place is the platform's code, inlined or not.
func (f *Func) InPlatformAt(loc ir.Loc) bool {
	if frames := f.Summary.Frames(loc); len(frames) > 0 {
		return f.IsPlatformFile(frames[0].File)
	}
	return f.inPlatform
}

// UserFrame gives the innermost position of a place that is in the user's own code, if there is one.
func (f *Func) UserFrame(loc ir.Loc) (ir.Frame, bool) {
	known := Remember(&f.userFrames, loc, func() userFrame {
		frames := f.Frames(loc)
		for _, frame := range frames {
			if !f.IsPlatformFile(frame.File) && (frame.Line > 0 || frame.File == "") {
				return userFrame{frame, true}
			}
		}
		return userFrame{frames[len(frames)-1], false}
	})
	return known.frame, known.exists
}

type userFrame struct {
	frame  ir.Frame
	exists bool
}

// UserLocation gives the location of UserFrame.
func (f *Func) UserLocation(loc ir.Loc) report.Location {
	frame, _ := f.UserFrame(loc)
	return f.LocationOf(frame)
}

// File gives the source file that defines the function, or "".
func (f *Func) File() string {
	if decl := f.Summary.Decl(); decl != nil {
		return decl.File
	}
	return ""
}

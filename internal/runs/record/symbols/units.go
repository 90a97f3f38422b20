package symbols

import (
	"debug/dwarf"
	"debug/elf"
	"path"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/runs/trace"
)

// A unit is the debug info of one translation unit.
type unit struct {
	entry     *dwarf.Entry
	loaded    bool
	files     []string
	lines     spans[position]
	functions spans[*scope]
}

type position struct {
	file         string
	line, column int
}

// A scope is a function, or a copy of one that was inlined.
type scope struct {
	entry   *dwarf.Entry
	ranges  [][2]uint64
	inlined []*scope
}

func (f *File) addUnits(binary *elf.File) {
	data, err := binary.DWARF()
	if err != nil {
		return
	}
	f.dwarf = data
	if binary.Data == elf.ELFDATA2LSB {
		f.lineTable, f.lineStrings = sectionData(binary, ".debug_line"), sectionData(binary, ".debug_line_str")
	}
	for reader := data.Reader(); ; reader.SkipChildren() {
		entry, err := reader.Next()
		if err != nil || entry == nil {
			break
		}
		u := &unit{entry: entry}
		for _, r := range f.ranges(entry) {
			f.units = append(f.units, span[*unit]{r[0], r[1], u})
		}
	}
	f.units.sort()
}

// ranges leaves out the code that the linker dropped, which it moves to address 0 or 1.
func (f *File) ranges(entry *dwarf.Entry) [][2]uint64 {
	ranges, _ := f.dwarf.Ranges(entry)
	return slices.DeleteFunc(ranges, func(r [2]uint64) bool { return r[0] <= 1 || r[0] >= r[1] })
}

func (u *unit) text(attribute dwarf.Attr) string {
	text, _ := u.entry.Val(attribute).(string)
	return text
}

func (u *unit) absolute(file string) string {
	if path.IsAbs(file) {
		return path.Clean(file)
	}
	return path.Join(u.text(dwarf.AttrCompDir), file)
}

func (f *File) loadLines(u *unit) {
	reader, err := f.dwarf.LineReader(u.entry)
	if err != nil || reader == nil {
		return
	}
	f.loadFiles(u, reader.Files())
	names := map[*dwarf.LineFile]string{}
	for i, file := range reader.Files() {
		names[file] = u.files[i]
	}
	previous, dropped := dwarf.LineEntry{EndSequence: true}, false
	for row := (dwarf.LineEntry{}); reader.Next(&row) == nil; previous = row {
		if previous.EndSequence {
			dropped = row.Address <= 1
		} else if !dropped && previous.Address < row.Address {
			at := position{names[previous.File], previous.Line, previous.Column}
			u.lines = append(u.lines, span[position]{previous.Address, row.Address, at})
		}
	}
	u.lines.sort()
}

func (f *File) loadFunctions(u *unit) {
	reader := f.dwarf.Reader()
	reader.Seek(u.entry.Offset)
	var open []*scope // for each entry whose children are being read, the scope that they are in
	for {
		entry, err := reader.Next()
		if err != nil || entry == nil {
			break
		}
		var current *scope
		if len(open) > 0 {
			current = open[len(open)-1]
		}
		switch {
		case entry.Tag == 0 && len(open) > 0:
			open = open[:len(open)-1]
		case entry.Tag == dwarf.TagSubprogram:
			current = &scope{entry: entry}
			for _, r := range f.ranges(entry) {
				u.functions = append(u.functions, span[*scope]{r[0], r[1], current})
			}
		case entry.Tag == dwarf.TagInlinedSubroutine && current != nil:
			inlined := &scope{entry: entry, ranges: f.ranges(entry)}
			current.inlined = append(current.inlined, inlined)
			current = inlined
		}
		if entry.Children {
			open = append(open, current)
		}
		if len(open) == 0 {
			break
		}
	}
	u.functions.sort()
}

var gccOptimizes = regexp.MustCompile(` -O([1-9sgz ]|fast|$)`)

// attrGNUAllCallSites is what DWARF 4 has for AttrCallAllCalls.
const attrGNUAllCallSites dwarf.Attr = 0x2117

func (f *File) placeIn(u *unit, address uint64) trace.Place {
	if !u.loaded {
		u.loaded = true
		f.loadLines(u)
		f.loadFunctions(u)
	}
	producer := u.text(dwarf.AttrProducer)
	place := trace.Place{Unit: u.absolute(u.text(dwarf.AttrName)), Clang: strings.Contains(producer, "clang")}
	function := u.functions.find(address).value
	if function == nil {
		return place
	}
	if place.Clang { // it describes call sites only when it optimises
		place.Optimized = function.entry.Val(dwarf.AttrCallAllCalls) != nil || function.entry.Val(attrGNUAllCallSites) != nil
	} else {
		place.Optimized = gccOptimizes.MatchString(producer)
	}
	for s := function; s != nil; {
		inner := s.inlinedAt(address)
		at := u.lines.find(address).value
		if inner != nil {
			at = u.callPosition(inner.entry)
		}
		place.Frames = append(place.Frames, trace.Frame{Symbol: f.name(s.entry), File: at.file, Line: at.line, Column: at.column})
		s = inner
	}
	slices.Reverse(place.Frames)
	return place
}

func (s *scope) inlinedAt(address uint64) *scope {
	for _, inner := range s.inlined {
		if slices.ContainsFunc(inner.ranges, func(r [2]uint64) bool { return r[0] <= address && address < r[1] }) {
			return inner
		}
	}
	return nil
}

func (u *unit) callPosition(entry *dwarf.Entry) position {
	line, _ := entry.Val(dwarf.AttrCallLine).(int64)
	column, _ := entry.Val(dwarf.AttrCallColumn).(int64)
	at := position{line: int(line), column: int(column)}
	if file, ok := entry.Val(dwarf.AttrCallFile).(int64); ok && file >= 0 && file < int64(len(u.files)) {
		at.file = u.files[file]
	}
	return at
}

// name gives a function's linkage name or else its plain one. Its declaration may be what has them.
func (f *File) name(entry *dwarf.Entry) string {
	const maxReferences = 8
	var name string
	for range maxReferences {
		if linkage, ok := entry.Val(dwarf.AttrLinkageName).(string); ok {
			return linkage
		}
		if plain, ok := entry.Val(dwarf.AttrName).(string); ok && name == "" {
			name = plain
		}
		next, ok := entry.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset)
		if !ok {
			next, ok = entry.Val(dwarf.AttrSpecification).(dwarf.Offset)
		}
		if !ok {
			break
		}
		reader := f.dwarf.Reader()
		reader.Seek(next)
		if entry, _ = reader.Next(); entry == nil {
			break
		}
	}
	return name
}

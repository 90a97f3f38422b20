// Package symbols turns the addresses of an ELF file into names and source positions.
//
// It reads a translation unit's debug info when an address first falls in it. What the file does
// not say, or says unreadably, is left out of the answer.
package symbols

import (
	"bytes"
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"time"

	"deadlint/internal/runs/trace"
)

// A File is the symbols and debug info of an executable or a shared library.
type File struct {
	Base uint64 // the address of its first byte

	functions, variables spans[string]
	built                time.Time

	dwarf       *dwarf.Data // or nil
	lineTable   []byte      // .debug_line
	lineStrings []byte      // .debug_line_str
	units       spans[*unit]
	checksums   map[string]string
}

// A span is a range of addresses, and what lies there.
type span[T any] struct {
	start, end uint64
	value      T
}

// spans are sorted, and do not nest.
type spans[T any] []span[T]

func (s spans[T]) sort() {
	slices.SortStableFunc(s, func(a, b span[T]) int { return cmp.Compare(a.start, b.start) })
}

// find gives the span around an address, or a zero one.
func (s spans[T]) find(address uint64) span[T] {
	i := sort.Search(len(s), func(i int) bool { return s[i].start > address })
	if i == 0 || address >= s[i-1].end {
		return span[T]{}
	}
	return s[i-1]
}

// Open reads a file, and the separate debug file that it names if it has no debug info itself.
func Open(path string) (*File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	binary, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = binary.Close() }()
	f := &File{built: info.ModTime(), checksums: map[string]string{}}
	if first := slices.IndexFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_LOAD }); first >= 0 {
		f.Base = binary.Progs[first].Vaddr - binary.Progs[first].Off
	}
	symbols, _ := binary.DynamicSymbols()
	if debug := openDebugFile(binary, path); debug != nil {
		defer func() { _ = debug.Close() }()
		binary = debug
	}
	if all, err := binary.Symbols(); err == nil {
		symbols = all
	}
	f.addSymbols(symbols)
	f.addUnits(binary)
	return f, nil
}

func (f *File) addSymbols(symbols []elf.Symbol) {
	for _, symbol := range symbols {
		entry := span[string]{symbol.Value, symbol.Value + symbol.Size, symbol.Name}
		switch kind := elf.ST_TYPE(symbol.Info); {
		case symbol.Section == elf.SHN_UNDEF || symbol.Size == 0:
		case kind == elf.STT_FUNC:
			f.functions = append(f.functions, entry)
		case kind == elf.STT_OBJECT:
			f.variables = append(f.variables, entry)
		}
	}
	f.functions.sort()
	f.variables.sort()
}

// openDebugFile follows .gnu_debuglink, near the binary. It leaves the system's debug files alone:
// that of libc takes a second to read, and names nothing that is analysed.
func openDebugFile(binary *elf.File, path string) *elf.File {
	name, _, linked := bytes.Cut(sectionData(binary, ".gnu_debuglink"), []byte{0})
	if !linked || binary.Section(".debug_info") != nil {
		return nil
	}
	const idSection = ".note.gnu.build-id"
	id := sectionData(binary, idSection)
	for _, folder := range []string{".", ".debug"} {
		debug, err := elf.Open(filepath.Join(filepath.Dir(path), folder, string(name)))
		if err != nil {
			continue
		}
		if debug.Section(".debug_info") != nil && bytes.Equal(sectionData(debug, idSection), id) {
			return debug
		}
		_ = debug.Close()
	}
	return nil
}

func sectionData(file *elf.File, name string) []byte {
	section := file.Section(name)
	if section == nil {
		return nil
	}
	data, err := section.Data()
	if err != nil {
		return nil
	}
	return data
}

// Variable names the global at an address, such as "table+40", or gives "".
func (f *File) Variable(address uint64) string {
	variable := f.variables.find(address)
	if variable.value == "" || address == variable.start {
		return variable.value
	}
	return fmt.Sprintf("%s+%d", variable.value, address-variable.start)
}

// Place describes an address in the code.
func (f *File) Place(address uint64) trace.Place {
	var place trace.Place
	if u := f.units.find(address).value; u != nil {
		place = f.placeIn(u, address)
	}
	// The symbol table has the name that the linker saw, which debug info may lack.
	if symbol := f.functions.find(address).value; symbol != "" {
		if len(place.Frames) == 0 {
			place.Frames = make([]trace.Frame, 1)
		}
		place.Frames[len(place.Frames)-1].Symbol = symbol
	}
	return place
}

package corpus

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"deadlint/internal/input/compdb"
	"deadlint/internal/tooling/blackbox"
)

//go:embed planted.tsv
var plantedTable string

// A Plant is a one-line bug for a member. The bugs are model-labelled, by reading.
type Plant struct {
	ID, Rule, Member string
	unit, file       string // under src/: what is recompiled, and what is edited
	after            int    // the line that the bug follows
	anchor           string // a hash of that line, so that a changed package is noticed
	text             string
}

// Plants returns the planted bugs with the given ids, or all of them.
func Plants(ids ...string) ([]Plant, error) {
	var plants []Plant
	for i, row := range strings.Split(strings.TrimSpace(plantedTable), "\n")[1:] {
		cell := strings.Split(row, "\t")
		if len(cell) != 9 {
			return nil, fmt.Errorf("planted.tsv:%d: %d columns, not 9", i+2, len(cell))
		}
		after, err := strconv.Atoi(cell[5])
		if err != nil {
			return nil, fmt.Errorf("planted.tsv:%d: %w", i+2, err)
		}
		if len(ids) == 0 || slices.Contains(ids, cell[0]) {
			plants = append(plants, Plant{cell[0], cell[1], cell[2], cell[3], cell[4], after, cell[6], cell[7]})
		}
	}
	if len(plants) < len(ids) {
		return nil, fmt.Errorf("planted.tsv does not have all of %v", ids)
	}
	return plants, nil
}

// FoundIn reports whether a finding of the bug's rule cites its line.
func (p Plant) FoundIn(findings []blackbox.Finding) bool {
	return slices.ContainsFunc(findings, func(f blackbox.Finding) bool {
		return f.Rule == p.Rule && f.Cites(blackbox.Place{File: path.Base(p.file), Line: p.after + 1})
	})
}

// Units returns the member's bitcode files, with the bug's unit rebuilt in dir. The corpus is not changed.
func (p Plant) Units(dir string) ([]string, error) {
	member, err := Open(p.Member)
	if err != nil {
		return nil, err
	}
	rebuilt := filepath.Join(dir, p.ID+".bc")
	if err := p.compile(member, filepath.Join(dir, path.Base(p.file)), rebuilt); err != nil {
		return nil, fmt.Errorf("%s: %w", p.ID, err)
	}
	var units []string
	root, replaced := filepath.Join(member.Dir, "tu"), 0
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		switch stem, isBitcode := strings.CutSuffix(name, ".bc"); {
		case !isBitcode:
		case strings.HasSuffix("/"+p.unit, "/"+stem+path.Ext(p.unit)):
			units = append(units, rebuilt)
			replaced++
		default:
			units = append(units, filepath.Join(root, name))
		}
		return err
	})
	if err == nil && replaced != 1 {
		err = fmt.Errorf("%s: %d files in %s come from %s", p.ID, replaced, root, p.unit)
	}
	return units, err
}

func (p Plant) compile(member Member, edited, output string) error {
	original := filepath.Join(member.Dir, "src", p.file)
	text, err := os.ReadFile(original)
	if err != nil {
		return err
	}
	if text, err = p.insert(text); err != nil {
		return err
	}
	if err := os.WriteFile(edited, text, 0o644); err != nil {
		return err
	}
	entry, err := member.command(p.unit)
	if err != nil {
		return err
	}
	args := append(withoutOutputs(entry.Words[1:]), "-w", "-Xclang", "-remap-file", "-Xclang", original+";"+edited, "-o", output)
	cmd := exec.Command(entry.Words[0], args...)
	cmd.Dir, cmd.Stderr = entry.Dir, os.Stderr
	return cmd.Run()
}

func (p Plant) insert(text []byte) ([]byte, error) {
	lines := bytes.SplitAfter(text, []byte("\n"))
	if p.after >= len(lines) || fmt.Sprintf("%x", sha256.Sum256(bytes.TrimSpace(lines[p.after-1])))[:8] != p.anchor {
		return nil, fmt.Errorf("line %d of %s is not the one that the table expects: the package has changed", p.after, p.file)
	}
	return bytes.Join(slices.Insert(lines, p.after, []byte(p.text+"\n")), nil), nil
}

func (m Member) command(unit string) (compdb.Entry, error) {
	data, err := os.ReadFile(filepath.Join(m.Dir, compdb.FileName))
	if err != nil {
		return compdb.Entry{}, err
	}
	entries, err := compdb.Parse(data, m.Dir)
	if err != nil {
		return compdb.Entry{}, err
	}
	want := filepath.Join(m.Dir, "src", unit)
	for _, entry := range entries {
		if filepath.Clean(entry.File) == want || filepath.Join(entry.Dir, entry.File) == want {
			return entry, nil
		}
	}
	return compdb.Entry{}, fmt.Errorf("%s has no compile command for %s", m.Name, unit)
}

func withoutOutputs(words []string) []string {
	var kept []string
	for i := 0; i < len(words); i++ {
		switch word := words[i]; {
		case word == "-o" || word == "-MF" || word == "-MT":
			i++
		case !strings.HasPrefix(word, "-Wp,-M") && word != "-MD":
			kept = append(kept, word)
		}
	}
	return kept
}

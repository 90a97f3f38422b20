// Package corpus finds the third-party bitcode that scripts/build-corpus makes, plants bugs in it, and
// scores findings on real code against a table of labels. It serves the measuring commands; no test
// needs the corpus.
package corpus

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// AllMembers names every member, as a -members flag takes them.
const AllMembers = "ovs,postgres,juce,linux,pocl,cxx"

// A Member is one project of the corpus.
type Member struct {
	Name string
	Dir  string
}

// Dir returns the corpus's folder.
func Dir() (string, error) {
	if dir := os.Getenv("DEADLINT_CORPUS"); dir != "" {
		return filepath.Abs(dir)
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".cache", "deadlint-corpus"), err
}

// Open returns a member that has been built.
func Open(name string) (Member, error) {
	root, err := Dir()
	if err != nil {
		return Member{}, err
	}
	dir, err := filepath.EvalSymlinks(filepath.Join(root, name))
	if err == nil {
		_, err = os.Stat(filepath.Join(dir, "VERSION"))
	}
	if err != nil {
		return Member{}, fmt.Errorf("%s is not in %s: run scripts/build-corpus %[1]s", name, root)
	}
	return Member{name, dir}, nil
}

// OpenAll opens the members of a comma-separated list.
func OpenAll(names string) ([]Member, error) {
	var members []Member
	for name := range strings.SplitSeq(names, ",") {
		member, err := Open(name)
		if err != nil {
			return nil, err
		}
		members = append(members, member)
	}
	return members, nil
}

// Bitcode returns the member's units, linked into one file.
func (m Member) Bitcode() string { return filepath.Join(m.Dir, m.Name+".bc") }

// Args returns the arguments with which deadlint analyses the member, from the root of the checkout.
func (m Member) Args() []string {
	if m.Name == "postgres" {
		return []string{"--config", filepath.Join("examples", "postgresql", ".deadlint.toml"), m.Bitcode()}
	}
	return []string{m.Bitcode()}
}

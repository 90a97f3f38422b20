// Release builds deadlint's archives for Linux, macOS and Windows, and their checksums.
//
//	go run ./internal/tooling/release [-o dist] [-platforms linux/amd64,...] VERSION
//
// The same sources, version and Go release give the same bytes on any machine.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/base/atomicfile"
)

const allPlatforms = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

var versionSyntax = regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.]+)?$`)

func main() {
	dir := flag.String("o", "dist", "write the archives to `FOLDER`")
	platforms := flag.String("platforms", allPlatforms, "build for this `LIST`")
	flag.Parse()
	if err := release(*dir, strings.Split(*platforms, ","), flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(2)
	}
}

func release(dir string, platforms, args []string) error {
	version := strings.TrimPrefix(strings.Join(args, " "), "v")
	if !versionSyntax.MatchString(version) {
		return errors.New("give one version, such as 1.2.0, after any flags")
	}
	root, err := output(exec.Command("go", "list", "-m", "-f", "{{.Dir}}"))
	if err != nil {
		return err
	}
	shared, err := documents(root)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range platforms {
		goos, goarch, _ := strings.Cut(platform, "/")
		files, err := target{root, goos, goarch}.build(version)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		maps.Copy(files, shared)
		folder := fmt.Sprintf("deadlint-%s-%s-%s", version, goos, goarch)
		name, pack := folder+".tar.gz", writeTar
		if goos == "windows" {
			name, pack = folder+".zip", writeZip
		}
		hash := sha256.New()
		err = atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error { return pack(io.MultiWriter(w, hash), folder, files) })
		if err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", hash.Sum(nil), name)
		fmt.Println(filepath.Join(dir, name))
	}
	return atomicfile.Write(filepath.Join(dir, "SHA256SUMS"), func(w io.Writer) error {
		_, err := w.Write(sums)
		return err
	})
}

// documents returns what every archive holds. It asks git, so that no stray file is shipped.
func documents(root string) (map[string][]byte, error) {
	listed, err := output(exec.Command("git", "-C", root, "ls-files", "-z", "README.md", "LICENSE*", "docs", "examples", "integrations", ":!*.go"))
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, name := range strings.FieldsFunc(listed, func(r rune) bool { return r == 0 }) {
		if files[name], err = os.ReadFile(filepath.Join(root, name)); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// A target is the checkout, as built for one platform.
type target struct{ root, goos, goarch string }

func (t target) goTool(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Dir = t.root
	cmd.Env = append(os.Environ(), "GOOS="+t.goos, "GOARCH="+t.goarch, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0", "GOFLAGS=-trimpath")
	return output(cmd)
}

// build returns the program, and the notices that the code linked into it requires.
func (t target) build(version string) (map[string][]byte, error) {
	scratch, err := os.MkdirTemp("", "deadlint-release-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	name := "deadlint"
	if t.goos == "windows" {
		name += ".exe"
	}
	path := filepath.Join(scratch, name)
	if _, err := t.goTool("build", "-buildvcs=false", "-ldflags=-s -w -X main.version="+version, "-o", path, "./cmd/deadlint"); err != nil {
		return nil, err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	notices, err := t.notices()
	return map[string][]byte{name: program, "THIRD-PARTY-NOTICES.txt": notices}, err
}

var licenceName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice)`)

func (t target) notices() ([]byte, error) {
	const format = `{{if .Standard}}Go {{.Root}}{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Dir}}{{end}}`
	listed, err := t.goTool("list", "-deps", "-f", format, "./cmd/deadlint")
	if err != nil {
		return nil, err
	}
	var text []byte
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(listed, "\n"))) {
		module, dir, _ := strings.Cut(line, " ")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if entry.IsDir() || !licenceName.MatchString(entry.Name()) {
				continue
			}
			licence, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", module, entry.Name(), licence)
		}
	}
	return text, nil
}

func output(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", cmd.Args[0], err)
	}
	return strings.TrimSpace(string(text)), nil
}

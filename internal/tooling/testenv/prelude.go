package testenv

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// Precompiling returns a compiler that parses some system headers once, and includes them in every C++
// file. Parsing them is most of the work of compiling a small file. They do not see -D flags.
func (c Compiler) Precompiling(headers ...string) Compiler {
	c.prelude = ""
	for _, header := range headers {
		c.prelude += "#include <" + header + ">\n"
	}
	return c
}

var precompiled sync.Map // a path to the function that makes it

// precompile makes the prelude anew in each process, as clang refuses one that is older than the system's headers.
func (c Compiler) precompile(driver []string) (string, error) {
	driver = slices.DeleteFunc(slices.Clone(driver), func(flag string) bool { return strings.HasPrefix(flag, "-D") })
	dir := filepath.Join(cacheDir, "pch", hash(c.banner, c.prelude, hash(driver...)))
	header, path := filepath.Join(dir, "prelude.h"), filepath.Join(dir, "prelude.pch")
	once, _ := precompiled.LoadOrStore(path, sync.OnceValue(func() error {
		if err := produce(header, func(temp string) error { return os.WriteFile(temp, []byte(c.prelude), 0o644) }); err != nil {
			return err
		}
		return replace(path, func(temp string) error {
			_, err := run(dir, append(driver, "-fpch-instantiate-templates", "-x", "c++-header", header, "-o", temp)...)
			return err
		})
	}))
	return path, once.(func() error)()
}

package record

import (
	"path/filepath"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestPlugins(t *testing.T) {
	t.Parallel()
	clang := testenv.Clang(t).Path
	lazy := build(t, clang, "plugin.c", "-shared", "-fPIC", "-DNAME=lazy", "-Wl,-z,lazy")
	program := build(t, clang, "scenes.c", "-Wl,--enable-new-dtags,-rpath,"+filepath.Dir(lazy))
	t.Run("RTLD_DEEPBIND", func(t *testing.T) {
		sealed := build(t, clang, "plugin.c", "-shared", "-fPIC", "-DNAME=sealed", "-fno-plt", "-Wl,-z,now,-z,relro")
		run, result := recordRun(t, program, "deep_plugins", lazy, sealed)
		wantEqual(t, Result{}, result)
		wantEqual(t, []string{"a lazy", "a sealed"}, orders(run))
	})
	t.Run("found by the caller's search path", func(t *testing.T) {
		run, result := recordRun(t, program, "plugins", filepath.Base(lazy))
		wantEqual(t, Result{}, result)
		wantEqual(t, []string{"a lazy"}, orders(run))

		_, result = recordRun(t, program, "deep_plugins", filepath.Base(lazy))
		if result.ExitCode != 0 || len(result.Warnings) != 1 || !strings.Contains(result.Warnings[0], "RTLD_DEEPBIND") {
			t.Errorf("%+v", result)
		}
	})
	t.Run("C++ in a C program", func(t *testing.T) {
		run, result := recordRun(t, program, "plugins", build(t, clang, "guarded.cpp", "-shared", "-fPIC", "--driver-mode=g++"))
		wantEqual(t, Result{}, result)
		if !strings.Contains(strings.Join(orders(run), ","), "a _ZL7guarded") {
			t.Errorf("pairs = %q", orders(run))
		}
	})
}

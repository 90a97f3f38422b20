//go:build heavy

package integrations

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

// walkThroughEdits checks what each edit reruns. build returns the deadlint outputs that it made anew.
func (w *workspace) walkThroughEdits(report string, build func() []string) {
	step := func(why, want string) {
		w.Helper()
		if got := strings.Join(slices.Sorted(slices.Values(build())), " "); got != want {
			w.Errorf("%s: ran %q, want %q", why, got, want)
		}
	}
	step("first build", "audit.dlsum bank.sarif ledger.dlsum")
	w.wantDeadlock(report)
	step("no edit", "")

	w.edit("audit.c", "#include <pthread.h>", "\n#include <pthread.h>")
	step("lower library edited", "audit.dlsum bank.sarif ledger.dlsum")
	w.wantDeadlock(report)

	w.edit("ledger.c", "audit_record();\n    pthread_mutex_unlock(&ledger_lock);", "pthread_mutex_unlock(&ledger_lock);\n    audit_record();")
	step("upper library fixed", "bank.sarif ledger.dlsum")
	w.wantClean(report)
}

func TestCMake(t *testing.T) {
	for _, generator := range []string{"Ninja", "Unix Makefiles"} {
		t.Run(generator, func(t *testing.T) {
			w := newWorkspace(t)
			w.copyFolder("cmake", "../cmake")
			w.env = []string{"XDG_CACHE_HOME=" + t.TempDir()}
			w.run("cmake", "-B", "build", "-G", generator, "-DDEADLINT_EXECUTABLE="+testenv.Deadlint(t))
			w.walkThroughEdits("build/deadlint/bank.sarif", w.buildWithCMake)
		})
	}
}

func (w *workspace) buildWithCMake() (made []string) {
	output := w.run("cmake", "--build", "build", "--target", "deadlint")
	for _, match := range regexp.MustCompile(`\] deadlint (\S+)`).FindAllStringSubmatch(output, -1) {
		made = append(made, match[1])
	}
	return made
}

// Here the libraries come later than the call, from another folder, and by roundabout ways.
func TestCMakeFollowsEveryKindOfLink(t *testing.T) {
	w := newWorkspace(t)
	w.copyFolder("cmake", "cmake")
	w.env = []string{"XDG_CACHE_HOME=" + t.TempDir()}
	w.write("CMakeLists.txt", `cmake_minimum_required(VERSION 3.24)
		project(bank C)
		include(cmake/Deadlint.cmake)
		add_executable(bank bank.c)
		deadlint_check(bank OPTIONS --precision kill)
		target_link_libraries(bank PRIVATE $<LINK_LIBRARY:DEFAULT,m,$<BUILD_INTERFACE:bundle>> pthread)
		add_subdirectory("the libs")`)
	w.write("the libs/CMakeLists.txt", `add_library(objects OBJECT ../audit.c)
		add_library(audit STATIC $<TARGET_OBJECTS:objects>)
		add_library(bank::audit ALIAS audit)
		add_library(ledger++ STATIC ../ledger.c)
		target_compile_options(ledger++ PRIVATE "-DTEXT=\"[a]\"" -fipa-pta)
		target_link_libraries(ledger++ PRIVATE bank::audit)
		target_link_libraries(audit PRIVATE ledger++)
		add_library(bundle INTERFACE)
		target_link_libraries(bundle INTERFACE $<BUILD_INTERFACE:ledger++>)`)
	w.run("cmake", "-B", "build", "-G", "Ninja", "-DDEADLINT_EXECUTABLE="+testenv.Deadlint(t))
	if got := strings.Join(w.buildWithCMake(), " "); got != "objects.dlsum ledger++.dlsum bank.sarif" {
		t.Errorf("ran %q", got)
	}
	w.wantDeadlock("build/deadlint/bank.sarif")
}

// Debian's CMake cannot shorten the paths of objects, so this gives the module's script what CMake 4 writes.
func TestCMakeModuleCutsEntriesWithShortPaths(t *testing.T) {
	w := newWorkspace(t)
	w.copyFolder("cmake", "cmake")
	entry := func(folder, file string) string {
		return fmt.Sprintf("\n{\n  \"command\": \"cc -o .o/%s/360acd1f.o -c %s\",\n  \"file\": %[2]q\n}", folder, file)
	}
	w.write("all.json", "["+entry("47aed702", "audit.c")+","+entry("dbdfd702", "bank.c")+"\n]")
	w.write("objects", w.path(".o/dbdfd702/./360acd1f.o"))
	w.run("cmake", "-DDATABASE=all.json", "-DNAME=bank", "-DOBJECTS=objects", "-DOUTPUT=own.json", "-P", "cmake/Deadlint.cmake")
	if got, want := w.read("own.json"), "["+entry("dbdfd702", "bank.c")+"\n]\n"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBazel(t *testing.T) {
	diskCache := t.TempDir()
	const report = "bazel-bin/bank.deadlint.sarif"
	w := newBazelWorkspace(t)
	w.walkThroughEdits(report, func() []string { return w.buildWithBazel(diskCache) })

	elsewhere := newBazelWorkspace(t)
	if made := elsewhere.buildWithBazel(diskCache); len(made) > 0 {
		t.Errorf("a second checkout took %q not from the cache", made)
	}
	elsewhere.wantDeadlock(report)
	for _, output := range []string{report, "bazel-bin/audit.dlsum"} {
		if strings.Contains(elsewhere.read(output), w.path("..")) {
			t.Errorf("%s holds a path of the first checkout", output)
		}
	}
}

func newBazelWorkspace(t *testing.T) *workspace {
	w := newWorkspace(t)
	w.copyFolder("bazel", "tools/deadlint")
	w.must(os.Symlink(testenv.Deadlint(t), w.path("tools/deadlint/deadlint")))

	// Debian's Bazel would download rules_cc, whose rules only forward to the built-in ones.
	var rules string
	for rule := range strings.FieldsSeq("cc_binary cc_import cc_library cc_proto_library cc_test cc_toolchain cc_toolchain_suite objc_library") {
		rules += fmt.Sprintf("def %s(**attributes):\n    native.%[1]s(**attributes)\n", rule)
	}
	w.write("../rules_cc/WORKSPACE", "")
	w.write("../rules_cc/cc/BUILD", "")
	w.write("../rules_cc/cc/common/BUILD", "")
	for name, text := range map[string]string{
		"defs.bzl": rules, "cc_binary.bzl": rules, "cc_library.bzl": rules,
		"action_names.bzl":      `load("@bazel_tools//tools/build_defs/cc:action_names.bzl", names = "ACTION_NAMES")` + "\nACTION_NAMES = names",
		"find_cc_toolchain.bzl": `load("@bazel_tools//tools/cpp:toolchain_utils.bzl", "find_cpp_toolchain")` + "\nfind_cc_toolchain = find_cpp_toolchain",
		"common/builtins.bzl":   "common = cc_common\ninfo = CcInfo",
		"common/cc_common.bzl":  `load(":builtins.bzl", "common")` + "\ncc_common = common",
		"common/cc_info.bzl":    `load(":builtins.bzl", "info")` + "\nCcInfo = info",
	} {
		w.write("../rules_cc/cc/"+name, text+"\n")
	}
	t.Cleanup(func() { w.run("chmod", "-R", "u+w", w.path("..")) })
	return w
}

func (w *workspace) buildWithBazel(diskCache string) (made []string) {
	w.run("bazel", "--batch", "--nohome_rc", "--output_user_root="+w.path("../output"), "build", "//:bank",
		"--aspects=//tools/deadlint:deadlint.bzl%deadlint", "--output_groups=deadlint",
		"--spawn_strategy=sandboxed", "--nosandbox_debug", "--disk_cache="+diskCache,
		"--override_repository=rules_cc="+w.path("../rules_cc"),
		"--override_repository=rules_java=/usr/share/bazel/rules/java",
		"--execution_log_json_file="+w.path("../log.json"))
	for log := json.NewDecoder(strings.NewReader(w.read("../log.json"))); log.More(); {
		var action struct {
			ListedOutputs []string
			Runner        string
		}
		w.must(log.Decode(&action))
		if !strings.Contains(action.Runner, "cache hit") {
			output := action.ListedOutputs[0]
			made = append(made, strings.Replace(output[strings.LastIndex(output, "/")+1:], ".deadlint", "", 1))
		}
	}
	return made
}

//go:build heavy

package model

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"deadlint/internal/tooling/blackbox"
	"deadlint/internal/tooling/cases"
	"deadlint/internal/tooling/testenv"
)

const mingw = "x86_64-w64-windows-gnu"

func packageFlags(t *testing.T, name string) []string {
	t.Helper()
	out, err := exec.Command("pkg-config", "--cflags", name).CombinedOutput()
	if err != nil {
		t.Fatalf("pkg-config %s: %v: %s; install the packages in .ci/packages/models.txt", name, err, out)
	}
	return strings.Fields(string(out))
}

// kernelFlags are the few of a module's build that the headers need.
func kernelFlags(t *testing.T) []string {
	t.Helper()
	found, _ := filepath.Glob("/usr/src/linux-headers-*[0-9]-amd64")
	if len(found) == 0 {
		t.Fatal("install linux-headers-amd64")
	}
	generated := found[len(found)-1]
	common := strings.TrimSuffix(generated, "amd64") + "common"
	flags := []string{
		"--target=x86_64-linux-gnu", "-O2", "-nostdinc", "-D__KERNEL__", "-DMODULE", `-DKBUILD_MODNAME="sensor"`, "-DCC_USING_FENTRY",
		"-include", "linux/compiler-version.h", "-include", "linux/kconfig.h", "-include", "linux/compiler_types.h",
	}
	for _, dir := range []string{"arch/x86/include", "include", "arch/x86/include/uapi", "include/uapi"} {
		flags = append(flags, "-I"+filepath.Join(common, dir), "-I"+filepath.Join(generated, strings.Replace(dir, "include", "include/generated", 1)))
	}
	return append(flags, "-I"+filepath.Join(generated, "include"))
}

func heavyPrograms(t *testing.T) []program {
	jthread := hostPrograms[len(hostPrograms)-1]
	jthread.variant, jthread.flags = "jthread", []string{"-std=c++20"}
	jthread.want = maps.Clone(jthread.want)
	jthread.want["pthread_self"] = "return source=*@pthread.self"
	return []program{
		jthread,
		{file: "cxx.cpp", variant: "libc++", flags: []string{"-stdlib=libc++"}, want: cxxModels(map[string]string{
			"std::recursive_mutex::recursive_mutex":         "init arg0 recursive",
			"std::recursive_mutex::try_lock":                "acquire arg0 never recursive success=!0",
			"std::recursive_mutex::unlock":                  release,
			"std::timed_mutex::timed_mutex":                 "init arg0 normal",
			"std::timed_mutex::lock":                        "acquire arg0 normal",
			"std::timed_mutex::try_lock":                    "acquire arg0 never normal success=!0",
			"std::timed_mutex::unlock":                      release,
			"std::__shared_mutex_base::__shared_mutex_base": "init arg0 writer_first",
			"std::__shared_mutex_base::lock_shared":         "acquire arg0 shared writer_first",
			"std::__shared_mutex_base::try_lock_shared":     "acquire arg0 shared never writer_first success=!0",
			"std::__shared_mutex_base::unlock_shared":       release,
			"std::__call_once":                              "once arg0 callee=arg2 (arg1)",
			"std::promise::set_value":                       "signal *arg0+64",
			"std::future::get":                              "wait *arg0+64; store arg0 source=0",
			"pthread_create":                                "spawn arg0 callee=arg2 (arg3) success=0",
			"pthread_setspecific":                           "store @pthread.specific source=arg1",
			"pthread_cond_clockwait":                        "wait arg0 mutex=arg1 timed",
		})},
		{file: "glib.c", flags: packageFlags(t, "glib-2.0"), want: map[string]string{
			"g_mutex_lock":            "acquire arg0 normal",
			"g_mutex_trylock":         "acquire arg0 never normal success=!0",
			"g_mutex_unlock":          release,
			"g_rec_mutex_lock":        "acquire arg0 recursive",
			"g_rec_mutex_unlock":      release,
			"g_rw_lock_reader_lock":   "acquire arg0 shared reader_first",
			"g_rw_lock_reader_unlock": release,
			"g_rw_lock_writer_lock":   "acquire arg0 reader_first",
			"g_rw_lock_writer_unlock": release,
			"g_cond_wait_until":       "wait arg0 mutex=arg1 timed",
			"g_cond_broadcast":        signal,
			"g_once_init_enter":       "once_enter arg0 success=!0",
			"g_once_init_leave":       "store arg0 source=arg1; once_leave arg0",
			"g_thread_new":            "alloc; spawn result callee=arg1 (arg2)",
			"g_thread_join":           "join arg0",
			"g_malloc0":               "alloc zeroed",
		}},
		{file: "abseil.cpp", want: map[string]string{
			"absl::Mutex::Lock":                  "acquire arg0 writer_first",
			"absl::Mutex::TryLock":               "acquire arg0 never writer_first success=!0",
			"absl::Mutex::Unlock":                release,
			"absl::Mutex::ReaderLock":            "acquire arg0 shared writer_first",
			"absl::Mutex::ReaderUnlock":          release,
			"absl::ReleasableMutexLock::Release": "release *arg0; store arg0 source=0",
			"absl::CondVar::Wait":                "wait arg0 mutex=arg1",
			"absl::CondVar::SignalAll":           signal,
			"absl::Notification::Notify":         signal,
		}},
		{file: "qt.cpp", flags: append(packageFlags(t, "Qt5Core"), "-fPIC"), want: map[string]string{
			"QMutex::lock":                     "acquire arg0 normal",
			"QMutex::tryLock":                  "acquire arg0 normal success=!0 if arg1 is min..-1; acquire arg0 timed normal success=!0 if arg1 is 0..max",
			"QMutex::unlock":                   release,
			"QRecursiveMutex::QRecursiveMutex": "init arg0 recursive",
			"QReadWriteLock::QReadWriteLock":   "init arg0 recursive if arg1 is 1; init arg0 writer_first if arg1 is !1",
			"QReadWriteLock::lockForRead":      "acquire arg0 shared writer_first",
			"QReadWriteLock::lockForWrite":     "acquire arg0 writer_first",
			"QReadWriteLock::unlock":           release,
			"QReadLocker::QReadLocker":         "store arg0 source=arg1; acquire arg1 shared writer_first; store arg0+8 source=1 size=1",
			"QMutexLocker::~QMutexLocker":      "release *arg0 if int8(arg0+8) &1 is !0; store arg0+8 source=0 size=1",
			"QWaitCondition::wait":             "wait arg0 mutex=arg1 if arg2 is -1,max; wait arg0 mutex=arg1 timed if arg2 is !-1,max",
			"QWaitCondition::wakeAll":          signal,
			"QSemaphore::QSemaphore":           "sem_init arg0 source=arg1",
			"QSemaphore::acquire":              "sem_wait arg0",
			"QSemaphore::release":              "sem_post arg0",
			"QThread::start": "spawn arg0 callee=*(*arg0+96) (arg0) if *(arg0+8) is !0; " +
				"spawn arg0 callee=*(arg0-16) (*(arg0-8)) if *(arg0+8) is 0",
			"QThread::wait": "join arg0 if arg1 is -1,max; join arg0 timed if arg1 is !-1,max",
		}},
		{file: "openmp.c", flags: []string{"-fopenmp"}, want: map[string]string{
			"omp_init_lock":       "init arg0 normal",
			"omp_init_nest_lock":  "init arg0 recursive",
			"omp_set_lock":        "acquire arg0 normal",
			"omp_set_nest_lock":   "acquire arg0 recursive",
			"omp_test_nest_lock":  "acquire arg0 never recursive success=!0",
			"omp_unset_lock":      release,
			"omp_unset_nest_lock": release,
			"__kmpc_critical":     "acquire arg2 normal",
			"__kmpc_end_critical": "release arg2",
			"__kmpc_fork_call": "spawn arg0 callee=arg2 (0,0,arg3,arg4,arg5,arg6,arg7,arg8,arg9,arg10); " +
				"call callee=arg2 (0,0,arg3,arg4,arg5,arg6,arg7,arg8,arg9,arg10); join arg0",
		}},
		{file: "windows.c", flags: mingwFlags, want: map[string]string{
			"InitializeCriticalSection": "init arg0 recursive",
			"EnterCriticalSection":      "acquire arg0 recursive",
			"TryEnterCriticalSection":   "acquire arg0 never recursive success=!0",
			"LeaveCriticalSection":      release,
			"AcquireSRWLockShared":      "acquire arg0 shared writer_first",
			"AcquireSRWLockExclusive":   "acquire arg0 writer_first",
			"ReleaseSRWLockShared":      release,
			"ReleaseSRWLockExclusive":   release,
			"SleepConditionVariableCS":  "wait arg0 mutex=arg1 if arg2 is -1; wait arg0 mutex=arg1 timed if arg2 is !-1",
			"WakeAllConditionVariable":  signal,
			"CreateThread":              "alloc; spawn result callee=arg2 (arg3)",
			"WaitForSingleObject": "join source=arg0 if arg1 is -1; join source=arg0 timed if arg1 is !-1; " +
				"sem_wait arg0 success=0 if arg1 is -1; sem_wait arg0 timed success=0 if arg1 is !-1",
			"pthread_mutex_lock":   "acquire arg0 normal success=0",
			"pthread_mutex_unlock": releaseZero,
		}},
		{file: "linux.c", flags: kernelFlags(t), inKernel: true, want: map[string]string{
			"__mutex_init":                "init arg0 normal",
			"mutex_lock":                  "acquire arg0 normal",
			"mutex_lock_interruptible":    "acquire arg0 interruptible normal success=0",
			"mutex_unlock":                release,
			"_raw_spin_lock_irqsave":      "acquire arg0 size=2 normal", // the size holds the level of interrupts
			"_raw_spin_unlock_irqrestore": release,
			"_raw_spin_unlock":            release,
			"_raw_read_lock":              "acquire arg0 shared reader_first",
			"_raw_read_unlock":            release,
			"refcount_dec_and_lock":       "acquire arg1 interruptible normal success=!0",
			"__init_rwsem":                "init arg0 writer_first",
			"down_write":                  "acquire arg0 writer_first",
			"downgrade_write":             "downgrade arg0",
			"up_read":                     release,
			"down_trylock":                "sem_wait arg0 never success=0",
			"up":                          "sem_post arg0",
			"queue_work_on":               "spawn arg2 source=arg1 callee=*(arg2+24) (arg2) shared",
			"cancel_work_sync":            "join arg0 shared",
			"wait_for_completion":         "wait arg0",
			"complete":                    signal,
			"kfree":                       "free arg0",
		}},
	}
}

var mingwFlags = []string{"--target=" + mingw, "-isystem", "/usr/x86_64-w64-mingw32/include"}

func TestLibraryPrograms(t *testing.T) { checkPrograms(t, heavyPrograms(t)) }

func TestLibcxxLayouts(t *testing.T) {
	table := hostTable(t)
	checkFacts(t, "mutex future", []string{
		fmt.Sprint("offsetof(std::timed_mutex, __locked_) == ", table.Type("std::__1::timed_mutex").HeldFlag),
		fmt.Sprint("offsetof(std::__assoc_sub_state, __cv_) == ",
			table.Function("_ZNSt3__117__assoc_sub_state4waitEv").Effects[0].Object.Offsets[0]),
		"offsetof(std::unique_lock<std::mutex>, __owns_) == sizeof(void *)",
	}, "-stdlib=libc++")
}

func TestWinpthreadsConstants(t *testing.T) {
	table := Builtin().For(mingw)
	field := table.KindField("pthread_mutex_lock")
	checkFacts(t, "errno.h pthread.h", append(attributeFacts(table),
		fmt.Sprint("sizeof(pthread_mutex_t) == ", field.Size),
		fmt.Sprint("PTHREAD_RECURSIVE_MUTEX_INITIALIZER == ", valueOf(t, field, Recursive)),
		fmt.Sprint("PTHREAD_ERRORCHECK_MUTEX_INITIALIZER == ", valueOf(t, field, ErrorCheck)),
	), mingwFlags...)
}

func TestQThreadRunSlot(t *testing.T) {
	const source = "#include <QThread>\nauto run = &QThread::run;\n"
	flags := append(packageFlags(t, "Qt5Core"), "-fPIC", "-fno-access-control", "-S", "-g0")
	text := readFile(t, testenv.Clang(t).BitcodeOf(t, "slot.cpp", source, flags...))
	slot := Builtin().Function("_ZN7QThread5startENS_8PriorityE").Effects[0].Callee.Offsets[1]
	// A pointer to a virtual member is one more than its offset in the table.
	got := regexp.MustCompile(`@run = .* \{ i64 (\d+),`).FindStringSubmatch(text)
	if got == nil || got[1] != fmt.Sprint(slot+1) {
		t.Errorf("the model calls offset %d; the compiler says %q", slot, got)
	}
}

// TestFindings runs the product on each program: it must report the marked bug, and nothing once fixed.
func TestFindings(t *testing.T) {
	tool := blackbox.Tool{Path: testenv.Deadlint(t), Timeout: time.Minute}
	for _, p := range slices.Concat(portablePrograms, hostPrograms, heavyPrograms(t)) {
		t.Run(p.name(), func(t *testing.T) {
			labelled, err := cases.Load(p.path(t))
			if err != nil || len(labelled) != 1 || !labelled[0].HasBug() {
				t.Fatalf("no marked bug: %v", err)
			}
			check := func(form string) []blackbox.Finding {
				args := []string{"--no-cache", testenv.Clang(t).Bitcode(t, p.path(t), append(slices.Clip(p.flags), form)...)}
				if p.config != "" {
					args = append(args, "--config", filepath.Join(testenv.Root(t), p.config))
				}
				findings, _, err := tool.Check(args...)
				if err != nil {
					t.Fatal(err)
				}
				return findings
			}
			for _, fault := range labelled[0].Judge(check("-UFIXED"), check("-DFIXED"), slices.Contains(p.flags, "-O2")) {
				t.Errorf("%s: %s", fault.Kind, fault.Detail)
			}
		})
	}
}

package model

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

const signal = "signal arg0"

// cxxModels are those that cxx.cpp needs with either library, and then more.
func cxxModels(more map[string]string) map[string]string {
	all := map[string]string{
		"std::mutex::lock":                    "acquire arg0 normal",
		"std::mutex::try_lock":                "acquire arg0 never normal success=!0",
		"std::mutex::unlock":                  release,
		"std::recursive_mutex::lock":          "acquire arg0 recursive",
		"std::timed_mutex::try_lock_for":      "acquire arg0 timed normal success=!0",
		"std::condition_variable::wait":       "wait arg0 mutex=*arg1",
		"std::condition_variable::notify_all": signal,
		"std::thread::join":                   "join arg0; store arg0 source=0",
		"__cxa_guard_acquire":                 "once_enter arg0 success=!0",
		"__cxa_guard_release":                 "once_leave arg0",
		"std::__throw_system_error":           "throw",
		"std::terminate":                      "exit",
		"operatornew":                         "alloc",
		"operatordelete":                      "free arg0",
	}
	maps.Copy(all, more)
	return all
}

// hostPrograms need only glibc's and libstdc++'s headers, which come with clang.
var hostPrograms = []program{
	{file: "posix.c", want: map[string]string{
		"pthread_mutex_lock":       "acquire arg0 normal success=0",
		"pthread_mutex_timedlock":  "acquire arg0 timed normal success=0",
		"pthread_mutex_unlock":     releaseZero,
		"pthread_mutex_init":       "init arg0 source=arg1",
		"pthread_rwlock_wrlock":    "acquire arg0 reader_first success=0",
		"pthread_rwlock_rdlock":    "acquire arg0 shared reader_first success=0",
		"pthread_rwlock_tryrdlock": "acquire arg0 shared never reader_first success=0",
		"pthread_rwlock_unlock":    releaseZero,
		"pthread_spin_init":        "init arg0 normal",
		"pthread_spin_lock":        "acquire arg0 normal success=0",
		"pthread_spin_unlock":      releaseZero,
		"pthread_cond_timedwait":   "wait arg0 mutex=arg1 timed",
		"pthread_cond_signal":      signal,
		"pthread_create":           "spawn arg0 callee=arg2 (arg3) success=0",
		"pthread_join":             "join source=arg0",
		"pthread_once":             "once arg0 callee=arg1; return source=0",
		"pthread_mutexattr_init":   "set_kind arg0 normal",
		"pthread_mutexattr_settype": "set_kind arg0 recursive if arg1 is 1; set_kind arg0 error_check if arg1 is 2; " +
			"set_kind arg0 normal if arg1 is !1..2",
		"flockfile":   "acquire arg0 recursive",
		"funlockfile": release,
		"sem_init":    "sem_init arg0 source=arg2",
		"sem_wait":    "sem_wait arg0 success=0",
		"sem_post":    "sem_post arg0",
	}},
	{file: "c11.c", want: map[string]string{
		"mtx_init":      "init arg0 recursive if arg1 &1 is !0; init arg0 normal if arg1 &1 is 0",
		"mtx_lock":      "acquire arg0 normal success=0",
		"mtx_trylock":   "acquire arg0 never normal success=0",
		"mtx_unlock":    releaseZero,
		"cnd_broadcast": signal,
		"call_once":     "once arg0 callee=arg1",
		"thrd_create":   "spawn arg0 callee=arg1 (arg2) success=0",
		"thrd_join":     "join source=arg0",
	}},
	{file: "libc.c", want: map[string]string{
		"pthread_mutex_lock":   "acquire arg0 normal success=0",
		"pthread_mutex_unlock": releaseZero,
		"qsort":                "call callee=arg3 (arg0,arg0) inside",
		"calloc":               "alloc zeroed",
		"strchr":               "return source=arg0 inside",
		"abort":                "exit",
		"__assert_fail":        "exit",
	}},
	{file: "cxx.cpp", variant: "libstdc++", want: cxxModels(map[string]string{
		"pthread_mutex_lock":           "acquire arg0 normal success=0",
		"pthread_mutex_trylock":        "acquire arg0 never normal success=0",
		"pthread_mutex_clocklock":      "acquire arg0 timed normal success=0",
		"pthread_mutex_unlock":         releaseZero,
		"pthread_rwlock_rdlock":        "acquire arg0 shared reader_first success=0",
		"pthread_rwlock_tryrdlock":     "acquire arg0 shared never reader_first success=0",
		"pthread_rwlock_unlock":        releaseZero,
		"pthread_once":                 "once arg0 callee=arg1; return source=0",
		"__once_proxy":                 "call callee=*@_ZSt11__once_call",
		"std::thread::_M_start_thread": "spawn arg0 callee=*(**arg1+16) (*arg1); store arg1 source=0",
		"std::_Rb_tree_increment":      "return source=*(arg0+24)",

		"std::__atomic_futex_unsigned_base::_M_futex_wait_until": "wait arg1 if arg3 is 0; wait arg1 timed if arg3 is !0",
		"std::__atomic_futex_unsigned_base::_M_futex_notify_all": signal,
	})},
}

func TestHostPrograms(t *testing.T) { checkPrograms(t, hostPrograms) }

func TestGlibcLayouts(t *testing.T) {
	table := hostTable(t)
	mutex, rwlock := table.KindField("pthread_mutex_lock"), table.KindField("pthread_rwlock_rdlock")
	busy, _ := codesOf(table.Function("mtx_trylock"))
	late, _ := codesOf(table.Function("mtx_timedlock"))
	checkFacts(t, "errno.h pthread.h threads.h bits/stl_tree.h", append(attributeFacts(table),
		fmt.Sprint("thrd_busy == ", busy), fmt.Sprint("thrd_timedout == ", late),
		fmt.Sprint("offsetof(pthread_mutex_t, __data.__kind) == ", mutex.Offset),
		fmt.Sprint("pthread_mutex_t PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP.__data.__kind == ", valueOf(t, mutex, Recursive)),
		fmt.Sprint("pthread_mutex_t PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP.__data.__kind == ", valueOf(t, mutex, ErrorCheck)),
		fmt.Sprint("offsetof(pthread_rwlock_t, __data.__flags) == ", rwlock.Offset),
		fmt.Sprint("PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP == ", valueOf(t, rwlock, WriterFirst)),
		fmt.Sprint("mtx_recursive == ", table.Function("mtx_init").Effects[0].Mask),
		fmt.Sprint("thrd_success == ", table.Function("mtx_lock").Effects[0].Success[0].Lo),
		fmt.Sprint("offsetof(std::_Rb_tree_node_base, _M_right) == ",
			table.Function("_ZSt18_Rb_tree_incrementPSt18_Rb_tree_node_base").Effects[0].Source.Offsets[0]),
	))
}

// checkFacts has the compiler confirm conditions, which are made from a table, against real headers.
func checkFacts(t *testing.T, headers string, facts []string, flags ...string) {
	t.Helper()
	source := "#include <stddef.h>\n"
	for header := range strings.FieldsSeq(headers) {
		source += fmt.Sprintf("#include <%s>\n", header)
	}
	for _, fact := range facts {
		source += fmt.Sprintf("static_assert(%s);\n", fact)
	}
	testenv.Clang(t).BitcodeOf(t, "facts.cpp", source, append(flags, "-fno-access-control", "-g0")...)
}

// attributeFacts says which constants pthread_mutexattr_settype's model takes for which kinds, and which
// codes the acquisitions give.
func attributeFacts(table *Table) []string {
	effects := table.Function("pthread_mutexattr_settype").Effects
	names := map[Kind]string{Recursive: "PTHREAD_MUTEX_RECURSIVE", ErrorCheck: "PTHREAD_MUTEX_ERRORCHECK"}
	busy, dead := codesOf(table.Function("pthread_mutex_trylock"))
	late, _ := codesOf(table.Function("pthread_rwlock_timedrdlock"))
	return []string{
		fmt.Sprint("EBUSY == ", busy), fmt.Sprint("EOWNERDEAD == ", dead), fmt.Sprint("ETIMEDOUT == ", late),
		fmt.Sprint(names[effects[0].Kind], " == ", effects[0].WhenIn[0].Lo),
		fmt.Sprint(names[effects[1].Kind], " == ", effects[1].WhenIn[0].Lo),
	}
}

func hostTable(t *testing.T) *Table {
	text := readFile(t, testenv.Clang(t).BitcodeOf(t, "empty.c", "", "-S"))
	return Builtin().For(tripleLine.FindStringSubmatch(text)[1])
}

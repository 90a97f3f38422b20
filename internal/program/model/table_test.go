package model

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"deadlint/internal/program/ir"
)

var triples = []string{
	"x86_64-pc-linux-gnu", "i686-linux-gnu", "x86_64-linux-gnux32", "aarch64-unknown-linux-gnu", "armv7-linux-musleabihf",
	"aarch64-linux-android30", "armv7-linux-androideabi", "arm64-apple-macosx14.0.0", "arm64_32-apple-watchos",
	"x86_64-w64-windows-gnu", "i686-pc-windows-msvc19.33", "x86_64-unknown-freebsd14", "x86_64-netbsd", "riscv32-none-elf",
}

func TestBuiltinTablesCompileForEveryTarget(t *testing.T) {
	for _, triple := range triples {
		target := parseTriple(triple)
		target.kernel = certain
		if _, err := compile(Builtin().specs, target, new(sync.Map)); err != nil {
			t.Errorf("%s: %v", triple, err)
		}
	}
}

func TestNames(t *testing.T) {
	const wait = "wait arg0 mutex=*arg1"
	checkModels(t, Builtin(), map[string]string{
		"pthread_join$UNIX2003":              "join source=arg0",
		"LeaveCriticalSection@4":             "release arg0",
		"__pthread_mutex_timedlock64":        "acquire arg0 timed normal success=0",
		"_ZL18__gthread_active_pv.12":        "return source=1",
		"_ZL18__gthread_active_pv.llvm.3456": "return source=1",
		"pthread_mutex_lock.cold.1":          "none",
		"pthread_mutex_locker":               "none",
		"llvm.memcpy.p0i8.p0i8.i64":          "copy arg0 source=arg1 size=arg2",
		"llvm.memcpy.inline.p0.p0.i64":       "copy arg0 source=arg1 size=arg2",
		"llvm.threadlocal.address.p0":        "return source=arg0",
		"llvm.trap":                          "exit",
		"_ZnwmSt11align_val_t":               "alloc",
		"_ZnwmPv":                            "none", // placement new
		"_Z4freeP4Node":                      "none", // a C++ overload
		"_ZNSt6__ndk15mutex4lockEv":          "acquire arg0 normal",
		"_ZNSt3__115recursive_mutexC2Ev":     "init arg0 recursive",
		"_ZN2my5mutex4lockEv":                "none",
		"_ZNKSt8weak_ptrIiE4lockEv":          "none",
		"_ZSt20__throw_system_errori":        "throw",

		"_ZN4absl12lts_202401165Mutex6UnlockEv":                               "release arg0",
		"_ZNSt3__118shared_timed_mutex11lock_sharedEv":                        "acquire arg0 shared writer_first",
		"_ZNSt18shared_timed_mutex11lock_sharedEv":                            "none", // inline over the POSIX lock
		"_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE":           wait,
		"_ZNSt3__118condition_variable4waitERNS_11unique_lockINS_5mutexEEE":   wait,
		"_ZNSt18condition_variable4waitIPFbvEEEvRSt11unique_lockISt5mutexET_": "none", // it calls its predicate

		"": "none", "\x01": "none", "_Z": "none", "_ZN": "none", "_ZNSt5mutex": "none", "_ZNSt99999999999999999999x": "none",
	})
}

func TestStdLockFollowsItsParameters(t *testing.T) {
	checkModels(t, Builtin(), map[string]string{
		"_ZNSt3__14lockB8ne190107INS_5mutexES1_EEvRT_RT0_":                       "acquire_all (arg0,arg1)",
		"_ZSt4lockISt5mutexSt15recursive_mutexJSt12shared_mutexEEvRT_RT0_DpRT1_": "acquire_all (arg0,arg1,arg2)",
		"_ZSt4lockISt11unique_lockISt5mutexES1_JS2_EEvRT_RT0_DpRT1_": "acquire_all (*arg0,arg1,*arg2); " +
			"store arg0+8 source=1 size=1; store arg2+8 source=1 size=1",
		"_ZSt4lockISt11shared_lockISt12shared_mutexESt11unique_lockISt5mutexEJEEvRT_RT0_DpRT1_": "acquire_all (*arg1); " +
			"acquire *arg0 shared never; store arg0+8 source=1 size=1; store arg1+8 source=1 size=1",
		"_ZSt4lockISt11shared_lockISt12shared_mutexES2_JEEvRT_RT0_DpRT1_": "acquire_all (*arg0,*arg1) shared; " +
			"store arg0+8 source=1 size=1; store arg1+8 source=1 size=1",
		"_ZNSt3__112__lock_firstINS_5mutexENS_15recursive_mutexENS_12shared_mutexEJEEEviRT_RT0_RT1_DpRT2_": "acquire_all (arg1,arg2,arg3)",
		"_ZNSt8__detail11__lock_implISt5mutexJSt15recursive_mutexEEEvRiiRT_DpRT0_":                         "acquire_all (arg2,arg3); store arg0 source=-1 size=4",

		"_ZSt4lockI1USt5mutexJEEvRT_RT0_DpRT1_":                  "none", // a user's lockable type
		"_ZSt4lockISt11unique_lockI1UESt5mutexJEEvRT_RT0_DpRT1_": "none", // and a guard of one
	})
}

func TestTargets(t *testing.T) {
	const start = "_ZNSt6thread15_M_start_threadESt10unique_ptrINS_6_StateESt14default_deleteIS1_EEPFvvE"
	checkModels(t, Builtin(), map[string]string{
		start:          "spawn arg0 callee=*(**arg1+16) (*arg1); store arg1 source=0",
		"_beginthread": "none",
	})
	checkModels(t, Builtin().For("i686-linux-gnu"), map[string]string{start: "spawn arg0 callee=*(**arg1+8) (*arg1); store arg1 source=0"})
	checkModels(t, Builtin().For("x86_64-unknown-freebsd14"), map[string]string{"mtx_lock": "acquire arg0 normal success=4"})
	checkModels(t, Builtin().For("arm64-apple-macosx14"), map[string]string{
		"pthread_rwlock_rdlock": "acquire arg0 shared writer_first success=0",
		"pthread_mutexattr_settype": "set_kind arg0 recursive if arg1 is 2; set_kind arg0 error_check if arg1 is 1; " +
			"set_kind arg0 normal if arg1 is !1..2",
	})
	for triple, want := range map[string]string{
		"":                       "4 bytes at 16, 1",
		"x86_64-linux-gnux32":    "4 bytes at 16, 1",
		"armv7-linux-gnueabihf":  "4 bytes at 12, 1",
		"x86_64-linux-musl":      "none",
		"aarch64-linux-android":  "4 bytes at 0, 16384",
		"arm64-apple-macosx14":   "8 bytes at 0, 850045858",
		"x86_64-w64-mingw32":     "8 bytes at 0, -3",
		"i686-w64-windows-gnu":   "4 bytes at 0, -3",
		"arm64_32-apple-watchos": "4 bytes at 0, 850045858",
	} {
		got := "none"
		if field := Builtin().For(triple).KindField("pthread_mutex_lock"); field != nil {
			got = fmt.Sprintf("%d bytes at %d, %d", field.Size, field.Offset, valueOf(t, field, Recursive))
		}
		if got != want {
			t.Errorf("a recursive mutex on %q: got %s, want %s", triple, got, want)
		}
	}
}

// valueOf returns the one value that stands for a kind.
func valueOf(t *testing.T, field *KindField, kind Kind) int64 {
	t.Helper()
	var values []int64
	for value, k := range field.Kinds {
		if k == kind {
			values = append(values, value)
		}
	}
	if len(values) != 1 {
		t.Fatalf("%v stand for %s", values, kindNames[kind])
	}
	return values[0]
}

func TestOfLeavesAProgramItsOwnNames(t *testing.T) {
	defined := func(name string, linkage ir.Linkage) *ir.Global {
		return &ir.Global{Name: name, Defined: true, Linkage: linkage}
	}
	for _, c := range []struct {
		why      string
		global   *ir.Global
		modelled bool
	}{
		{"the kernel's", &ir.Global{Name: "mutex_lock"}, true},
		{"the program's own", defined("mutex_lock", ir.External), false},
		{"defined in another module", &ir.Global{Name: "mutex_lock", Def: defined("mutex_lock", ir.External)}, false},
		{"a copy from the header", defined("bsearch", ir.AvailableExternally), true},
		{"a reserved name", defined("pthread_mutex_lock", ir.External), true},
		{"an alias", &ir.Global{Name: "take", Kind: ir.Alias, Def: defined("_raw_spin_lock", ir.External)}, true},
		{"a variable", &ir.Global{Name: "free", Kind: ir.Variable}, false},
	} {
		if got := kernelTable().Of(c.global) != nil; got != c.modelled {
			t.Errorf("%s, %s: modelled is %v", c.global.Name, c.why, got)
		}
	}
}

func TestKernelModelsNeedSignsOfTheKernel(t *testing.T) {
	for _, c := range []struct {
		symbols, structName      string
		ifUndefined, despiteBody bool
	}{
		{"mutex_unlock", "struct.os_mutex", false, false},
		{"mutex_unlock", "struct.mutex", true, false},
		{"pthread_create", "struct.mutex", false, false},
		{"queue_work_on", "", true, false},
		{"__mutex_init", "", true, true},
		{"__mutex_init pthread_mutex_lock", "", true, false},
	} {
		m := &ir.Module{Types: []ir.Type{{Kind: ir.Struct, Name: c.structName}}}
		for name := range strings.FieldsSeq(c.symbols) {
			m.Globals = append(m.Globals, &ir.Global{Name: name})
		}
		table := Builtin().ForProgram([]*ir.Module{m})
		modelled := func(defined bool) bool { return table.Of(&ir.Global{Name: "mutex_lock", Defined: defined}) != nil }
		if modelled(false) != c.ifUndefined || modelled(true) != c.despiteBody {
			t.Errorf("%+v: mutex_lock is modelled: %v if undefined, %v despite a body", c, modelled(false), modelled(true))
		}
	}
}

func TestTypes(t *testing.T) {
	lock, wrapper := Type{Lock: true}, Type{Wrapper: true}
	for name, want := range map[string]Type{
		"pthread_mutex_t": lock, "raw_spinlock": lock, "std::mutex": lock, "std::thread::id": lock, "std::timed_mutex": lock,
		"std::__1::unique_ptr<std::__1::mutex, std::__1::default_delete<std::__1::mutex> >": lock,
		"std::array<std::mutex, 16UL>":                                    lock,
		"std::_Vector_base<int, std::allocator<int> >::_Vector_impl_data": lock,

		"std::__1::recursive_mutex": {Lock: true, Kind: Recursive},
		"std::__1::timed_mutex":     {Lock: true, HeldFlag: 88},

		"app_mutex": wrapper, "db::RWLock": wrapper, "SpinLock<Node *>": wrapper, "my_lock_t": wrapper, "fat_rwlock": wrapper,
		"ui::CriticalSection": wrapper, "(anonymous namespace)::Latch": wrapper, "Mutex2": wrapper,

		"block": {}, "wall_clock": {}, "DataBlock": {}, "lock_table": {}, "Mutex::Waiter": {}, "Queue<std::mutex>": {},
		"Section": {}, "": {}, "t": {},
	} {
		if got := Builtin().Type(name); got != want {
			t.Errorf("%q: got %+v, want %+v", name, got, want)
		}
	}
}

func TestSystemPath(t *testing.T) {
	for file, want := range map[string]bool{
		"/usr/include/pthread.h": true,
		"/usr/bin/../lib/gcc/x86_64-linux-gnu/12/../../../../include/c++/12/mutex": true,
		"/opt/sdk/MacOSX.sdk/usr/include/c++/v1/mutex":                             true,
		`C:\Program Files (x86)\Windows Kits\10\Include\um\synchapi.h`:             true,
		"./include/linux/spinlock.h":                                               true,
		"/usr/include/../src/app/main.c":                                           false,
		"/home/u/app/include/mutex.h":                                              false,
		"":                                                                         false,
	} {
		if got := Builtin().SystemPath(file); got != want {
			t.Errorf("%q: got %v", file, got)
		}
	}
}

func TestWarnings(t *testing.T) {
	quiet := []string{"pthread_mutex_lock", "mlock", "flock", "clock_gettime", "putc_unlocked", "db_lock_init", "read_block"}
	if got := warningsOf(Builtin(), "x86_64-pc-linux-gnu", quiet); got != nil {
		t.Errorf("needless warnings: %q", got)
	}
	got := warningsOf(Builtin(), "riscv32-none-elf", []string{
		"pthread_self", "PR_Lock", "_ZN3tbb6detail2r17executeEv", "db_lock_shared", "_ZN2db5Table6UnlockEv", "lock_page", "lock_page",
		"x_lock", "y_lock", "z_lock", "zz_lock",
	})
	want := []string{
		`no model of the target "riscv32-none-elf": assuming the POSIX constants of Linux`,
		`no model of NSPR, whose locking is not checked: "PR_Lock"`,
		`no model of oneTBB, whose locking is not checked: "tbb::detail::r1::execute"`,
		`functions that may lock have neither a body nor a model (add their code, or a model in .deadlint.toml): ` +
			`"db::Table::Unlock", "db_lock_shared", "lock_page", "x_lock", "y_lock" and 2 more`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	own := mustWithUser(t, `function = [{ name = "PR_Lock", op = "acquire", object = "arg0" }]`)
	if got := warningsOf(own, "", []string{"PR_Lock"}); got != nil {
		t.Errorf("a warning despite the user's model: %q", got)
	}
}

// BenchmarkFunction compares a look-up that misses with demangling the symbol, which the filter avoids.
func BenchmarkFunction(b *testing.B) {
	const symbol = "_ZNSt8_Rb_treeIiSt4pairIKiNSt7__cxx114listIiSaIiEEEESt10_Select1stIS6_ESt4lessIiESaIS6_EE8_M_eraseEPSt13_Rb_tree_nodeIS6_E"
	table := Builtin()
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"c", func() { table.Function("parse_flow_table") }},
		{"c++", func() { table.Function(symbol) }},
		{"demangle", func() { demangleFunction(symbol) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}

func BenchmarkStartUp(b *testing.B) {
	for b.Loop() {
		if _, err := compile([]Spec{readTables().Spec}, parseTriple(""), new(sync.Map)); err != nil {
			b.Fatal(err)
		}
	}
}

func warningsOf(table *Table, triple string, undefined []string) []string {
	warnings := table.TargetWarnings(triple, undefined)
	for _, group := range table.Unmodelled(undefined) {
		warnings = append(warnings, group.Warning)
	}
	return warnings
}

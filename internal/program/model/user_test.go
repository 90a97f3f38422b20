package model

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"deadlint/internal/tooling/testenv"
)

func TestUserModels(t *testing.T) {
	table := mustWithUser(t, `
inline_namespaces = ["v2"]
wrapper_words = ["Turnstile"]
system_paths = ['vendor\sync']
constants = [{ values = { READ = 2 } }, { target = "windows", values = { READ = 4 } }]
type = [{ name = "db::Gate", kind = "recursive", lockable = "mutex" }, { name = "page_latch", lock = false }]
function = [
  { name = "take", op = "acquire", object = "*(arg0 + 8)", shared_when = "arg1 & READ != 0", blocking = "timed", success = ">= 0" },
  { name = "db::Gate<T>::{enter, pass}", op = "acquire", object = "arg0" },
  { name = "db::Gate::enter(unsigned int)", op = "acquire", object = "arg0", forever_when = "arg1 == 0", success = false },
  { name = "db::Gate::operator<<", op = "signal", object = "arg0" },
  { name = ["pthread_spin_*", "db::log::*", "trace*"], op = "pure" },
  { name = "free", op = "release", object = "arg0", target = ["darwin", "musl 32-bit"] },
]`)
	const take = "acquire *(arg0+8) shared timed success=0..max if arg1 &2 is !0; acquire *(arg0+8) timed success=0..max if arg1 &2 is 0"
	checkModels(t, table, map[string]string{
		"take":                       take,
		"_Z4takeP1Si":                take,
		"_ZN12_GLOBAL__N_14takeEPii": take,
		"_ZN2db2v24GateIiE4passEv":   "acquire arg0",
		"_ZN2db4Gate5enterEv":        "acquire arg0",
		"_ZN2db4Gate5enterEj":        "acquire arg0 success=0 if arg1 is 0; acquire arg0 timed success=0 if arg1 is !0",
		"_ZN2db4GatelsEi":            "signal arg0",
		"_ZN2db3log4Sink5flushEv":    "pure",
		"_Z9trace_onev":              "pure",
		"pthread_spin_lock":          "pure", // a user's prefix beats a built-in name
		"_Z4freeP4Node":              "none",
		"free":                       "free arg0",

		"_ZSt4lockIN2db4GateESt5mutexJEEvRT_RT0_DpRT1_": "acquire_all (arg0,arg1)",
	})
	checkModels(t, table.For("x86_64-pc-windows-msvc"), map[string]string{"take": strings.ReplaceAll(take, "&2", "&4")})
	checkModels(t, table.For("i386-linux-musl"), map[string]string{"free": "release arg0"})
	checkModels(t, Builtin(), map[string]string{"take": "none"})
	for name, want := range map[string]Type{
		"db::v2::Gate<int>": {Lock: true, Kind: Recursive}, "page_latch": {}, "IoTurnstile": {Wrapper: true},
	} {
		if got := table.Type(name); got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
	if !table.SystemPath("/app/vendor/sync/lock.h") {
		t.Error("system_paths was ignored")
	}
}

func TestUserMistakes(t *testing.T) {
	const first = `function = [{ name = "g", op = "pure" }, `
	function := func(keys string) string { return first + `{ name = "f", ` + keys + ` }]` }
	acquire := func(keys string) string { return function(`op = "acquire", object = "arg0", ` + keys) }
	for text, want := range map[string]string{
		first + `{ op = "pure" }]`:                                               `function 2: name: missing`,
		first + `{ name = 3, op = "pure" }]`:                                     `function 2: name: want a string or a list of strings`,
		first + `{ name = "", op = "pure" }]`:                                    `function 2: name: "" names nothing in particular`,
		first + `{ name = "*_lock", op = "pure" }]`:                              `function 2: name: "*_lock": a * can only end a name`,
		first + `{ name = "a{b", op = "pure" }]`:                                 `function 2: name: "a{b": braces must come in pairs`,
		first + `{ name = "` + strings.Repeat("{a,b}", 40) + `", op = "pure" }]`: `stands for more than 1000 names`,

		function(`object = "arg0"`):                                  `function 2 ("f"): op: missing`,
		function(`op = "lock"`):                                      `op: "lock" is not one of acquire, release,`,
		function(`op = "acquire"`):                                   `object: missing; op "acquire" needs it`,
		function(`op = "acquire", object = "0"`):                     `object: "0" is a number; arguments are written arg0`,
		function(`op = "acquire", object = "lock"`):                  `object: "lock": "lock" is not a number, a constant or an argument`,
		function(`op = "join"`):                                      `needs one of object, source and executor`,
		function(`op = "release", object = "arg0", mode = "shared"`): `mode: does not go with op "release"`,
		function(`op = "pure", effects = [{ op = "pure" }]`):         `belong inside the list`,
		function(`effects = [{ op = "pure" }, { op = "free" }]`):     `function 2 ("f"): effect 2: object: missing`,
		function(`op = "pure", target = "macos"`):                    `target: "macos" is not one of linux,`,
		function(`op = "free", target = "darwin"`):                   `object: missing`, // though for another target

		acquire(`blocking = "never"`):                                               `success: missing; a call that may fail needs it`,
		acquire(`success = 1.5`):                                                    `success: want a number`,
		acquire(`success = "3..1"`):                                                 `the range 3..1 is empty`,
		acquire(`when = "arg1"`):                                                    `when: "arg1": want a comparison`,
		acquire(`when = "arg1 = 1"`):                                                `want a comparison`,
		acquire(`when = "arg1 & 0 == 0"`):                                           `the mask is zero`,
		acquire(`mode = "shared", shared_when = "arg1 == 1"`):                       `shared_when: does not go with mode`,
		acquire(`success = 0, failure = "EBUSY"`):                                   `failure: does not go with a call that cannot fail`,
		acquire(`rare_success = "130"`):                                             `rare_success: needs success`,
		acquire(`when = "*int8(arg0) == 1"`):                                        `a number cannot be dereferenced`,
		acquire(`when = "arg1 == 1 &&"`):                                            `ends too soon`,
		acquire(`inlined = true`):                                                   `inlined: goes only with op "release" of arg0`,
		acquire(`forever_when = "arg2 > 0", success = 0, shared_when = "arg1 > 0"`): `shared_when: does not go with forever_when`,

		`type = [{ name = "T", kind = "reentrant" }]`:       `type 1 ("T"): kind: "reentrant" is not one of normal,`,
		`type = [{ name = "T", held_flag = "arg0" }]`:       `held_flag: want a positive offset`,
		`kind_field = [{ name = "f", size = 3 }]`:           `kind_field 1 ("f"): size: want 1, 2, 4 or 8`,
		`constants = [{ target = "vms", values = {a = 1}}]`: `constants 1: target: "vms"`,
		`constants = [{ values = { word = 2 } }]`:           `constants 1: values: "word" cannot name a constant`,
		`system_paths = [""]`:                               `system_paths: an empty path`,
	} {
		if _, err := withUser(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\n got %v\nwant %s", text, err, want)
		}
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestManualMatchesTheFormat(t *testing.T) {
	manual := readFile(t, filepath.Join(testenv.Root(t), "docs", "models.md"))
	examples := regexp.MustCompile("(?s)```toml\r?\n(.*?)```").FindAllStringSubmatch(manual, -1)
	if len(examples) == 0 {
		t.Error("the manual has no example")
	}
	for _, example := range examples {
		mustWithUser(t, example[1])
	}
	for _, names := range [][]string{opNames[1:], modeNames, blockingNames, kindNames[1:], lockableNames[1:], targetWords} {
		for _, name := range names {
			if !strings.Contains(manual, "`"+name+"`") {
				t.Errorf("the manual lacks %s", name)
			}
		}
	}
}

func TestUsersExecutorsAndEntries(t *testing.T) {
	table := mustWithUser(t, `
function = [
  { name = "lane_post", op = "spawn", callee = "arg1", executor = "arg0", when = "arg2 != 0 && int32(arg0 + 4) & 1 == 0" },
  { name = "lane_flush", op = "join", executor = "arg0" },
  { name = "job_cancel", op = "join", object = "arg0", only_running = true },
]
entry = [{ name = "script_main", listed_in = "script_method", holds = "@interpreter" }]`)
	checkModels(t, table, map[string]string{"lane_post": "spawn source=arg0 callee=arg1 if arg2 is !0 and int32(arg0+4) &1 is 0"})
	effect := func(name string) *Effect { return &table.Function(name).Effects[0] }
	if post, flush, cancel := effect("lane_post"), effect("lane_flush"), effect("job_cancel"); !post.Posts() ||
		!flush.Drains() || flush.Cancels() || cancel.Drains() || !cancel.Cancels() {
		t.Errorf("got %+v, %+v and %+v", post, flush, cancel)
	}
	for _, lock := range []*string{table.HeldOnEntry("script_main"), table.HeldByTable("script_method")} {
		if lock == nil || *lock != "interpreter" {
			t.Errorf("an entry holds %v", lock)
		}
	}
	if _, err := withUser(t, `entry = [{ name = "f", holds = "arg0" }]`); err == nil || !strings.Contains(err.Error(), "holds: want a global") {
		t.Errorf("an entry that holds an argument: %v", err)
	}
}

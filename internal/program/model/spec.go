package model

// A Spec is a set of models as TOML states them. Fields of type any take one value or a list.
type Spec struct {
	Functions  []FunctionSpec  `toml:"function"`
	Types      []TypeSpec      `toml:"type"`
	KindFields []KindFieldSpec `toml:"kind_field"`
	Entries    []EntrySpec     `toml:"entry"`
	Constants  []ConstantsSpec `toml:"constants"`

	InlineNamespaces []string `toml:"inline_namespaces"`
	WrapperWords     []string `toml:"wrapper_words"`
	SystemPaths      []string `toml:"system_paths"`
}

// A FunctionSpec models the functions called Name, by its own effect or by a list of them.
type FunctionSpec struct {
	Name          any  `toml:"name"`
	Target        any  `toml:"target"`
	OnlyUndefined bool `toml:"only_undefined"`
	Inlined       bool `toml:"inlined"`
	EffectSpec
	Effects []EffectSpec `toml:"effects"`
}

// An EffectSpec is the text of an Effect.
type EffectSpec struct {
	Op          string   `toml:"op"`
	Object      string   `toml:"object"`
	Mutex       string   `toml:"mutex"`
	Source      string   `toml:"source"`
	Size        string   `toml:"size"`
	Callee      string   `toml:"callee"`
	Args        []string `toml:"args"`
	Subclass    string   `toml:"subclass"`
	Mode        string   `toml:"mode"`
	SharedWhen  string   `toml:"shared_when"`
	Blocking    string   `toml:"blocking"`
	ForeverWhen string   `toml:"forever_when"`
	Kind        string   `toml:"kind"`
	Success     any      `toml:"success"`
	Failure     string   `toml:"failure"`
	RareSuccess string   `toml:"rare_success"`
	Executor    string   `toml:"executor"`
	List        string   `toml:"list"`
	Event       string   `toml:"event"`
	Interrupt   string   `toml:"interrupt"`
	EveryParty  bool     `toml:"every_party"`
	OnlyRunning bool     `toml:"only_running"`
	Zeroed      bool     `toml:"zeroed"`
	Inside      bool     `toml:"inside"`
	When        string   `toml:"when"`
}

// A TypeSpec describes the source types called Name.
type TypeSpec struct {
	Name     any    `toml:"name"`
	Target   any    `toml:"target"`
	Lock     *bool  `toml:"lock"` // true if absent
	Kind     string `toml:"kind"`
	HeldFlag string `toml:"held_flag"`
	Lockable string `toml:"lockable"`

	LockMember string `toml:"lock_member"`
}

// A KindFieldSpec gives the KindField of the locks that the functions called Name acquire.
type KindFieldSpec struct {
	Name   any                `toml:"name"`
	Target any                `toml:"target"`
	Offset int64              `toml:"offset"`
	Size   int64              `toml:"size"`
	Kinds  map[string][]int64 `toml:"kinds"`
	Counts bool               `toml:"counts"`
}

// An EntrySpec says that a runtime holds a lock while it calls the functions called Name, and those that
// variables of the types ListedIn point to.
type EntrySpec struct {
	Name     any    `toml:"name"`
	ListedIn any    `toml:"listed_in"`
	Target   any    `toml:"target"`
	Holds    string `toml:"holds"`
}

// A ConstantsSpec names numbers for use in operands and conditions.
type ConstantsSpec struct {
	Target any              `toml:"target"`
	Values map[string]int64 `toml:"values"`
}

// builtinSpec is a Spec and what only the built-in tables state.
type builtinSpec struct {
	Spec
	// DefaultTarget is the target of the file's functions that state none.
	DefaultTarget string           `toml:"default_target"`
	KernelSigns   *signsSpec       `toml:"kernel_signs"`
	Unmodelled    []unmodelledSpec `toml:"unmodelled"`
	// Checks has the last names of the functions in namespace std that make each kind of [Check].
	Checks struct{ Parsers, Selectors, Probes, Measures []string } `toml:"checks"`
	// A wrapper whose name ends in one of NestingWords takes its lock in a subclass of its own.
	NestingWords []string `toml:"nesting_words"`
	// A class whose name ends in one of GuardWords takes a lock for its user.
	GuardWords []string `toml:"guard_words"`
	// A function looks like a lock primitive if its name has one of LockVerbs and none of UpkeepWords.
	LockVerbs   []string `toml:"lock_verbs"`
	UpkeepWords []string `toml:"upkeep_words"`
	// Two functions do if their names have one of LockNouns, and differ in the two words of one of VerbPairs.
	LockNouns []string    `toml:"lock_nouns"`
	VerbPairs [][2]string `toml:"verb_pairs"`
	// With UpkeepWords, LifetimeWords say that the two of a pair have some other job.
	LifetimeWords []string `toml:"lifetime_words"`
	// ErrnoFunctions give the address of errno.
	ErrnoFunctions []string `toml:"errno_functions"`
}

// A signsSpec names the symbols and structs by which a platform's code is recognised.
type signsSpec struct {
	Certain, Likely, Against []string
	LikelyTypes              []string `toml:"likely_types"`
}

// An unmodelledSpec names the functions by which a runtime with no model is recognised.
type unmodelledSpec struct {
	Name    any    `toml:"name"`
	Runtime string `toml:"runtime"`
}

package model

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// An opSyntax is an operation's name in a table, and the keys that it needs and may have.
type opSyntax struct{ name, required, optional string }

var opSyntaxes = [...]opSyntax{
	Acquire:    {"acquire", "object", "mode shared_when blocking forever_when kind success failure rare_success subclass interrupt"},
	Release:    {"release", "object", ""},
	Downgrade:  {"downgrade", "object", ""},
	ReleaseAll: {"release_all", "", ""},
	AcquireAll: {"acquire_all", "", "args mode"},
	Init:       {"init", "object", "kind source"},
	SetKind:    {"set_kind", "object kind", ""},
	Wait:       {"wait", "object", "mutex blocking forever_when every_party"},
	Signal:     {"signal", "object", ""},
	SemWait:    {"sem_wait", "object", "blocking forever_when success failure rare_success"},
	SemPost:    {"sem_post", "object", ""},
	SemInit:    {"sem_init", "object source", ""},
	Spawn:      {"spawn", "callee", "object args success executor mode interrupt"},
	Join:       {"join", "", "object source executor inside only_running blocking forever_when"},
	Once:       {"once", "object callee", "args"},
	OnceEnter:  {"once_enter", "object success", ""},
	OnceLeave:  {"once_leave", "object", ""},
	OnceAbort:  {"once_abort", "object", ""},
	Call:       {"call", "", "callee list args inside"},
	Register:   {"register", "callee", "args list"},
	Alloc:      {"alloc", "", "object zeroed"},
	Free:       {"free", "object", ""},
	Copy:       {"copy", "object source size", ""},
	Fill:       {"fill", "object source size", ""},
	Store:      {"store", "object source", "size inside"},
	Return:     {"return", "source", "inside"},
	Exit:       {"exit", "", ""},
	ExitThread: {"exit_thread", "", ""},
	Throw:      {"throw", "", ""},
	LongJump:   {"long_jump", "", ""},
	Pure:       {"pure", "", ""},
	Receive:    {"receive", "object", ""},
	Equal:      {"equal", "object source", ""},
	Mark:       {"mark", "event", "object source interrupt"},
}

// The names of each enumeration's values, in their order.
var (
	modeNames     = []string{"exclusive", "shared"}
	blockingNames = []string{"forever", "interruptible", "timed", "never"}
	kindNames     = []string{"", "normal", "recursive", "error_check", "reader_first", "writer_first", "robust"}
	opNames       = func() (names []string) {
		for _, syntax := range opSyntaxes {
			names = append(names, syntax.name)
		}
		return names
	}()
)

// String returns the operation's name in a table.
func (op Op) String() string { return opNames[op] }

// A compiler turns the text of one entry into values, and keeps its first error.
type compiler struct {
	constants map[string]int64
	err       error
}

func (c *compiler) check(key string, err error) {
	if c.err == nil && err != nil {
		c.err = fmt.Errorf("%s: %w", key, err)
	}
}

// enum returns the index of text in names, or 0 if text is empty.
func (c *compiler) enum(key, text string, names []string) uint8 {
	index := slices.Index(names, text)
	if index < 0 && text != "" {
		c.check(key, fmt.Errorf("%.60q is not one of %s", text, strings.TrimPrefix(strings.Join(names, ", "), ", ")))
	}
	return uint8(max(index, 0))
}

// expression parses the value of a key that may be absent.
func expression[T any](c *compiler, key, text string, rule func(*parser) T) (value T) {
	if text == "" {
		return value
	}
	value, err := parse(text, c.constants, rule)
	if err != nil {
		c.check(key, fmt.Errorf("%.60q: %w", text, err))
	}
	return value
}

func (c *compiler) operand(key, text string) Operand {
	return expression(c, key, text, (*parser).operand)
}

// address is for operands that name memory or code, where a number is a mistake for an argument.
func (c *compiler) address(key, text string) Operand {
	o := c.operand(key, text)
	if o.Root == Literal {
		c.check(key, fmt.Errorf("%q is a number; arguments are written arg0, arg1 and so on", text))
	}
	return o
}

func (c *compiler) success(value any) []Range {
	switch v := value.(type) {
	case nil:
		return nil
	case bool:
		if v {
			return complement([]Range{{0, 0}})
		}
		return []Range{{0, 0}}
	case int64:
		return []Range{{v, v}}
	case string:
		if v != "" {
			return expression(c, "success", v, (*parser).values)
		}
	}
	c.check("success", errors.New(`want a number, true, false or a comparison such as ">= 0"`))
	return nil
}

// keys lists the keys that are set, other than op and when, which go with every operation.
func (s EffectSpec) keys() []string {
	var keys []string
	for _, key := range []struct {
		name string
		set  bool
	}{
		{"object", s.Object != ""}, {"mutex", s.Mutex != ""}, {"source", s.Source != ""}, {"size", s.Size != ""},
		{"callee", s.Callee != ""}, {"args", len(s.Args) > 0}, {"subclass", s.Subclass != ""},
		{"mode", s.Mode != ""}, {"shared_when", s.SharedWhen != ""},
		{"blocking", s.Blocking != ""}, {"forever_when", s.ForeverWhen != ""},
		{"kind", s.Kind != ""}, {"success", s.Success != nil}, {"zeroed", s.Zeroed}, {"inside", s.Inside},
		{"failure", s.Failure != ""}, {"rare_success", s.RareSuccess != ""}, {"executor", s.Executor != ""},
		{"list", s.List != ""}, {"only_running", s.OnlyRunning}, {"every_party", s.EveryParty}, {"event", s.Event != ""}, {"interrupt", s.Interrupt != ""},
	} {
		if key.set {
			keys = append(keys, key.name)
		}
	}
	return keys
}

func (c *compiler) checkKeys(op Op, s EffectSpec) {
	keys := s.keys()
	required, optional := strings.Fields(opSyntaxes[op].required), strings.Fields(opSyntaxes[op].optional)
	for _, key := range required {
		if !slices.Contains(keys, key) {
			c.check(key, fmt.Errorf("missing; op %q needs it", op))
		}
	}
	for _, key := range keys {
		if !slices.Contains(required, key) && !slices.Contains(optional, key) {
			c.check(key, fmt.Errorf("does not go with op %q", op))
		}
	}
	refuse := func(wrong bool, key, why string) {
		if wrong {
			c.check(key, errors.New(why))
		}
	}
	mayFail := s.ForeverWhen != "" || s.Blocking != "" && s.Blocking != blockingNames[Forever]
	awaited := slices.DeleteFunc([]string{s.Object, s.Source, s.Executor}, func(text string) bool { return text == "" })
	refuse(op == Join && len(awaited) != 1, "object", `op "join" needs one of object, source and executor`)
	refuse((op == Acquire || op == SemWait) && mayFail && s.Success == nil, "success", "missing; a call that may fail needs it")
	refuse(s.SharedWhen != "" && s.Mode != "", "shared_when", "does not go with mode")
	refuse(s.SharedWhen != "" && s.ForeverWhen != "", "shared_when", "does not go with forever_when")
	refuse(s.ForeverWhen != "" && s.Blocking != "", "forever_when", "does not go with blocking")
	refuse(s.Failure != "" && !mayFail, "failure", "does not go with a call that cannot fail")
	refuse(s.RareSuccess != "" && s.Success == nil, "rare_success", "needs success")
	refuse(op == Call && (s.Callee == "") == (s.List == ""), "callee", `op "call" needs either callee or list`)
	refuse(op == Join && s.Inside && s.Executor == "", "inside", "needs executor")
	refuse(op == Spawn && s.Mode != "" && s.Executor == "", "mode", "needs executor")
}

// effect returns the effects that one operation stands for.
func (c *compiler) effect(s EffectSpec) []Effect {
	op := Op(c.enum("op", s.Op, opNames))
	if op == 0 {
		c.check("op", errors.New("missing"))
	}
	c.checkKeys(op, s)
	e := Effect{
		Op:       op,
		Object:   c.address("object", s.Object),
		Mutex:    c.address("mutex", s.Mutex),
		Source:   c.operand("source", s.Source),
		Size:     c.operand("size", s.Size),
		Callee:   c.address("callee", s.Callee),
		Subclass: c.operand("subclass", s.Subclass),
		Mode:     Mode(c.enum("mode", s.Mode, modeNames)),
		Blocking: Blocking(c.enum("blocking", s.Blocking, blockingNames)),
		Kind:     Kind(c.enum("kind", s.Kind, kindNames)),
		Success:  c.success(s.Success),
		Zeroed:   s.Zeroed,
		Inside:   s.Inside || s.EveryParty,
		List:     s.List,
	}
	for _, arg := range s.Args {
		e.Args = append(e.Args, c.operand("args", arg))
	}
	c.marks(&e, s)
	if s.OnlyRunning {
		e.Mode = Shared
	}
	if s.Executor != "" {
		if e.Source = c.address("executor", s.Executor); op == Join {
			e.Object = e.Source
		}
	}
	effects := append(c.variants(e, s), c.results(e, s)...)
	for _, when := range expression(c, "when", s.When, (*parser).conditions) {
		for i := range effects {
			effects[i] = effects[i].onlyIf(when)
		}
	}
	return effects
}

// variants returns e, or two effects that exclude each other if an argument chooses how it acts.
func (c *compiler) variants(e Effect, s EffectSpec) []Effect {
	chosen := e
	var choice Condition
	switch {
	case s.SharedWhen != "":
		choice = expression(c, "shared_when", s.SharedWhen, (*parser).condition)
		chosen.Mode = Shared
	case s.ForeverWhen != "":
		choice = expression(c, "forever_when", s.ForeverWhen, (*parser).condition)
		e.Blocking = Timed
	default:
		return []Effect{e}
	}
	return []Effect{chosen.onlyIf(choice), e.onlyIf(choice.negated())}
}

// results returns the effects that make an acquisition's result more exact than success or not.
func (c *compiler) results(e Effect, s EffectSpec) (effects []Effect) {
	held := Condition{Value: Operand{Root: Result, Offsets: []int64{0}}, In: e.Success}
	if s.Failure != "" {
		code := literal(expression(c, "failure", s.Failure, (*parser).term))
		effects = append(effects, Effect{Op: Return, Source: code}.onlyIf(held.negated()))
	}
	if s.RareSuccess != "" {
		code := literal(expression(c, "rare_success", s.RareSuccess, (*parser).term))
		effects = append(effects, Effect{Op: Return, Source: code, IfTested: true}.onlyIf(held))
	}
	return effects
}

func (e Effect) onlyIf(c Condition) Effect {
	if e.When.Root == NoOperand {
		e.When, e.Mask, e.WhenIn = c.Value, c.Mask, c.In
	} else {
		e.Also = append(slices.Clip(e.Also), c)
	}
	return e
}

func (c *compiler) function(s FunctionSpec) *Function {
	f := &Function{OnlyUndefined: s.OnlyUndefined, Inlined: s.Inlined}
	if s.Inlined && (s.Op != Release.String() || s.Object != "arg0") {
		c.check("inlined", errors.New(`goes only with op "release" of arg0`))
	}
	if len(s.Effects) == 0 {
		f.Effects = c.effect(s.EffectSpec)
		return f
	}
	if s.Op != "" || s.When != "" || len(s.keys()) > 0 {
		c.check("effects", errors.New("with a list of effects, op and its keys belong inside the list"))
	}
	for i, effect := range s.Effects {
		inner := compiler{constants: c.constants}
		f.Effects = append(f.Effects, inner.effect(effect)...)
		if inner.err != nil {
			c.check(fmt.Sprint("effect ", i+1), inner.err)
		}
	}
	return f
}

func (c *compiler) kindField(s KindFieldSpec) *KindField {
	field := &KindField{Offset: s.Offset, Size: s.Size, Kinds: map[int64]Kind{}, Counts: s.Counts}
	if s.Offset < 0 {
		c.check("offset", errors.New("is negative"))
	}
	if !slices.Contains([]int64{1, 2, 4, 8}, s.Size) {
		c.check("size", errors.New("want 1, 2, 4 or 8"))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Kinds)) {
		for _, value := range s.Kinds[name] {
			field.Kinds[value] = Kind(c.enum("kinds", name, kindNames))
		}
	}
	return field
}

func (c *compiler) sourceType(s TypeSpec) *typeModel {
	flag := c.operand("held_flag", s.HeldFlag)
	if s.HeldFlag != "" && (flag.Root != Literal || flag.Index <= 0) {
		c.check("held_flag", errors.New("want a positive offset"))
	}
	return &typeModel{
		Type: Type{
			Lock: s.LockMember == "" && (s.Lock == nil || *s.Lock), Kind: Kind(c.enum("kind", s.Kind, kindNames)),
			HeldFlag: flag.Index, LockMember: s.LockMember,
		},
		lockable: lockable(c.enum("lockable", s.Lockable, lockableNames)),
	}
}

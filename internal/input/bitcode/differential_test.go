package bitcode_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"deadlint/internal/input/bitcode"
	"deadlint/internal/program/ir"
	"deadlint/internal/tooling/testenv"
)

// TestAgreesWithLLVMDis checks the samples, or with -corpus any files, each against its own LLVM version.
func TestAgreesWithLLVMDis(t *testing.T) {
	var total tally
	if *corpus == "" {
		clang := testenv.Clang(t)
		for _, path := range samples(t, clang) {
			total.compare(t, clang, path)
		}
		t.Logf("%+v", total)
		return
	}
	compilers := map[int]testenv.Compiler{}
	for _, path := range corpusFiles(t) {
		var version int
		if _, err := fmt.Sscanf(readModule(t, path).Producer, "LLVM%d", &version); err != nil {
			t.Fatalf("%s: unknown producer: %v", path, err)
		}
		if _, ok := compilers[version]; !ok {
			compilers[version] = testenv.ClangVersion(t, version)
		}
		total.compare(t, compilers[version], path)
	}
	t.Logf("%+v", total)
}

// samples compiles sample.c and sample.cpp with and without optimisation.
func samples(t *testing.T, clang testenv.Compiler, flags ...string) (paths []string) {
	for _, source := range []string{"testdata/sample.c", "testdata/sample.cpp"} {
		for _, level := range []string{"-O0", "-O2"} {
			paths = append(paths, clang.Bitcode(t, source, append([]string{"--target=x86_64-linux-gnu", level}, flags...)...))
		}
	}
	return paths
}

func readModule(t testing.TB, path string) *ir.Module {
	t.Helper()
	modules, err := bitcode.Read(path, readFile(t, path))
	if err != nil || len(modules) != 1 {
		t.Fatalf("%s: %d modules, error %v", path, len(modules), err)
	}
	return modules[0]
}

type tally struct{ files, functions, instructions, operands, locations, bindings, differences int }

func (n *tally) compare(t *testing.T, clang testenv.Compiler, path string) {
	t.Helper()
	text, err := exec.Command(clang.Tool(t, "llvm-dis"), path, "-o", "-").Output()
	if err != nil {
		t.Fatalf("llvm-dis %s: %v", path, err)
	}
	a, err := readAssembly(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	m := readModule(t, path)
	defined := slices.DeleteFunc(slices.Clone(m.Globals), func(g *ir.Global) bool { return g.Kind != ir.Function || !g.Defined })
	if len(defined) != len(a.functions) {
		t.Fatalf("%s: %d definitions, want %d", path, len(defined), len(a.functions))
	}
	n.files++
	for i, g := range defined {
		b, err := m.Decoder.Body(g)
		if err == nil {
			err = b.Check()
		}
		if err == nil {
			err = (&comparison{tally: n, assembly: a, body: b}).function(a.functions[i])
		}
		if n.functions++; err != nil {
			t.Errorf("%s: %s: %v", path, g.Name, err)
			if n.differences++; n.differences == 10 {
				t.FailNow()
			}
		}
	}
}

// A comparison holds one body against its text.
type comparison struct {
	*tally
	*assembly
	body   *ir.Body
	values map[string]ir.Value
	blocks map[string]ir.Value // the entry block may be missing, which gives its number, 0
}

func (c *comparison) function(lines []string) error {
	b := c.body
	c.values, c.blocks = map[string]ir.Value{}, map[string]ir.Value{}
	header, _ := parsePhrase(lines[0])
	name := slices.IndexFunc(header, func(it item) bool { return it.text[0] == '@' })
	if !sameSymbol(header[name].text, b.Func) {
		return fmt.Errorf("want the name %s", header[name].text)
	}
	for i, param := range header[name+1].group.split() {
		c.values[param.last().text] = b.Base + ir.Value(i)
	}
	var insts, records []phrase
	result := b.Base + ir.Value(b.NumArgs+len(b.Consts))
	for _, line := range lines[1:] {
		p, _ := parsePhrase(line)
		if line[0] != ' ' {
			block, _ := slices.BinarySearch(b.Blocks, int32(len(insts)))
			c.blocks["%"+strings.TrimSuffix(p[0].text, ":")] = ir.Value(block)
			continue
		}
		if len(p) > 1 && p[1].text == "=" {
			c.values[p[0].text], p = result, p[2:]
			result++
		}
		if p.index("tail", "musttail", "notail") == 0 {
			p = p[1:]
		}
		if i := slices.IndexFunc(p, isDebugRecord); i >= 0 {
			records = append(records, p[i:i+2])
		} else {
			insts = append(insts, p)
		}
	}
	if len(insts) != len(b.Insts) || int(result-b.Base) != len(b.Types) {
		return fmt.Errorf("%d instructions and %d values, want %d and %d", len(b.Insts), len(b.Types), len(insts), result-b.Base)
	}
	for i, p := range insts {
		if err := c.instruction(&b.Insts[i], p); err != nil {
			return fmt.Errorf("instruction %d, %v: %w", i, p, err)
		}
	}
	return c.compareBindings(records)
}

func isDebugRecord(it item) bool {
	return strings.HasPrefix(it.text, "#dbg_") || strings.HasPrefix(it.text, "@llvm.dbg.")
}

func (c *comparison) instruction(in *ir.Inst, p phrase) error {
	c.instructions++
	var location string
	if i := p.index("!dbg"); i >= 0 {
		location = p[i+1].text
	}
	for i := 1; i < len(p); i++ {
		if p[i-1].text == "," && (p[i].text == "align" || p[i].text[0] == '!') {
			p = p[:i-1]
		}
	}
	mnemonic, operands := operation(p)
	args := c.body.Args(in)
	if got := c.body.Mnemonic(in); got != mnemonic || len(args) != len(operands) {
		return fmt.Errorf("%s with %d operands, want %s with %d", got, len(args), mnemonic, len(operands))
	}
	for i, want := range operands {
		var same bool
		switch c.operands++; c.body.OperandKind(in, i) {
		case ir.BlockOperand:
			same = args[i] == c.blocks[want.last().text]
		case ir.LiteralOperand:
			same = strconv.Itoa(int(args[i])) == want.last().text
		case ir.ValueOperand:
			same = c.sameValue(args[i], want) && c.sameType(args[i], want)
		}
		if !same {
			return fmt.Errorf("operand %d differs from %v", i, want)
		}
	}
	if len(operands) > 0 && operands[0][0].text == "callee" {
		want, callee := operands[0].last().text, c.body.Callee(in)
		if want[0] == '@' && c.body.Const(args[0]).Global.Kind == ir.Function && !sameSymbol(want, callee) || want[0] == '%' && callee != nil {
			return fmt.Errorf("the callee is %v, want %s", callee, want)
		}
	}
	return c.compareFrames(in.Loc, location)
}

// sameType checks the type before an operand where it is an integer or an opaque pointer.
func (c *comparison) sameType(v ir.Value, want phrase) bool {
	t := want[0].text
	_, err := strconv.Atoi(strings.TrimPrefix(t, "i"))
	if len(want) < 2 || want.index("*") >= 0 || t != "ptr" && (t[0] != 'i' || err != nil) {
		return true
	}
	return c.body.Func.Module.TypeString(c.body.TypeOf(v)) == t
}

func (c *comparison) sameValue(v ir.Value, want phrase) bool {
	if text := want.last().text; text[0] == '%' {
		local, ok := c.values[text]
		return ok && v == local
	}
	k := c.body.Const(v)
	return k != nil && c.sameConst(k, want, true)
}

// sameConst checks a constant. Of an address that adds an offset, it checks only the global.
func (c *comparison) sameConst(k *ir.Const, want phrase, exact bool) bool {
	last, t := want.last(), &c.body.Func.Module.Types[k.Type]
	text := cmp.Or(map[string]string{"null": "0", "false": "0", "true": "1"}[last.text], last.text)
	_, notInteger := strconv.Atoi(text)
	switch {
	case want.index("asm") >= 0:
		return k.Kind == ir.Asm && k.Text == unquote(want[len(want)-3].text)
	case text[0] == '@':
		return k.Kind == ir.Address && sameSymbol(text, k.Global) && (k.Int == 0 || !exact)
	case text == "undef", text == "poison":
		return k.Kind == ir.Undef
	case text == "zeroinitializer", text == "none":
		return k.Kind == ir.Zero
	case text == "(" && t.Kind != ir.Vector:
		if want.index("getelementptr") >= 0 {
			return c.sameConst(k, last.group.split()[1], false)
		}
		if i := want.index("bitcast", "inttoptr", "ptrtoint", "addrspacecast"); i >= 0 && t.Bits == int32(8*c.body.Func.Module.PtrSize) {
			return c.sameConst(k, last.group.before("to"), exact)
		}
		return k.Kind == ir.Opaque || k.Kind == ir.Address
	case t.Kind == ir.Integer && t.Bits > 64 && text != "0":
		return k.Kind == ir.Opaque
	case notInteger == nil:
		return k.Kind == ir.Int && (strconv.FormatInt(k.Int, 10) == text || !exact)
	case t.Kind == ir.Float:
		return k.Kind == ir.Opaque || k.Kind == ir.Zero
	}
	return k.Kind == ir.Aggregate || k.Kind == ir.Data || k.Kind == ir.Opaque
}

func sameSymbol(text string, g *ir.Global) bool {
	name, verbatim := strings.CutPrefix(unquote(text[1:]), "\x01")
	_, named := strconv.Atoi(name)
	return g != nil && (g.Name == name || verbatim && "_"+g.Name == name || g.Name == "" && named == nil)
}

func (c *comparison) compareFrames(loc ir.Loc, node string) error {
	var got, want []string
	for _, f := range c.body.Func.Module.Decoder.Frames(c.body, loc) {
		got = append(got, fmt.Sprintf("%s:%d:%d", f.Symbol, f.Line, f.Column))
	}
	for ; node != ""; node = c.field(node, "inlinedAt") {
		scope := c.field(node, "scope")
		for strings.HasPrefix(c.nodes[scope], "!DILexicalBlock") {
			scope = c.field(scope, "scope")
		}
		symbol := cmp.Or(c.field(scope, "linkageName"), c.field(scope, "name"))
		want = append(want, symbol+":"+c.field(node, "line")+":"+cmp.Or(c.field(node, "column"), "0"))
		c.locations++
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("at %v, want %v", got, want)
	}
	return nil
}

func (c *comparison) compareBindings(records []phrase) error {
	got := c.body.Bindings
	expect := func(value, variable phrase, declare bool, expressions ...phrase) error {
		if slices.ContainsFunc(expressions, func(e phrase) bool { return len(e.last().group) > 0 }) ||
			value.index("undef", "poison", "!DIArgList", "!") >= 0 || value.last().text[0] == '!' {
			return nil
		}
		want := c.field(variable.last().text, "name")
		if len(got) == 0 {
			return fmt.Errorf("the binding of %q is missing", want)
		}
		binding := got[0]
		got = got[1:]
		c.bindings++
		if name, _ := c.body.Func.Module.Decoder.Variable(c.body, binding); name != want || binding.Declare != declare || !c.sameValue(binding.Value, value) {
			return fmt.Errorf("binding %+v of %q, want %v of %q", binding, name, value, want)
		}
		return nil
	}
	for _, record := range records {
		var err error
		switch kind, args := record[0].text, record[1].group.split(); kind[strings.LastIndexAny(kind, "._")+1:] {
		case "declare", "addr":
			err = expect(args[0], args[1], true, args[2])
		case "value":
			err = expect(args[0], args[1], false, args[2])
		case "assign":
			err = cmp.Or(expect(args[0], args[1], false, args[2]), expect(args[4], args[1], true, args[2], args[5]))
		}
		if err != nil {
			return err
		}
	}
	if len(got) > 0 {
		return fmt.Errorf("%d bindings too many", len(got))
	}
	return nil
}

package bitcode_test

import (
	"bufio"
	"io"
	"slices"
	"strconv"
	"strings"
)

// This file reads just enough of llvm-dis's output for the differential check.

// An item is a word, a quoted string, a comma, or a bracketed group named by its opening bracket.
type item struct {
	text  string
	group phrase
}

type phrase []item

func parsePhrase(line string) (p phrase, rest string) {
	for {
		line = strings.TrimLeft(line, " ")
		if line == "" || line[0] == ';' {
			return p, ""
		}
		n := 1
		switch line[0] {
		case ')', ']', '}', '>':
			return p, line[1:]
		case '(', '[', '{', '<':
			it := item{text: line[:1]}
			it.group, line = parsePhrase(line[1:])
			p = append(p, it)
			continue
		case ',', '*':
		default:
			for n = 0; n < len(line) && strings.IndexByte(" ,*()[]{}<>", line[n]) < 0; n++ {
				if line[n] == '"' {
					n += 1 + strings.IndexByte(line[n+1:], '"')
				}
			}
		}
		p, line = append(p, item{text: line[:n]}), line[n:]
	}
}

func (p phrase) index(words ...string) int {
	return slices.IndexFunc(p, func(it item) bool { return slices.Contains(words, it.text) })
}

func (p phrase) before(words ...string) phrase {
	if i := p.index(words...); i >= 0 {
		return p[:i]
	}
	return p
}

func (p phrase) last() item { return p[len(p)-1] }

// split cuts a phrase at its commas.
func (p phrase) split() (parts []phrase) {
	for len(p) > 0 {
		part := p.before(",")
		parts, p = append(parts, part), p[min(len(part)+1, len(p)):]
	}
	return parts
}

// labels gives each "label %x", in groups too.
func (p phrase) labels() (labels []phrase) {
	for i, it := range p {
		if labels = append(labels, it.group.labels()...); it.text == "label" {
			labels = append(labels, p[i:i+2])
		}
	}
	return labels
}

func unquote(s string) string {
	s = strings.Trim(s, `"`)
	var out []byte
	for i := 0; i < len(s); i++ {
		switch {
		case s[i] != '\\':
			out = append(out, s[i])
		case s[i+1] == '\\':
			out, i = append(out, '\\'), i+1
		default:
			b, _ := strconv.ParseUint(s[i+1:i+3], 16, 8) // llvm-dis writes no other escape
			out, i = append(out, byte(b)), i+2
		}
	}
	return string(out)
}

// An assembly is the text of a module.
type assembly struct {
	functions [][]string        // the header, then a line for each label, instruction and debug record
	nodes     map[string]string // the debug nodes that the check follows, by "!N"
}

func readAssembly(r io.Reader) (*assembly, error) {
	a := &assembly{nodes: map[string]string{}}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<30)
	var function []string
	for lines.Scan() {
		switch line := lines.Text(); {
		case strings.HasPrefix(line, "define "):
			function = []string{line}
		case line == "}":
			a.functions, function = append(a.functions, function), nil
		case function == nil:
			name, node, _ := strings.Cut(line, " = ")
			node = strings.TrimPrefix(node, "distinct ")
			for _, kind := range []string{"!DILoc", "!DISubprogram", "!DILexicalBlock"} {
				if strings.HasPrefix(node, kind) {
					a.nodes[name] = node
				}
			}
		case strings.HasPrefix(line, "    ") && !strings.HasPrefix(line, "    #dbg_"), strings.HasPrefix(line, "  ]"):
			function[len(function)-1] += line
		case line != "" && !strings.HasPrefix(line, "  uselistorder") && line[0] != ';':
			function = append(function, line)
		}
	}
	return a, lines.Err()
}

// field gives a field of a debug node, or "" if it has the default value.
func (a *assembly) field(node, key string) string {
	text := a.nodes[node]
	for _, start := range []string{"(", ", "} {
		if _, value, ok := strings.Cut(text, start+key+": "); ok {
			if value[0] == '"' {
				return unquote(value[:1+strings.IndexByte(value[1:], '"')])
			}
			return value[:strings.IndexAny(value, ",)")]
		}
	}
	return ""
}

var (
	castWords = strings.Fields("trunc zext sext fptoui fptosi uitofp sitofp fptrunc fpext ptrtoint inttoptr bitcast addrspacecast ptrtoaddr")
	orderings = strings.Fields("syncscope unordered monotonic acquire release acq_rel seq_cst")
	flagWords = strings.Fields("samesign fast nnan ninf nsz arcp contract afn reassoc volatile")
)

// operation gives an instruction's mnemonic and operands as package ir has them.
func operation(p phrase) (mnemonic string, operands []phrase) {
	mnemonic, p = p[0].text, p[1:]
	parts := p.before(orderings...).split()
	switch mnemonic {
	case "icmp", "fcmp", "atomicrmw":
		for slices.Contains(flagWords, parts[0][0].text) {
			parts[0] = parts[0][1:]
		}
		return mnemonic + " " + parts[0][0].text, parts
	case "load", "store":
		if operands = []phrase{parts[1]}; mnemonic == "store" {
			operands = append(operands, parts[0])
		}
		for _, word := range []string{"atomic", "volatile"} {
			if p.index(word) >= 0 {
				mnemonic += " " + word
			}
		}
		return mnemonic, operands
	case "getelementptr":
		return mnemonic, parts[1:]
	case "alloca":
		if len(parts) == 1 || parts[1][0].text == "addrspace" {
			return mnemonic, []phrase{{{text: "1"}}}
		}
		return mnemonic, parts[1:2]
	case "call", "invoke", "callbr":
		return mnemonic, callOperands(p)
	case "ret":
		if p.last().text == "void" {
			return mnemonic, nil
		}
	case "phi":
		for _, part := range parts {
			operands = append(operands, part.last().group.split()...)
		}
		return mnemonic, operands
	case "switch":
		operands = []phrase{parts[0], parts[1][:2]}
		for cases := p.last().group; len(cases) > 0; cases = cases[5:] { // i32 1 , label %2
			operands = append(operands, cases[:2], cases[3:5])
		}
		return mnemonic, operands
	case "indirectbr":
		return mnemonic, append(parts[:1], p.labels()...)
	case "catchswitch", "catchret", "cleanupret":
		return "indirectbr", append([]phrase{{{text: "-1"}}}, p.labels()...)
	case "catchpad", "cleanuppad":
		return "other", append([]phrase{p[1:2]}, p.last().group.split()...)
	case "landingpad":
		if p.index("cleanup") >= 0 {
			mnemonic += " cleanup"
		}
		for p = p[len(p.before("catch", "filter")):]; len(p) > 0; {
			clause := p[1:].before("catch", "filter")
			operands, p = append(operands, clause), p[1+len(clause):]
		}
		return mnemonic, operands
	case "fence":
		return "other", nil
	case "va_arg":
		return "other", parts[:1]
	case "extractelement", "insertelement", "shufflevector":
		return "other", parts
	}
	if slices.Contains(castWords, mnemonic) {
		return mnemonic, []phrase{p.before("to")}
	}
	return mnemonic, parts
}

func callOperands(p phrase) []phrase {
	args := len(p) - 1
	for p[args].text != "(" {
		args--
	}
	// The type that precedes the callee is the result's, not its own.
	operands := []phrase{append(phrase{{text: "callee"}}, p[:args]...)}
	for _, arg := range p[args].group.split() {
		if arg[0].text != "metadata" && arg[0].text != "..." {
			operands = append(operands, arg)
		}
	}
	return append(operands, p[args+1:].labels()...)
}

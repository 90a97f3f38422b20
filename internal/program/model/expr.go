package model

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxArgument is above the number of arguments that a C compiler must accept.
const maxArgument = 255

// A parser reads the small expressions of a table:
//
//	all       = condition {"&&" condition}
//	condition = operand ["&" term] values
//	values    = ["==" | "!=" | "<" | "<=" | ">" | ">="] term [".." term] {"," term [".." term]}
//	operand   = unary {("+" | "-") term}
//	unary     = "*" unary | ["int8" | "int32"] "(" operand ")" | "arg"N | "result" | "@"name | term
//	term      = ["-"] (number | constant) ["*" term]
//
// After its first error it consumes nothing more, so callers check once, at the end.
type parser struct {
	tokens    []string
	constants map[string]int64
	err       error
}

var (
	token        = regexp.MustCompile(`@[\w.$]+|\w+|[=!<>]=|&&|\.\.|\S`)
	constantName = regexp.MustCompile(`^[A-Za-z_]\w*$`)
	reservedName = regexp.MustCompile(`^(word|result|arg\d+)$`)
	loadWidths   = map[string]uint8{"int8": 1, "int32": 4}
)

// parse applies rule to the whole of text.
func parse[T any](text string, constants map[string]int64, rule func(*parser) T) (T, error) {
	const maxLength = 1000
	p := parser{constants: constants}
	if len(text) > maxLength {
		p.fail("longer than %d characters", maxLength)
	} else {
		p.tokens = token.FindAllString(text, -1)
	}
	result := rule(&p)
	if len(p.tokens) > 0 {
		p.fail("unexpected %q", p.tokens[0])
	}
	return result, p.err
}

func (p *parser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
	p.tokens = nil
}

func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0]
}

func (p *parser) next() string {
	next := p.peek()
	if next != "" {
		p.tokens = p.tokens[1:]
	}
	return next
}

func (p *parser) accept(want string) bool {
	return p.peek() == want && p.next() != ""
}

func (p *parser) term() int64 {
	sign := ""
	if p.accept("-") {
		sign = "-"
	}
	word := p.next()
	value, isConstant := p.constants[word]
	var err error
	switch {
	case isConstant && sign != "":
		value = -value
	case word == "":
		p.fail("ends too soon")
	case !isConstant:
		if value, err = strconv.ParseInt(sign+word, 0, 64); err != nil {
			p.fail("%q is not a number, a constant or an argument such as arg0", word)
		}
	}
	if p.accept("*") {
		value *= p.term()
	}
	return value
}

func (p *parser) operand() Operand {
	o := p.unary()
	for {
		sum := &o.Offsets[len(o.Offsets)-1]
		if o.Root == Literal {
			sum = &o.Index
		}
		switch {
		case p.accept("+"):
			*sum += p.term()
		case p.peek() == "-":
			*sum += p.term()
		default:
			return o
		}
	}
}

func (p *parser) unary() Operand {
	word := p.peek()
	switch {
	case p.accept("*"):
		return p.load(0)
	case loadWidths[word] != 0 && len(p.tokens) > 1 && p.tokens[1] == "(":
		return p.load(loadWidths[p.next()])
	case p.accept("("):
		o := p.operand()
		if !p.accept(")") {
			p.fail("lacks a closing parenthesis")
		}
		return o
	case p.accept("result"):
		return Operand{Root: Result, Offsets: []int64{0}}
	case len(word) > 1 && word[0] == '@':
		return Operand{Root: Symbol, Name: p.next()[1:], Offsets: []int64{0}}
	}
	if digits, ok := strings.CutPrefix(word, "arg"); ok {
		if index, err := strconv.ParseUint(digits, 10, 64); err == nil {
			p.next()
			if index > maxArgument {
				p.fail("arguments go up to arg%d", maxArgument)
			}
			return argument(int(index), 0)
		}
	}
	return literal(p.term())
}

func (p *parser) load(width uint8) Operand {
	o := p.unary()
	if o.Root == Literal || o.Width != 0 {
		p.fail("a number cannot be dereferenced")
	}
	o.Offsets, o.Width = append(o.Offsets, 0), width
	return o
}

func argument(index int, offsets ...int64) Operand {
	return Operand{Root: Argument, Index: int64(index), Offsets: offsets}
}

func literal(value int64) Operand {
	return Operand{Root: Literal, Index: value, Offsets: []int64{0}}
}

// values returns sorted, disjoint ranges.
func (p *parser) values() []Range {
	var ranges []Range
	switch {
	case p.accept("<="):
		ranges = []Range{{math.MinInt64, p.term()}}
	case p.accept(">="):
		ranges = []Range{{p.term(), math.MaxInt64}}
	case p.accept("<"):
		ranges = complement([]Range{{p.term(), math.MaxInt64}})
	case p.accept(">"):
		ranges = complement([]Range{{math.MinInt64, p.term()}})
	case p.accept("!="):
		ranges = complement(p.list())
	default:
		p.accept("==")
		ranges = p.list()
	}
	if len(ranges) == 0 {
		p.fail("no value satisfies it")
	}
	return ranges
}

func (p *parser) list() []Range {
	var ranges []Range
	for more := true; more; more = p.accept(",") {
		lo := p.term()
		hi := lo
		if p.accept("..") {
			hi = p.term()
		}
		if hi < lo {
			p.fail("the range %d..%d is empty", lo, hi)
		}
		ranges = append(ranges, Range{lo, hi})
	}
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.Lo, b.Lo) })
	return complement(complement(ranges))
}

// complement takes ranges sorted by Lo, which may overlap.
func complement(ranges []Range) []Range {
	var gaps []Range
	from := int64(math.MinInt64)
	for _, r := range ranges {
		if r.Lo > from {
			gaps = append(gaps, Range{from, r.Lo - 1})
		}
		if r.Hi == math.MaxInt64 {
			return gaps
		}
		from = max(from, r.Hi+1)
	}
	return append(gaps, Range{from, math.MaxInt64})
}

func (p *parser) conditions() []Condition {
	all := []Condition{p.condition()}
	for p.accept("&&") {
		all = append(all, p.condition())
	}
	return all
}

func (p *parser) condition() Condition {
	c := Condition{Value: p.operand()}
	if p.accept("&") {
		if c.Mask = p.term(); c.Mask == 0 {
			p.fail("the mask is zero")
		}
	}
	if !slices.Contains([]string{"==", "!=", "<", "<=", ">", ">="}, p.peek()) {
		p.fail(`want a comparison, such as "arg1 == 2"`)
	}
	c.In = p.values()
	return c
}

func (c Condition) negated() Condition {
	c.In = complement(c.In)
	return c
}

package source

import (
	"cmp"
	"slices"
	"strings"
)

// A Statement is a run of tokens up to a semicolon or a brace, a closing brace, or a preprocessor
// directive. Splitting code so takes no parser, and gives the same statements however it is laid out.
type Statement struct {
	Text                   string // the tokens, with one space between them
	Line, Column, LastLine int
}

// A Comment is the text of a comment with its delimiters, and the line where it starts.
type Comment struct {
	Text string
	Line int
}

// Code is a C or C++ file without its layout.
type Code struct {
	Statements []Statement
	Comments   []Comment
}

// Scan splits the contents of a file into statements and comments.
func Scan(data []byte) *Code {
	s := scanner{text: strings.Join(Split(data), "\n") + "\n", line: 1}
	if strings.HasPrefix(s.text, byteOrderMark) {
		s.at = len(byteOrderMark)
	}
	for s.at < len(s.text) {
		s.next()
	}
	s.endStatement()
	return &s.code
}

// OnLine gives the range of the statements that have a part on a line, or reach across it.
func (c *Code) OnLine(line int) (from, to int) {
	from, _ = slices.BinarySearchFunc(c.Statements, line, func(s Statement, line int) int { return s.LastLine - line })
	to, _ = slices.BinarySearchFunc(c.Statements, line+1, func(s Statement, line int) int { return s.Line - line })
	return from, to
}

// At gives the range of the statements at a position: one, or without a column all on the line.
func (c *Code) At(line, column int) (from, to int) {
	from, to = c.OnLine(line)
	for i := to - 1; i >= from && column > 0; i-- {
		if s := c.Statements[i]; cmp.Or(s.Line-line, s.Column-column) <= 0 {
			return i, i + 1
		}
	}
	return from, to
}

type scanner struct {
	text                string
	at, line, lineStart int
	code                Code

	tokens      []string // of the statement so far
	statement   Statement
	inDirective bool
}

// next consumes a space, a comment or a token.
func (s *scanner) next() {
	rest := s.text[s.at:]
	switch {
	case rest[0] == '\n' && s.inDirective:
		s.endStatement()
	case strings.IndexByte(" \t\n\v\f", rest[0]) >= 0:
		s.advance(1)
	case strings.HasPrefix(rest, "\\\n"):
		s.advance(2)
	case strings.HasPrefix(rest, "//"):
		s.comment(lineCommentLength(rest))
	case strings.HasPrefix(rest, "/*"):
		s.comment(lengthThrough(rest, 2, "*/"))
	default:
		s.token(rest[:tokenLength(rest)])
	}
}

func (s *scanner) advance(n int) {
	passed := s.text[s.at : s.at+n]
	if last := strings.LastIndexByte(passed, '\n'); last >= 0 {
		s.line, s.lineStart = s.line+strings.Count(passed, "\n"), s.at+last+1
	}
	s.at += n
}

func (s *scanner) comment(length int) {
	s.code.Comments = append(s.code.Comments, Comment{s.text[s.at : s.at+length], s.line})
	s.advance(length)
}

func (s *scanner) token(text string) {
	if !s.inDirective && (text == "#" || text == "}") {
		s.endStatement()
		s.inDirective = text == "#"
	}
	if len(s.tokens) == 0 {
		s.statement = Statement{Line: s.line, Column: s.at - s.lineStart + 1}
	}
	s.tokens = append(s.tokens, text)
	s.advance(len(text))
	s.statement.LastLine = s.line
	if !s.inDirective && (text == ";" || text == "{" || text == "}") {
		s.endStatement()
	}
}

func (s *scanner) endStatement() {
	if len(s.tokens) > 0 {
		s.statement.Text = strings.Join(s.tokens, " ")
		s.code.Statements = append(s.code.Statements, s.statement)
	}
	s.tokens, s.inDirective = s.tokens[:0], false
}

// tokenLength measures a word, a number or a literal. Any other byte is a token by itself.
func tokenLength(text string) int {
	if text[0] == '"' || text[0] == '\'' {
		return literalLength(text)
	}
	isNumber := '0' <= text[0] && text[0] <= '9'
	n := 0
	for n < len(text) && (isWordByte(text[n]) || isNumber && text[n] == '\'') {
		n++
	}
	if strings.HasPrefix(text[n:], `"`) && slices.Contains([]string{"R", "LR", "uR", "UR", "u8R"}, text[:n]) {
		if delimiter, _, opened := strings.Cut(text[n+1:], "("); opened {
			return lengthThrough(text, n, ")"+delimiter+`"`)
		}
	}
	return max(n, 1)
}

func isWordByte(b byte) bool {
	return b == '_' || b >= 0x80 || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
}

// literalLength takes a quote that its line does not close, as in "#error don't", for a token by itself.
func literalLength(text string) int {
	for i := 1; i < len(text) && text[i] != '\n'; i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return i + 1
		}
	}
	return 1
}

func lineCommentLength(text string) int {
	for i := range len(text) {
		if text[i] == '\n' && text[i-1] != '\\' {
			return i
		}
	}
	return len(text)
}

// lengthThrough measures text up to the first end after from, or else all of it.
func lengthThrough(text string, from int, end string) int {
	if i := strings.Index(text[from:], end); i >= 0 {
		return from + i + len(end)
	}
	return len(text)
}

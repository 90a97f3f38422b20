package review

import (
	"bytes"
	"regexp"
	"strings"

	"deadlint/internal/verdict/source"
)

const marker = "deadlint:ignore"

// A directive is what a comment says to deadlint, or seems meant to.
type directive struct {
	line                      int // of the comment
	rule                      string
	firstCovered, lastCovered int // lines

	inProse  bool   // other words come before it
	misspelt string // what stands in place of the marker
}

// The parts of a directive, as people type them and as editors and web pages change them.
const (
	blank    = `[\t\p{Zs}\x{200B}\xA0]`
	dashes   = `\p{Pd}\x{2212}`
	ruleName = `[\w` + dashes + `]+`
	// A later name needs a dash, to tell it from a reason that follows a comma.
	laterRule = blank + `*,` + blank + `*[a-z]+[` + dashes + `]` + ruleName
)

var (
	// addressed matches "deadlint", the word that follows it, and the rules.
	addressed = regexp.MustCompile(`(?i)\b(deadlint(` + blank + `*[:：]|[_` + dashes + `]|` + blank + `)` + blank + `*([a-z][\w-]*))` +
		`(?:[:=(\[]|` + blank + `)*(` + ruleName + `(?:` + laterRule + `)*)?`)
	// commentOpening matches what may come before a directive on its line: the start of a comment, or of one within it.
	commentOpening = regexp.MustCompile(`(?:^|//|/\*)(?:[*/!<@-]|` + blank + `)*$`)
	// otherLinters matches the ways in which other linters are told to be quiet.
	otherLinters = regexp.MustCompile(`(?i)\b(?:nolint\w*[(:][^)\n]*|no-?)deadlint\b`)
	verbs        = regexp.MustCompile(`(?i)^(?:ig[a-z]*|disable|suppress|skip|off|allow)\b`)
	dash         = regexp.MustCompile(`[` + dashes + `]`)
)

// suppressions finds the directives in a source file.
func suppressions(data []byte) []*suppression {
	if !bytes.Contains(bytes.ToLower(data), []byte("deadlint")) {
		return nil
	}
	code := source.Scan(data)
	var found []*suppression
	for _, comment := range code.Comments {
		for i, text := range strings.Split(comment.Text, "\n") {
			for _, d := range directivesIn(source.DecodeLine(text)) {
				d.line = comment.Line + i
				d.firstCovered, d.lastCovered = covered(code, d.line)
				found = append(found, &suppression{directive: d})
			}
		}
	}
	return found
}

// directivesIn reads one line of a comment.
func directivesIn(text string) []directive {
	if other := otherLinters.FindString(text); other != "" {
		return []directive{{misspelt: other}}
	}
	var found []directive
	for _, match := range addressed.FindAllStringSubmatchIndex(text, -1) {
		part := func(i int) string { return text[max(match[2*i], 0):max(match[2*i+1], 0)] }
		opens := commentOpening.MatchString(text[:match[0]])
		isSentence := strings.TrimSpace(part(2)) == "" && (!opens || !dash.MatchString(part(4))) // "deadlint ignores this"
		switch verb := part(3); {
		case isSentence || !verbs.MatchString(verb):
		case !opens:
			found = append(found, directive{inProse: true})
		case !strings.EqualFold(verb, "ignore"):
			found = append(found, directive{misspelt: part(1)})
		default:
			for rule := range strings.SplitSeq(part(4), ",") {
				found = append(found, directive{rule: strings.ToLower(dash.ReplaceAllString(strings.TrimSpace(rule), "-"))})
			}
		}
	}
	return found
}

// covered gives the lines of the statements on a comment's line, or else of those on the next line with code.
// So a comment still holds when a formatter breaks its statement over several lines.
func covered(code *source.Code, line int) (first, last int) {
	from, to := code.OnLine(line)
	if from == len(code.Statements) {
		return line, line
	}
	if from == to {
		from, to = code.OnLine(code.Statements[from].Line)
	}
	return code.Statements[from].Line, code.Statements[to-1].LastLine
}

package compile

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
)

// A failure says why some sources do not compile.
type failure struct {
	source string // the first of them
	others int
	cause  string
	clang  string // its path, if it was run
}

func (f *failure) Error() string {
	text := fmt.Sprintf("%s does not compile: %s", f.source, f.cause)
	if f.others > 0 {
		text = fmt.Sprintf("%s and %d more do not compile: %s", f.source, f.others, f.cause)
	}
	if f.clang != "" {
		text += " (with " + f.clang + ")"
	}
	if missingHeader(f.cause) != "" {
		text += "; if the build generates that header, build first"
	}
	return text
}

var notFound = regexp.MustCompile(`error: '(.+)' file not found`)

// missingHeader gives the header that an error of clang misses, or "".
func missingHeader(message string) string {
	if match := notFound.FindStringSubmatch(message); match != nil {
		return match[1]
	}
	return ""
}

// Fold joins those errors of [Compiler.Compile] that have one cause, so that it is told once.
func Fold(errs []error) []error {
	var folded []error
	first := map[[2]string]*failure{}
	for _, err := range errs {
		f, ok := errors.AsType[*failure](err)
		if !ok {
			folded = append(folded, err)
			continue
		}
		cause := [2]string{f.clang, cmp.Or(missingHeader(f.cause), f.cause)}
		if first[cause] != nil {
			first[cause].others++
			continue
		}
		first[cause] = new(*f)
		folded = append(folded, first[cause])
	}
	return folded
}

package source

import "regexp"

// placeInName matches how a lambda or an unnamed type is told from others: "(lambda at a.cpp:7)".
var placeInName = regexp.MustCompile(`(\((?:lambda|unnamed|anonymous)[a-z ]*?) at .*?(?::\d+)+( #\d+)?\)`)

// WithoutPlaces drops the parts of names that change when lines or folders move.
func WithoutPlaces(text string) string { return placeInName.ReplaceAllString(text, "$1$2)") }

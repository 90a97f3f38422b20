package source

import (
	"regexp"
	"strings"
)

// inlineCommand matches the commands that the runners of GitHub and Azure obey anywhere in a line of a job's log.
var inlineCommand = regexp.MustCompile(`##((?:vso)?\[)`)

// Inert keeps text from being taken for a command in the log of a CI job.
func Inert(text string) string { return inlineCommand.ReplaceAllString(text, "## $1") }

// InertJSON is Inert for JSON, whose values it leaves as they are.
func InertJSON(text []byte) []byte { return inlineCommand.ReplaceAll(text, []byte(`#\u0023$1`)) }

// InertPath spells a path so that it can start a line: GitHub's runner obeys one that starts with "::".
func InertPath(path string) string {
	if strings.HasPrefix(strings.TrimSpace(path), "::") {
		return "./" + path
	}
	return path
}

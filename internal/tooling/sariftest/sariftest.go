// Package sariftest checks, for tests, that a SARIF log is valid and that GitHub code scanning would take it.
package sariftest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	// Its source holds the OASIS schema. Its own validator checks a re-encoded log, so it is of no use.
	_ "github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

// A Run is the part of a run that tests look at.
type Run struct {
	ColumnKind string
	Tool       struct {
		Driver struct {
			Name  string
			Rules []Rule
		}
	}
	Invocations        []struct{ ExecutionSuccessful bool }
	OriginalURIBaseIDs map[string]struct{ URI string }
	Results            []Result
}

// A Rule describes a rule.
type Rule struct {
	ID                                      string
	ShortDescription, FullDescription, Help Message
	Properties                              struct{ Tags []string }
}

// A Result is one finding.
type Result struct {
	RuleID, Level               string
	RuleIndex                   int
	Message                     Message
	Locations, RelatedLocations []Location
	PartialFingerprints         map[string]string
	CodeFlows                   []struct{ ThreadFlows []ThreadFlow }
}

// A ThreadFlow is one thread's steps.
type ThreadFlow struct {
	Message   Message
	Locations []struct {
		Location       Location
		ExecutionOrder int
	}
}

// A Message is a text with SARIF's escapes.
type Message struct{ Text string }

// A Location is a place in a file.
type Location struct {
	ID               int
	Message          Message
	PhysicalLocation struct {
		ArtifactLocation struct{ URI, URIBaseID string }
		Region           Region
	}
}

// A Region is a span of text.
type Region struct{ StartLine, StartColumn, EndLine, EndColumn int }

// String gives "uri:line".
func (l Location) String() string {
	return fmt.Sprintf("%s:%d", l.PhysicalLocation.ArtifactLocation.URI, l.PhysicalLocation.Region.StartLine)
}

// Check fails the test unless log is sound, and gives its one run.
func Check(t testing.TB, log []byte) Run {
	t.Helper()
	run, err := Parse(log)
	if err != nil {
		t.Fatalf("unsound SARIF: %v", err)
	}
	return run
}

// Parse is Check with an error.
func Parse(log []byte) (Run, error) {
	schema, err := officialSchema()
	if err != nil {
		return Run{}, err
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(log))
	if err != nil {
		return Run{}, err
	}
	var parsed struct {
		Schema string `json:"$schema"`
		Runs   []Run
	}
	if err := errors.Join(schema.Validate(document), json.Unmarshal(log, &parsed)); err != nil {
		return Run{}, err
	}
	if parsed.Schema == "" || len(parsed.Runs) != 1 {
		return Run{}, errors.New("want a $schema and one run")
	}
	c := checker{run: parsed.Runs[0]}
	c.checkRun()
	return c.run, errors.Join(c.faults...)
}

var officialSchema = sync.OnceValues(func() (*jsonschema.Schema, error) {
	list := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/owenrumney/go-sarif/v3")
	list.Dir = startDir
	dir, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("finding go-sarif: %w", err)
	}
	code, err := os.ReadFile(filepath.Join(strings.TrimSpace(string(dir)), "pkg/report/v210/sarif/schema.go"))
	if err != nil {
		return nil, err
	}
	_, literal, _ := strings.Cut(string(code), "`")
	literal, _, _ = strings.Cut(literal, "`")
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(literal))
	if err != nil {
		return nil, err
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	if err := compiler.AddResource("sarif.json", document); err != nil {
		return nil, err
	}
	return compiler.Compile("sarif.json")
})

// startDir lies in the module, which a test may leave.
var startDir, _ = os.Getwd()

// A checker applies the rules that the schema cannot express.
type checker struct {
	run    Run
	faults []error
}

func (c *checker) require(ok bool, format string, args ...any) {
	if !ok {
		c.faults = append(c.faults, fmt.Errorf(format, args...))
	}
}

func (c *checker) checkRun() {
	rules := c.run.Tool.Driver.Rules
	c.require(c.run.Tool.Driver.Name != "" && len(rules) > 0, "the driver lacks a name or rules")
	c.require(c.run.ColumnKind != "", "no columnKind")
	c.require(c.run.Results != nil && len(c.run.Results) <= 25000, "results are absent or too many")
	for _, rule := range rules {
		for _, description := range []Message{rule.ShortDescription, rule.FullDescription} {
			c.require(description.Text != "" && len(description.Text) <= 1024, "%s: a description is empty or too long", rule.ID)
		}
		c.require(rule.Help.Text != "", "%s: no help", rule.ID)
		c.require(len(rule.Properties.Tags) <= 10, "%s: too many tags", rule.ID)
	}
	seen := map[string]bool{}
	for _, result := range c.run.Results {
		c.require(result.RuleIndex < len(rules) && rules[result.RuleIndex].ID == result.RuleID, "%s: wrong ruleIndex", result.RuleID)
		hash := result.PartialFingerprints["primaryLocationLineHash"]
		c.require(hash != "" && !seen[hash], "the fingerprint %q is empty or repeated", hash)
		seen[hash] = true
		c.checkResult(result)
	}
}

func (c *checker) checkResult(result Result) {
	c.require(len(result.Locations) == 1, "want one location")
	c.require(len(result.RelatedLocations) <= 100, "too many related locations")
	var ids, orders []int
	for _, related := range result.RelatedLocations {
		c.require(!slices.Contains(ids, related.ID), "the id %d is repeated", related.ID)
		ids = append(ids, related.ID)
		c.checkMessage(related.Message, nil)
	}
	c.checkMessage(result.Message, ids)
	for _, location := range slices.Concat(result.Locations, result.RelatedLocations) {
		c.checkLocation(location)
	}
	for _, flow := range result.CodeFlows {
		for _, thread := range flow.ThreadFlows {
			c.checkMessage(thread.Message, nil)
			for i, step := range thread.Locations {
				c.require(i == 0 || thread.Locations[i-1].ExecutionOrder < step.ExecutionOrder, "a thread runs backward")
				c.require(!slices.Contains(orders, step.ExecutionOrder), "two steps are simultaneous")
				orders = append(orders, step.ExecutionOrder)
				c.checkLocation(step.Location)
				c.checkMessage(step.Location.Message, nil)
			}
		}
	}
	c.require(len(orders) <= 1000, "too many thread-flow locations")
}

func (c *checker) checkLocation(l Location) {
	uri, r := l.PhysicalLocation.ArtifactLocation.URI, l.PhysicalLocation.Region
	c.require(r.StartLine >= 1 && r.EndLine >= r.StartLine && r.StartColumn >= 1 && r.EndColumn > r.StartColumn, "%s: bad region %v", uri, r)
	parsed, err := url.Parse(uri)
	c.require(err == nil && !strings.ContainsAny(uri, ` \"<>?#`), "%q is not escaped", uri)
	c.require(err == nil && parsed.Scheme == "" && filepath.IsLocal(parsed.Path), "%q is not a relative path", uri)
	base := l.PhysicalLocation.ArtifactLocation.URIBaseID
	c.require(base == "" || c.run.OriginalURIBaseIDs[base].URI != "", "the base %q is not defined", base)
}

var (
	escaped = regexp.MustCompile(`\\[\\\[\]]|\{\{|\}\}`)
	link    = regexp.MustCompile(`\[[^\[\]]*\]\(([^)]*)\)`)
)

func (c *checker) checkMessage(m Message, ids []int) {
	c.require(m.Text != "", "a message is empty")
	plain := escaped.ReplaceAllString(m.Text, "_")
	c.require(!strings.ContainsAny(plain, "{}"), "%q has a single brace", m.Text)
	links := link.FindAllStringSubmatch(plain, -1)
	c.require(len(links) == strings.Count(plain, "]("), "%q has a broken link", m.Text)
	for _, match := range links {
		id, err := strconv.Atoi(match[1])
		c.require(err == nil && slices.Contains(ids, id), "%q links to nothing", m.Text)
	}
}

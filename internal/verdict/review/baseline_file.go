package review

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"deadlint/internal/base/textfile"
)

const fingerprintKey = "deadlint/v1"

// The parts of a SARIF log that a baseline is made from.
type (
	sarifLog struct {
		Runs []struct {
			Tool    struct{ Driver struct{ Name string } }
			Results []sarifResult
		}
	}
	sarifResult struct {
		RuleID, BaselineState       string
		Message                     sarifMessage
		PartialFingerprints         map[string]string
		Properties                  map[string]json.RawMessage
		Locations, RelatedLocations []sarifLocation
		CodeFlows                   []struct{ ThreadFlows []sarifFlow }
	}
	sarifFlow struct {
		Message   sarifMessage
		Locations []struct{ Location sarifLocation }
	}
	sarifLocation struct {
		Message          sarifMessage
		PhysicalLocation struct {
			ArtifactLocation struct{ URI string }
			Region           struct{ StartLine json.Number } // other tools may write 7 as 7.0 or "7"
		}
		LogicalLocations []struct{ FullyQualifiedName string }
	}
	sarifMessage struct{ Text string }
)

// LoadBaseline reads a SARIF report of deadlint's. The runs of other tools in it are passed over.
func LoadBaseline(path string) (*Baseline, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	const remedy = "make a baseline with --format sarif"
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, fmt.Errorf("%s: the file is empty; %s", path, remedy)
	}
	var log sarifLog
	if err := json.Unmarshal(data, &log); err != nil {
		lineAt := func(offset int64) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("%s:%d: not valid JSON (%w); %s", path, lineAt(syntax.Offset), err, remedy)
		}
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
			return nil, fmt.Errorf("%s:%d: not a SARIF report, as %s cannot be a JSON %s; %s", path, lineAt(wrong.Offset), wrong.Field, wrong.Value, remedy)
		}
		return nil, fmt.Errorf("%s: not a SARIF report; %s", path, remedy)
	}
	baseline, ours := &Baseline{path: path}, false
	for _, run := range log.Runs {
		if run.Tool.Driver.Name != "deadlint" {
			continue
		}
		ours = true
		for i, result := range run.Results {
			e, err := result.entry()
			if err != nil {
				return nil, fmt.Errorf("%s: result %d %w; %s", path, i+1, err, remedy)
			}
			if result.BaselineState != "absent" {
				baseline.entries = append(baseline.entries, e)
			}
		}
	}
	if !ours {
		return nil, fmt.Errorf("%s: not a SARIF report of deadlint's; %s", path, remedy)
	}
	return baseline, nil
}

func (r sarifResult) entry() (*entry, error) {
	e := &entry{fingerprint: r.PartialFingerprints[fingerprintKey], description: fmt.Sprintf("%s [%s]", r.headline(), r.RuleID)}
	if e.fingerprint == "" {
		return nil, fmt.Errorf("has no %q fingerprint", fingerprintKey)
	}
	if len(r.Locations) > 0 {
		e.description = r.Locations[0].String() + ": " + e.description
	}
	places, recorded := r.Properties[placesKey]
	if !recorded {
		e.readV1(r)
		return e, nil
	}
	var records []record
	if err := json.Unmarshal(places, &records); err != nil {
		return nil, fmt.Errorf("has a damaged %q property", placesKey)
	}
	for _, rec := range records {
		rec.entry = e
		e.records = append(e.records, &rec)
	}
	return e, nil
}

// afterHeadline matches the retelling of the threads that follows a finding's message.
var afterHeadline = regexp.MustCompile(`\.(?: (?:The thread|Thread \d+) .*)?$`)

func (r sarifResult) headline() string { return afterHeadline.ReplaceAllString(r.Message.String(), "") }

var unescaper = strings.NewReplacer("{{", "{", "}}", "}")

func (m sarifMessage) String() string { return unescaper.Replace(m.Text) }

func (l sarifLocation) String() string {
	path := l.PhysicalLocation.ArtifactLocation.URI
	if plain, err := url.PathUnescape(path); err == nil {
		path = plain
	}
	return fmt.Sprintf("%s:%d", path, l.line())
}

func (l sarifLocation) line() int {
	line, _ := l.PhysicalLocation.Region.StartLine.Float64() // 0 if there is none
	return int(line)
}

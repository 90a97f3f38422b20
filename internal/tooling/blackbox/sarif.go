package blackbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"
)

// A Finding is what the tests need of a SARIF result.
type Finding struct {
	Rule        string
	Message     string
	Fingerprint string
	Possible    bool    // only --possible shows it
	Places      []Place // its location first, then its related locations and the steps of its threads
}

// A Place is a line of a file, which is known by its base name.
type Place struct {
	File string
	Line int
}

// Lines returns the lines of a file that the finding cites, in order.
func (f Finding) Lines(file string) []int {
	var lines []int
	for _, place := range f.Places {
		if place.File == file {
			lines = append(lines, place.Line)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// Cites reports whether the finding points at a place.
func (f Finding) Cites(place Place) bool { return slices.Contains(f.Places, place) }

// String gives the finding's location, first sentence and rule.
func (f Finding) String() string {
	sentence, _, _ := strings.Cut(f.Message, ". ")
	return fmt.Sprintf("%s:%d: %s [%s]", f.Places[0].File, f.Places[0].Line, sentence, f.Rule)
}

// Missing returns the findings of want that got lacks. It compares rules and fingerprints, and
// counts repeats.
func Missing(want, got []Finding) []Finding {
	have := map[[2]string]int{}
	for _, f := range got {
		have[[2]string{f.Rule, f.Fingerprint}]++
	}
	return slices.DeleteFunc(slices.Clone(want), func(f Finding) bool {
		key := [2]string{f.Rule, f.Fingerprint}
		have[key]--
		return have[key] >= 0
	})
}

type sarifLocation struct {
	PhysicalLocation struct {
		ArtifactLocation struct{ URI string }
		Region           struct{ StartLine int }
	}
}

type sarifResult struct {
	RuleID                      string
	Message                     struct{ Text string }
	Properties                  map[string]any
	PartialFingerprints         map[string]string
	Locations, RelatedLocations []sarifLocation
	CodeFlows                   []struct {
		ThreadFlows []struct {
			Locations []struct{ Location sarifLocation }
		}
	}
}

// ParseSARIF reads the findings of a log with one run.
func ParseSARIF(data []byte) ([]Finding, error) {
	var log struct {
		Runs []struct{ Results []sarifResult }
	}
	if err := json.Unmarshal(data, &log); err != nil {
		return nil, err
	}
	if len(log.Runs) != 1 {
		return nil, errors.New("the log does not hold exactly one run")
	}
	var findings []Finding
	for _, result := range log.Runs[0].Results {
		finding, err := result.finding()
		if err != nil {
			return nil, err
		}
		findings = append(findings, finding)
	}
	return findings, nil
}

func (r sarifResult) finding() (Finding, error) {
	f := Finding{Rule: r.RuleID, Message: r.Message.Text, Fingerprint: r.PartialFingerprints["deadlint/v1"]}
	f.Possible = r.Properties["deadlint/possible"] == true
	if len(r.Locations) == 0 || f.Fingerprint == "" {
		return f, errors.New("a result has no location or no fingerprint")
	}
	locations := slices.Concat(r.Locations, r.RelatedLocations)
	for _, code := range r.CodeFlows {
		for _, thread := range code.ThreadFlows {
			for _, step := range thread.Locations {
				locations = append(locations, step.Location)
			}
		}
	}
	for _, location := range locations {
		file, err := url.PathUnescape(location.PhysicalLocation.ArtifactLocation.URI)
		if err != nil {
			return f, err
		}
		f.Places = append(f.Places, Place{path.Base(file), location.PhysicalLocation.Region.StartLine})
	}
	return f, nil
}

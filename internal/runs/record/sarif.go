package record

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"deadlint/internal/base/textfile"
	"deadlint/report"
)

type sarifLog struct {
	Runs []struct {
		Tool    struct{ Driver struct{ Name string } }
		Results []sarifResult
	}
}

type sarifResult struct {
	RuleID           string
	BaselineState    string
	Message          struct{ Text string }
	Locations        []sarifLocation
	RelatedLocations []sarifLocation
	Properties       map[string]any
	CodeFlows        []struct {
		ThreadFlows []struct {
			Locations []struct {
				Location     sarifLocation
				Kinds        []string
				NestingLevel int
			}
		}
	}
}

type sarifLocation struct {
	ID               int
	Message          struct{ Text string }
	LogicalLocations []struct{ FullyQualifiedName string }
	PhysicalLocation struct {
		ArtifactLocation struct{ URI, URIBaseID string }
		Region           struct{ StartLine, StartColumn int }
	}
}

// ReadReport gives the findings in a SARIF report of deadlint's, with what steering needs of them.
func ReadReport(path string) ([]report.Finding, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var log sarifLog
	var findings []report.Finding
	ours := false
	err = json.Unmarshal(data, &log)
	for _, run := range log.Runs {
		if run.Tool.Driver.Name != "deadlint" {
			continue
		}
		ours = true
		for _, result := range run.Results {
			if result.BaselineState != "absent" {
				findings = append(findings, result.finding())
			}
		}
	}
	if err != nil || !ours {
		return nil, fmt.Errorf("%s: not a SARIF report of deadlint's; make one with `deadlint INPUT -o report.sarif`", path)
	}
	return findings, nil
}

func (r sarifResult) finding() report.Finding {
	f := report.Finding{Rule: r.RuleID, Message: r.sentence()}
	if len(r.Locations) > 0 {
		f.Location = r.Locations[0].location()
	}
	for _, flow := range r.CodeFlows[:min(len(r.CodeFlows), 1)] {
		for _, threadFlow := range flow.ThreadFlows {
			var thread report.Thread
			for _, step := range threadFlow.Locations {
				thread.Steps = append(thread.Steps, report.Step{
					Kind: stepKind(step.Kinds), Text: step.Location.Message.Text, Location: step.Location.location(), Depth: step.NestingLevel,
				})
			}
			f.Threads = append(f.Threads, thread)
		}
	}
	if f.Possible = r.Properties["deadlint/possible"] == true; f.Possible {
		return f // its related places are those of its assumptions
	}
	for _, related := range r.RelatedLocations {
		// Those that the message links to are steps of the story itself.
		if !strings.Contains(r.Message.Text, fmt.Sprintf("](%d)", related.ID)) {
			f.Related = append(f.Related, report.Step{Location: related.location()})
		}
	}
	return f
}

// sentence gives the message without the retelling of the story that follows it.
func (r sarifResult) sentence() string {
	text, _, _ := strings.Cut(r.Message.Text, ". Thread 1 ")
	text, _, _ = strings.Cut(text, ". The thread ")
	return strings.NewReplacer("{{", "{", "}}", "}").Replace(strings.TrimSuffix(text, "."))
}

func stepKind(kinds []string) report.StepKind {
	if slices.Contains(kinds, "danger") {
		return report.Block
	}
	for _, kind := range []report.StepKind{report.Call, report.Acquire, report.Release, report.Exit} {
		if slices.Contains(kinds, string(kind)) {
			return kind
		}
	}
	return report.Branch
}

func (l sarifLocation) location() report.Location {
	artifact, region := l.PhysicalLocation.ArtifactLocation, l.PhysicalLocation.Region
	file := artifact.URI
	if uri, err := url.Parse(file); err == nil {
		file = uri.Path
	}
	if artifact.URIBaseID == "FILESYSTEM" {
		file = "/" + file
	}
	at := report.Location{File: file, Line: region.StartLine, Column: region.StartColumn}
	if len(l.LogicalLocations) > 0 {
		at.Function = l.LogicalLocations[0].FullyQualifiedName
	}
	return at
}

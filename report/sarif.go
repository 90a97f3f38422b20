package report

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"

	"deadlint/internal/verdict/rules"
	"deadlint/internal/verdict/source"
)

// The limits of GitHub code scanning.
const (
	maxResults       = 25000
	maxFlowLocations = 1000 // for each result, as the next
	maxRelated       = 100

	maxCompressedSize = 9_500_000 // 10 MB, less a margin for another gzip and for what the upload adds
)

// object is a part of a SARIF log. encoding/json sorts its keys.
type object = map[string]any

// outsideBase is what the paths of files outside the root start from. GitHub's validator
// refuses absolute URIs that are not in the checkout.
const outsideBase = "FILESYSTEM"

func (w *writer) sarif(findings []Finding) error {
	text, err := w.sarifWithin(findings, maxCompressedSize)
	_, _ = w.out.Write(text) // Flush reports the first error
	return err
}

// sarifWithin gives a log that gzip shrinks to at most limit bytes. To get there it leaves out
// the code flows of the later results, and only then whole results.
func (w *writer) sarifWithin(findings []Finding, limit int) ([]byte, error) {
	results := make([]object, min(len(findings), maxResults))
	for i, fingerprint := range distinctFingerprints(findings[:len(results)]) {
		results[i] = w.sarifResult(findings[i], fingerprint)
	}
	for withFlows := len(results); ; {
		var cuts []string
		if len(results) < len(findings) {
			cuts = append(cuts, fmt.Sprintf("Only the first %d of %d findings are listed.", len(results), len(findings)))
		}
		if withFlows < len(results) {
			cuts = append(cuts, fmt.Sprintf("To keep the log small, only the first %d results have code flows.", withFlows))
		}
		text, err := marshal(w.sarifLog(results, cuts))
		if err != nil || len(text) <= limit || len(results) == 0 || compressedSize(text) <= limit {
			return text, err
		}
		if withFlows == 0 {
			results = results[:len(results)*3/4]
		}
		withFlows /= 4
		for _, result := range results[withFlows:] {
			delete(result, "codeFlows")
		}
	}
}

func compressedSize(text []byte) int {
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(text) // a buffer does not fail
	_ = packer.Close()
	return packed.Len()
}

// sarifLog wraps results, with a warning for each of the cuts that were made to them.
func (w *writer) sarifLog(results []object, cuts []string) object {
	var notifications []object
	for _, failure := range w.Failures {
		notifications = append(notifications, object{"level": "error", "message": sarifMessage(failure)})
	}
	for _, gap := range w.Gaps {
		notifications = append(notifications, object{
			"level": "warning", "message": sarifMessage(gap.Message),
			"properties": object{"kind": gap.Kind, "sites": gap.Sites, "model": gap.Model},
		})
	}
	for _, cut := range cuts {
		notifications = append(notifications, object{"level": "warning", "message": sarifMessage(cut)})
	}
	invocation := object{"executionSuccessful": len(w.Failures) == 0}
	if notifications != nil {
		invocation["toolExecutionNotifications"] = notifications
	}
	return object{
		"$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
		"version": "2.1.0",
		"runs": []object{{
			"tool":               object{"driver": sarifDriver(w.Version)},
			"columnKind":         "utf16CodeUnits",
			"invocations":        []object{invocation},
			"originalUriBaseIds": object{outsideBase: object{"uri": "file:///"}},
			"results":            results,
		}},
	}
}

func sarifDriver(version string) object {
	var descriptors []object
	for _, rule := range rules.All {
		tags := []string{"correctness", "concurrency"}
		for _, cwe := range rule.CWE {
			tags = append(tags, fmt.Sprintf("external/cwe/cwe-%d", cwe))
		}
		descriptors = append(descriptors, object{
			"id":                   rule.ID,
			"name":                 rule.Name,
			"shortDescription":     object{"text": rule.Summary},
			"fullDescription":      object{"text": rule.Summary + " " + rule.Detail},
			"help":                 object{"text": rule.Text(), "markdown": rule.Markdown()},
			"helpUri":              fmt.Sprintf("https://cwe.mitre.org/data/definitions/%d.html", rule.CWE[0]),
			"defaultConfiguration": object{"level": "error"},
			"properties":           object{"tags": tags, "precision": "high", "problem.severity": "error"},
		})
	}
	version = cmp.Or(version, "0.0.0-devel")
	return object{"name": "deadlint", "fullName": "deadlint " + version, "version": version, "rules": descriptors}
}

func (w *writer) sarifResult(f Finding, distinctFingerprint string) object {
	var related []object
	relate := func(step Step) int {
		location := w.sarifStep(step)
		location["id"] = len(related) + 1
		related = append(related, location)
		return len(related)
	}
	// Viewers may show only the first thread flow, so the message links to every side.
	story := w.retell(f, func(step Step) string {
		if len(related) == maxRelated {
			return sarifText(step.Text)
		}
		return fmt.Sprintf("[%s](%d)", linkEscaper.Replace(braceEscaper.Replace(source.Printable(step.Text))), relate(step))
	})
	others := slices.Concat(f.assumptionSteps(), f.Related)
	for _, step := range others[:min(len(others), maxRelated-len(related))] {
		relate(step)
	}
	result := object{
		"ruleId":    f.Rule,
		"level":     f.level(),
		"message":   object{"text": strings.Join(append([]string{sarifText(f.sentence())}, story...), " ")},
		"locations": []object{w.sarifLocation(f.Location)},
		// GitHub tells alerts apart by the second key alone.
		"partialFingerprints": object{"deadlint/v1": f.Fingerprint(), "primaryLocationLineHash": distinctFingerprint},
	}
	if index := slices.Index(rules.IDs(), f.Rule); index >= 0 {
		result["ruleIndex"] = index
	}
	if f.Possible {
		setProperty(result, "deadlint/possible", true)
		setProperty(result, "deadlint/assumptions", convert(f.Assumptions, func(a Assumption) string { return a.Name }))
	}
	if f.Confirmed {
		setProperty(result, "deadlint/confirmed", true)
	}
	if w.Properties != nil {
		for name, value := range w.Properties(f) {
			setProperty(result, name, value)
		}
	}
	if related != nil {
		result["relatedLocations"] = related
	}
	if flows := w.threadFlows(f); flows != nil {
		result["codeFlows"] = []object{{"threadFlows": flows}}
	}
	return result
}

// setProperty adds to the property bag of a part of the log.
func setProperty(part object, name string, value any) {
	bag, ok := part["properties"].(object)
	if !ok {
		bag = object{}
		part["properties"] = bag
	}
	bag[name] = value
}

var sarifKinds = map[StepKind][]string{
	Start:   {"enter", "thread"},
	Call:    {"call", "function"},
	Branch:  {"branch"},
	Acquire: {"acquire", "lock"},
	Release: {"release", "lock"},
	Block:   {"acquire", "lock", "danger"},
	Exit:    {"exit", "function"},
}

func (w *writer) threadFlows(f Finding) []object {
	f.Threads = abridge(f.Threads, maxFlowLocations)
	order := f.executionOrder()
	var flows []object
	for i, thread := range f.Threads {
		var locations []object
		for j, step := range thread.Steps {
			location := object{
				"location":       w.sarifStep(step),
				"executionOrder": order[i][j],
				"nestingLevel":   max(step.Depth, 0),
				"importance":     w.importance(step),
			}
			if kinds, ok := sarifKinds[step.Kind]; ok {
				location["kinds"] = kinds
			}
			locations = append(locations, location)
		}
		if locations != nil {
			flows = append(flows, object{"id": fmt.Sprintf("thread %d", i+1), "message": sarifMessage(f.heading(i)), "locations": locations})
		}
	}
	return flows
}

func (w *writer) importance(step Step) string {
	switch {
	case step.decisive():
		return "essential"
	case w.isPlumbing(step):
		return "unimportant"
	}
	return "important"
}

// abridge shortens threads to at most limit steps in all, if they have more. It drops
// the calls and branches in the middle of each first.
func abridge(threads []Thread, limit int) []Thread {
	total := 0
	for _, thread := range threads {
		total += len(thread.Steps)
	}
	if total <= limit {
		return threads
	}
	share := limit / len(threads)
	threads = slices.Clone(threads)
	for i, thread := range threads {
		excess := len(thread.Steps) - share
		var kept []Step
		for j, step := range thread.Steps {
			if excess > 0 && j >= share/4 && !step.decisive() {
				excess--
			} else {
				kept = append(kept, step)
			}
		}
		threads[i].Steps = kept[max(excess, 0):]
	}
	return threads
}

func (w *writer) sarifStep(step Step) object {
	location := w.sarifLocation(step.Location)
	location["message"] = sarifMessage(cmp.Or(step.Text, string(step.Kind)))
	return location
}

func (w *writer) sarifLocation(l Location) object {
	path, inside := w.path(l)
	artifact := object{"uri": (&url.URL{Path: strings.TrimLeft(path, "/")}).String()}
	if !inside {
		artifact["uriBaseId"] = outsideBase
	}
	// GitHub wants all four bounds, even where only the file is known.
	line, start, width := max(l.Line, 1), max(l.Column, 1), 1
	if text, ok := w.line(l); ok {
		start, width = 1+utf16Length(text.Before), max(utf16Length(text.Marked), 1)
	}
	location := object{"physicalLocation": object{
		"artifactLocation": artifact,
		"region":           object{"startLine": line, "endLine": line, "startColumn": start, "endColumn": start + width},
	}}
	if l.Function != "" {
		location["logicalLocations"] = []object{{"fullyQualifiedName": l.Function, "kind": "function"}}
	}
	return location
}

func utf16Length(s string) int { return len(utf16.Encode([]rune(s))) }

var (
	braceEscaper = strings.NewReplacer("{", "{{", "}", "}}")
	linkEscaper  = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`)
)

// sarifText keeps text from being read as a placeholder or a link. Not every viewer removes
// the backslashes outside links, so brackets get them only where a link could form.
func sarifText(text string) string {
	text = braceEscaper.Replace(source.Printable(text))
	if strings.Contains(text, "](") {
		return linkEscaper.Replace(text)
	}
	return text
}

func sarifMessage(text string) object { return object{"text": sarifText(text)} }

package locks

import (
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/locks/internal/explain"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/rule"
	"deadlint/report"
)

// A merger tells each mistake once, however many candidates lead to it.
type merger struct {
	told    []*rule.Finding
	byCause map[rule.Cause]*rule.Finding
}

// inSource restates a finding's causes by their places in the source, so that the copies of one function share them.
func inSource(found *rule.Finding) {
	for _, causes := range [][]rule.Cause{found.Causes, found.Follows, found.Covers} {
		for i, cause := range causes {
			if cause.At == (facts.Place{}) {
				continue
			}
			if source := explain.SourceOf(found.Paths[0].Func.Program, cause.At); source != "" {
				causes[i] = rule.Cause{Kind: cause.Kind, Lock: cause.Lock + " at " + source}
			}
		}
	}
}

// causeOf gives the earlier finding that one repeats, or follows from.
func (m *merger) causeOf(found *rule.Finding) *rule.Finding {
	for _, cause := range slices.Concat(found.Causes, found.Follows) {
		if earlier := m.byCause[cause]; earlier != nil {
			return earlier
		}
	}
	return nil
}

// add records a finding, by itself or under an earlier one, which it then gives.
func (m *merger) add(found *rule.Finding) *rule.Finding {
	if m.byCause == nil {
		m.byCause = map[rule.Cause]*rule.Finding{}
	}
	earlier := m.causeOf(found)
	if earlier == nil {
		m.told = append(m.told, found)
		for _, cause := range slices.Concat(found.Causes, found.Covers) {
			m.byCause[cause] = found
		}
		return nil
	}
	// What is told under another finding keeps its places, or an excuse for that one would hide it.
	isAnotherPlace := earlier.Cycle != nil || slices.ContainsFunc(found.Causes, func(c rule.Cause) bool { return m.byCause[c] == earlier })
	if earlier.Rule == found.Rule && isAnotherPlace && !found.Note && !found.Possible {
		for _, instance := range instancesOf(found.Finding) {
			addInstance(&earlier.Finding, instance)
		}
	}
	if !earlier.Note || found.Possible {
		addRelated(&earlier.Finding, found)
	}
	// What follows from this one follows from the earlier one.
	for _, cause := range slices.Concat(found.Causes[:min(len(found.Causes), 1)], found.Covers) {
		if m.byCause[cause] == nil {
			m.byCause[cause] = earlier
		}
	}
	return earlier
}

func instancesOf(f report.Finding) []report.Finding {
	if len(f.Instances) > 0 {
		return f.Instances
	}
	f.Related = nil
	return []report.Finding{f}
}

func addInstance(to *report.Finding, instance report.Finding) {
	instances, alike := instancesOf(*to), 0
	for _, old := range instances {
		if old.Message != instance.Message {
			continue
		}
		if alike++; old.Location == instance.Location && slices.Equal(lines(old), lines(instance)) && slices.Equal(old.Locks, instance.Locks) {
			return
		}
	}
	if alike < limits.Instances {
		to.Instances = append(instances, instance)
	}
}

// lines gives where a finding's first thread takes locks, and where it ends.
func lines(f report.Finding) (places []report.Location) {
	holds := false
	for _, step := range f.Threads[0].Steps {
		if holds = holds || step.Kind == report.Acquire; holds && step.Kind != report.Branch {
			places = append(places, step.Location)
		}
	}
	return places
}

func addRelated(to *report.Finding, found *rule.Finding) {
	if found.Note && !found.Possible {
		return
	}
	step := report.Step{Kind: report.Call, Text: "also reached from here", Location: found.Location}
	if holder := found.Paths[0].Holder(); holder.TakesHold() {
		step.Location = holder.Location()
	}
	if to.Rule != found.Rule || !slices.Equal(to.Locks, found.Locks) {
		step.Text = "also: " + found.Message
	}
	cites := func(t report.Thread) bool {
		return slices.ContainsFunc(t.Steps, func(s report.Step) bool { return s.Location == step.Location })
	}
	if len(to.Related) < limits.RelatedPlaces && !slices.Contains(to.Related, step) && !slices.ContainsFunc(to.Threads, cites) {
		to.Related = append(to.Related, step)
	}
}

package review

import (
	"cmp"
	"fmt"
	"slices"

	"deadlint/internal/base/limits"
	"deadlint/report"
)

// A defect is the places of a finding that are judged together: those of one cycle, or those in none.
// Most findings are one defect.
type defect struct {
	finding report.Finding
	places  []*place
}

func defectsOf(f report.Finding) []*defect {
	instances := f.Instances
	if len(instances) == 0 {
		instances = []report.Finding{f}
	}
	var defects []*defect
	byCycle, told := map[string]*defect{}, map[string]bool{}
	for _, instance := range instances {
		cycle := ""
		if isCycle(instance) {
			cycle = instance.Fingerprint()
		}
		if byCycle[cycle] == nil {
			byCycle[cycle] = &defect{finding: f}
			defects = append(defects, byCycle[cycle])
		}
		p := newPlace(instance, byCycle[cycle])
		if key := cycle + p.side + p.route(); !told[key] { // the rounds of a loop are one place
			p.defect.places, told[key] = append(p.defect.places, p), true
		}
	}
	for _, d := range defects {
		d.addUnlistedSides()
	}
	return defects
}

// addUnlistedSides gives each side of a cycle at least the place that the first story tells.
func (d *defect) addUnlistedSides() {
	first, sides := d.places[0], countSides(d.places)
	for i := 1; d.isCycle() && i < len(first.Threads); i++ {
		p := newPlace(rotated(first.Finding, i), d)
		isListed := slices.ContainsFunc(d.places, func(old *place) bool { return old.site == p.site })
		if sides[p.side] == 0 || p.side == first.side && !isListed {
			d.places = append(d.places, p)
		}
	}
}

func (d *defect) isCycle() bool { return d.places[0].side != "" }

// isMerged reports whether the analysis told this defect under another.
func (d *defect) isMerged() bool { return d.places[0].Fingerprint() != d.finding.Fingerprint() }

func (d *defect) hasExcuses() bool {
	return slices.ContainsFunc(d.places, func(p *place) bool { return p.suppressed || p.excluded || p.old })
}

// standing gives the places that make up the defect once the user's comments and exclusions are taken into account.
func (d *defect) standing() []*place {
	var standing []*place
	for _, p := range d.places {
		if !p.suppressed {
			standing = append(standing, p)
		}
	}
	switch sides := countSides(d.places); {
	case !d.isCycle():
		return slices.DeleteFunc(standing, func(p *place) bool { return p.excluded })
	case len(sides) == 1: // locks of one class: only a place's own story says what it is against
		standing = slices.DeleteFunc(standing, d.meetsSuppressed())
	case len(countSides(standing)) < len(sides):
		return nil
	}
	// An excluded place still counts as the other half of one that is not.
	if !slices.ContainsFunc(standing, func(p *place) bool { return !p.excluded }) {
		return nil
	}
	return standing
}

// meetsSuppressed gives a test for a place whose story has another thread at a suppressed one.
func (d *defect) meetsSuppressed() func(*place) bool {
	suppressed := map[report.Location]bool{}
	for _, p := range d.places {
		if p.suppressed {
			suppressed[p.site] = true
		}
	}
	return func(p *place) bool {
		return len(suppressed) > 0 && slices.ContainsFunc(p.sites()[1:], func(l report.Location) bool { return suppressed[l] })
	}
}

// open gives the places that nothing excuses.
func (d *defect) open() []*place {
	return slices.DeleteFunc(d.standing(), func(p *place) bool { return p.old })
}

// excuseOld marks the places that are not new, and those on a side that had more places before than another.
func (d *defect) excuseOld(isNew func(*place) bool, before map[string]int) {
	standing := d.standing()
	fewest := -1
	for side := range countSides(standing) {
		if fewest < 0 || before[side] < fewest {
			fewest = before[side]
		}
	}
	for _, p := range standing {
		p.old = p.old || !isNew(p) || before[p.side] > fewest
	}
}

func countSides(places []*place) map[string]int {
	counts := map[string]int{}
	for _, p := range places {
		counts[p.side]++
	}
	return counts
}

// toldFrom gives the finding as the user sees it: told from the open place that is most likely the mistake.
func (d *defect) toldFrom(open []*place) report.Finding {
	standing := d.standing()
	shown, sides := d.likeliest(open, standing), countSides(standing)
	f := shown.Finding
	for _, p := range open {
		isPartner := p.side != shown.side && slices.Contains(shown.sites(), p.site)
		if p != shown && !isPartner && sides[p.side] <= sides[shown.side] && len(f.Related) < limits.RelatedPlaces {
			f.Related = append(slices.Clip(f.Related), p.mention(shown))
		}
	}
	f.Instances = nil
	for _, p := range standing {
		f.Instances = append(f.Instances, p.Finding)
	}
	return anchored(f, shown.anchor)
}

// likeliest prefers a story that the user has not dismissed in part, then the rarer side,
// and then the side that the user's comments admit to be the wrong one.
func (d *defect) likeliest(open, standing []*place) *place {
	all, left, meetsSuppressed := countSides(d.places), countSides(standing), d.meetsSuppressed()
	dismissed := func(p *place) int {
		if p.excluded || isCycle(p.Finding) && meetsSuppressed(p) {
			return 1
		}
		return 0
	}
	return slices.MinFunc(open, func(a, b *place) int {
		return cmp.Or(dismissed(a)-dismissed(b), left[a.side]-left[b.side], all[b.side]-all[a.side])
	})
}

// mention lists a place under the one that is shown.
func (p *place) mention(shown *place) report.Step {
	step := report.Step{Kind: report.Call, Text: "also reached from here", Location: p.site}
	switch {
	case isCycle(p.Finding):
		step.Text = fmt.Sprintf("also takes `%s` under `%s`", p.Locks[1], p.Locks[0])
	case p.Message != shown.Message:
		step.Text = "also: " + p.Message
	}
	return step
}

// anchored moves a finding to a changed line, if there is one, since review systems comment only there.
func anchored(f report.Finding, anchor report.Location) report.Finding {
	if anchor == (report.Location{}) || anchor == f.Location {
		return f
	}
	if !slices.ContainsFunc(stepsOf(f.Threads), func(s report.Step) bool { return s.Location == f.Location }) {
		f.Related = append(slices.Clip(f.Related), report.Step{Text: "the defect shows here", Location: f.Location})
	}
	f.Location = anchor
	return f
}

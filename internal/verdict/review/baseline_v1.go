package review

import (
	"context"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// The first release wrote no records: a result excused every place with its fingerprint. Its places are
// read from what it cites, which is one in each thread flow, and others among the related locations.
// Where that release may have left places out, the result still excuses them all. What it listed also hung
// on counts that cannot be had from the file, so git is asked too which places are as old as the baseline.

// v1ListedPlaces is the least number of related places at which the first release may have stopped listing.
const v1ListedPlaces = 8

// v1ListedRatio is how many times more places than the rarest a side of a cycle could have, and still be listed.
const v1ListedRatio = 2

// v1ListedDepth is how many calls deep the places of a finding may reach for its list to be trusted. On
// longer chains that release gave up on many places, and merged others without a word.
const v1ListedDepth = 1

// A citation is what a result in the first format says of a place.
type citation struct {
	message   string   // of the finding that was merged into the result here
	functions []string // one of them holds the site
	lines     []int    // one of them was the site's
}

var (
	v1Heading    = regexp.MustCompile("holds `(.*)` and waits for `(.*)`")
	v1OtherPlace = regexp.MustCompile("^also takes `(.*)` under `(.*)`$")
)

func (e *entry) readV1(r sarifResult) {
	e.isV1 = true
	cite := func(side, message string, locations ...sarifLocation) {
		c := &citation{message: source.WithoutPlaces(message)}
		for _, l := range locations {
			function := ""
			for _, logical := range l.LogicalLocations {
				function = source.WithoutPlaces(logical.FullyQualifiedName)
			}
			if c.lines = append(c.lines, l.line()); !slices.Contains(c.functions, function) {
				c.functions = append(c.functions, function)
			}
		}
		e.records = append(e.records, &record{Fingerprint: e.fingerprint, Side: side, entry: e, v1: c})
	}
	for _, flows := range r.CodeFlows {
		for i, flow := range flows.ThreadFlows {
			var steps []sarifLocation
			for _, step := range flow.Locations {
				steps = append(steps, step.Location)
			}
			if locks := v1Heading.FindStringSubmatch(flow.Message.String()); locks != nil {
				cite(sideName(locks[1], locks[2]), "", steps...)
				e.listsSome = e.listsSome || locks[1] == locks[2] // no other place of one class was listed
			} else if i == 0 {
				cite("", "", steps...)
			}
		}
	}
	if len(e.records) == 0 { // some other tool has dropped the flows
		cite("", "", r.Locations...)
		e.listsSome = true
	}
	isCycle, told := len(e.records) > 1, len(e.records)
	for _, l := range r.RelatedLocations {
		text := l.Message.String()
		if locks := v1OtherPlace.FindStringSubmatch(text); locks != nil && isCycle {
			cite(sideName(locks[2], locks[1]), "", l)
		} else if message, isOther := strings.CutPrefix(text, "also: "); isOther {
			cite("", message, l)
		} else if strings.HasPrefix(text, "also ") {
			cite("", r.headline(), l)
		}
	}
	e.listsSome = e.listsSome || len(e.records)-told >= v1ListedPlaces
}

func (c *citation) isAt(site report.Location) bool {
	return c != nil && slices.Contains(c.lines, site.Line)
}

func (rec *record) fitsV1(p *place) bool {
	// Later releases add a clause to some messages.
	if message := source.WithoutPlaces(p.Message); rec.v1.message != "" && strings.HasPrefix(message+",", rec.v1.message+",") {
		return true
	}
	sameFinding := rec.entry.fingerprint == p.Fingerprint() || rec.entry.fingerprint == p.defect.finding.Fingerprint()
	return sameFinding && (rec.Side == p.side || rec.Side == "")
}

// allowForV1 excuses the places that an entry in the first format may have left out, and those known to be as old as it.
func (m *matching) allowForV1(d *defect, asOld map[*place]bool, isForeign func(file string) bool) {
	entries := slices.Clone(m.byFingerprint[d.finding.Fingerprint()])
	for _, p := range d.places {
		entries = append(entries, m.byFingerprint[p.Fingerprint()]...)
	}
	isDeep := slices.ContainsFunc(d.places, func(p *place) bool { return p.callsBelowSite(isForeign) > v1ListedDepth })
	sides, before := countSides(d.places), m.sides[d.places[0].Fingerprint()]
	for _, e := range slices.Compact(entries) {
		if !e.isV1 {
			continue
		}
		blamed := e.records[0]
		for _, p := range d.places {
			sideLeftOut := p.side != blamed.Side && before[p.side] == 1 && sides[p.side] > v1ListedRatio*before[blamed.Side]
			if m.recordOf[p] == nil && (e.listsSome || isDeep || d.isMerged() || sideLeftOut || asOld[p]) {
				m.recordOf[p], m.placesOf[blamed] = blamed, append(m.placesOf[blamed], p)
			}
		}
	}
}

// callsBelowSite counts the user's functions, other than lock wrappers, that lie between a place's site and the end of its story.
func (p *place) callsBelowSite(isForeign func(file string) bool) int {
	if len(p.Threads) == 0 {
		return 0
	}
	_, below := cutAtSite(p.Threads[0])
	return len(slices.DeleteFunc(below, func(s report.Step) bool { return s.Wrapped || isForeign(s.Location.File) }))
}

// untouchedSinceCommitOf gives the places that were there when a file was last committed, or none if git cannot tell.
func (r *Review) untouchedSinceCommitOf(ctx context.Context, path string, isForeign func(file string) bool) map[*place]bool {
	dir, name := filepath.Split(source.Canonical(path))
	commit, err := repository{root: dir}.line(ctx, "--literal-pathspecs", "rev-list", "-1", "HEAD", "--", name)
	if err != nil || commit == "" {
		return nil
	}
	changes, err := LoadChanges(ctx, dir, commit)
	if err != nil {
		return nil
	}
	j, _ := r.judge(ctx, changes, isForeign) // after an error it has found nothing untouched
	return j.untouched
}

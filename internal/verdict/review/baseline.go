package review

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"deadlint/internal/verdict/source"
	"deadlint/report"
)

// A Baseline is the findings of an earlier run.
type Baseline struct {
	path    string
	entries []*entry
}

func (b *Baseline) hasV1() bool {
	return slices.ContainsFunc(b.entries, func(e *entry) bool { return e.isV1 })
}

// An entry is one finding of a baseline.
type entry struct {
	fingerprint string
	description string // where it was, and what it said
	records     []*record

	// Of an entry in the first format; see baseline_v1.go.
	isV1, listsSome bool
}

// A record is one place of an entry. The exported fields are the stored form.
type record struct {
	Fingerprint string `json:"fingerprint"`
	Function    string `json:"function"`        // that holds the site
	Side        string `json:"order,omitempty"` // see place
	Code        string `json:"code,omitempty"`  // see codeOf
	At          string `json:"at"`              // for people; it is never compared

	entry *entry
	v1    *citation
}

// placesKey names the property of a SARIF result that lists its records.
const placesKey = "deadlint/places/v1"

// Properties gives what a finding's result in SARIF needs, for the report to serve as a baseline.
func (r *Review) Properties(f report.Finding) map[string]any {
	var records []record
	for _, p := range New([]report.Finding{f}, r.tree).places() {
		at := p.site.Function
		if p.site.File != "" {
			name, _ := r.tree.Name(p.site.File)
			at = fmt.Sprintf("%s:%d", name, p.site.Line)
		}
		records = append(records, record{Fingerprint: p.Fingerprint(), Function: p.function(), Side: p.side, Code: r.codeOf(p), At: at})
	}
	return map[string]any{placesKey: records}
}

func (p *place) function() string { return source.WithoutPlaces(p.site.Function) }

// codeOf hashes the statements that a place cites in the function of its site, and the name of its caller.
// It only tells the places of one function apart, so an edit of those does not make a place new.
func (r *Review) codeOf(p *place) string {
	var statements []string
	for _, step := range p.ownSteps() {
		if l := step.Location; l.File != "" && l.Function == p.site.Function {
			code := r.tree.Code(l.File)
			from, to := code.At(l.Line, l.Column)
			for _, s := range code.Statements[from:to] {
				statements = append(statements, s.Text)
			}
		}
	}
	if len(statements) == 0 {
		return ""
	}
	slices.Sort(statements)
	sum := sha256.Sum256(fmt.Append(nil, slices.Compact(statements), source.WithoutPlaces(p.caller.Function)))
	return fmt.Sprintf("%x", sum[:6])
}

// A Comparison is what there is to say of a baseline, besides what it excuses.
type Comparison struct {
	Stale    []string // the entries, and the places to blame within entries, that were not found again
	Outdated bool     // an entry is in the first format, which does not record every place
}

// Compare excuses the places that a baseline records. Each record excuses one place.
func (r *Review) Compare(ctx context.Context, b *Baseline, isForeign func(file string) bool) Comparison {
	m := newMatching(b, r)
	m.pair(func(rec *record, p *place) bool {
		return rec.Code != "" && rec.Code == r.codeOf(p) || rec.v1.isAt(p.site)
	})
	m.pair(func(rec *record, _ *place) bool { return rec.v1 == nil || len(rec.v1.functions) == 1 })
	m.pair(func(*record, *place) bool { return true })
	m.doubtGuesses(r.codeOf)
	var asOld map[*place]bool
	if b.hasV1() {
		asOld = r.untouchedSinceCommitOf(ctx, b.path, isForeign)
	}
	for _, d := range r.defects {
		m.allowForV1(d, asOld, isForeign)
		d.excuseOld(func(p *place) bool { return m.recordOf[p] == nil }, m.sides[d.places[0].Fingerprint()])
	}
	return Comparison{m.stale(b), b.hasV1()}
}

// A matching pairs places with records.
type matching struct {
	places        []*place
	byFunction    map[string][]*record
	byFingerprint map[string][]*entry
	sides         map[string]map[string]int // by fingerprint, the number of records on each side
	recordOf      map[*place]*record
	placesOf      map[*record][]*place
}

func newMatching(b *Baseline, r *Review) *matching {
	m := &matching{
		byFunction: map[string][]*record{}, byFingerprint: map[string][]*entry{},
		sides: map[string]map[string]int{}, recordOf: map[*place]*record{}, placesOf: map[*record][]*place{},
	}
	for _, e := range b.entries {
		m.byFingerprint[e.fingerprint] = append(m.byFingerprint[e.fingerprint], e)
		for _, rec := range e.records {
			if m.sides[rec.Fingerprint] == nil {
				m.sides[rec.Fingerprint] = map[string]int{}
			}
			m.sides[rec.Fingerprint][rec.Side]++
			for _, function := range rec.functions() {
				m.byFunction[function] = append(m.byFunction[function], rec)
			}
		}
	}
	var dismissed []*place // they go last, and only keep their records from being called stale
	for _, p := range r.places() {
		if p.suppressed {
			dismissed = append(dismissed, p)
		} else {
			m.places = append(m.places, p)
		}
	}
	m.places = append(m.places, dismissed...)
	return m
}

func (rec *record) functions() []string {
	if rec.v1 != nil {
		return rec.v1.functions
	}
	return []string{rec.Function}
}

// fitting gives the records that may stand for a place, whatever has been edited or moved.
func (m *matching) fitting(p *place) []*record {
	fingerprint := p.Fingerprint()
	return slices.DeleteFunc(slices.Clone(m.byFunction[p.function()]), func(rec *record) bool {
		if rec.v1 != nil {
			return !rec.fitsV1(p)
		}
		return rec.Fingerprint != fingerprint || rec.Side != p.side
	})
}

// pair gives each place without a record the first free one that fits it and is preferred.
func (m *matching) pair(preferred func(*record, *place) bool) {
	for _, p := range m.places {
		if m.recordOf[p] != nil {
			continue
		}
		for _, rec := range m.fitting(p) {
			taken := m.placesOf[rec]
			sharesSite := rec.v1 != nil && len(taken) > 0 && taken[0].site == p.site // that format lists a site once
			if sharesSite || len(taken) == 0 && preferred(rec, p) {
				m.recordOf[p], m.placesOf[rec] = rec, append(taken, p)
				break
			}
		}
	}
}

// doubtGuesses takes back the pairs that a new place might have had with the same right. One of the
// two is new, and it cannot be said which, so both are shown.
func (m *matching) doubtGuesses(codeOf func(*place) string) {
	var doubted []*place
	for _, p := range m.places {
		if m.recordOf[p] != nil || p.suppressed {
			continue
		}
		for _, rec := range m.fitting(p) {
			for _, rival := range m.placesOf[rec] {
				if isSure := rec.Code != "" && rec.Code == codeOf(rival) && rec.Code != codeOf(p); !isSure {
					doubted = append(doubted, rival)
				}
			}
		}
	}
	for _, p := range doubted {
		delete(m.recordOf, p)
	}
}

func (m *matching) stale(b *Baseline) []string {
	var stale []string
	for _, e := range b.entries {
		gone := slices.DeleteFunc(slices.Clone(e.records), func(rec *record) bool { return len(m.placesOf[rec]) > 0 })
		if len(gone) == len(e.records) {
			stale = append(stale, e.description)
			continue
		}
		for _, rec := range gone {
			sides := m.sides[rec.Fingerprint]
			keepsTheOrder := sides[rec.Side] > slices.Min(slices.Collect(maps.Values(sides)))
			if !e.isV1 && !keepsTheOrder {
				stale = append(stale, fmt.Sprintf("%s: the place in `%s`, of %s", rec.At, rec.Function, e.description))
			}
		}
	}
	return stale
}

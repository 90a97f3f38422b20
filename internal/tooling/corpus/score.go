package corpus

import (
	"fmt"
	"log"
	"slices"

	"deadlint/internal/tooling/blackbox"
)

// A Score adds up how deadlint does on some labels.
type Score struct {
	True, False, Unclear, Unlabelled int // findings, of the builds that are labelled whole
	Reported, Possible, Missed       int // past deadlocks
	Gone                             int // those of the reported that their fix silences
	Failures                         int // runs that crashed or ran out of time
}

// String gives precision and recall. Only a finding that is labelled true counts as one.
func (s Score) String() string {
	findings, deadlocks := s.True+s.False+s.Unclear+s.Unlabelled, s.Reported+s.Possible+s.Missed
	return fmt.Sprintf("precision %s (%d false, %d unclear, %d unlabelled); recall %s (%d gone at the fix, %d only possible, %d missed); %d runs failed",
		share(s.True, findings), s.False, s.Unclear, s.Unlabelled, share(s.Reported, deadlocks), s.Gone, s.Possible, s.Missed, s.Failures)
}

func share(part, whole int) string {
	if whole == 0 {
		return "0 of 0"
	}
	return fmt.Sprintf("%d of %d, %.0f%%", part, whole, 100*float64(part)/float64(whole))
}

// A Scorer compares what deadlint says with labels.
type Scorer struct {
	Check func(build Build, flags ...string) ([]blackbox.Finding, error) // runs deadlint
	Log   *log.Logger                                                    // gets a line for each finding and deadlock
}

// Score runs deadlint on the builds that the labels name. A deadlock whose run fails is missed.
func (s Scorer) Score(labels []Label) Score {
	var score Score
	for _, label := range labels {
		switch label.Kind {
		case Whole:
			s.judgeFindings(&score, label.Build, labels)
		case Deadlock:
			outcome := s.judgeDeadlock(&score, label)
			s.Log.Printf("%s: %s", label.Build, outcome)
		default: // read by judgeFindings
		}
	}
	return score
}

func (s Scorer) run(score *Score, build Build, flags ...string) (findings []blackbox.Finding, ok bool) {
	findings, err := s.Check(build, flags...)
	if err != nil {
		score.Failures++
		s.Log.Printf("%s: failed: %v", build, err)
	}
	return findings, err == nil
}

func (s Scorer) judgeFindings(score *Score, build Build, labels []Label) {
	findings, _ := s.run(score, build)
	counts := map[Kind]*int{True: &score.True, Deadlock: &score.True, False: &score.False, Unclear: &score.Unclear}
	for _, f := range findings {
		i := slices.IndexFunc(labels, func(l Label) bool { return l.Build == build && l.Matches(f) })
		if i < 0 {
			score.Unlabelled++
			s.Log.Printf("%s: unlabelled: %s", build, f)
			continue
		}
		*counts[labels[i].Kind]++
		s.Log.Printf("%s: %s: %s", build, labels[i].Kind, f)
	}
}

func (s Scorer) judgeDeadlock(score *Score, label Label) (outcome string) {
	findings, ok := s.run(score, label.Build)
	if reports := label.matching(findings); len(reports) > 0 {
		score.Reported++
		return "reported" + s.judgeFix(score, label, reports)
	}
	if ok {
		if stories, _ := s.run(score, label.Build, "--possible"); len(label.matching(stories)) > 0 {
			score.Possible++
			return "possible"
		}
	}
	score.Missed++
	return "missed"
}

// judgeFix goes by fingerprints, because a fix moves the lines.
func (s Scorer) judgeFix(score *Score, label Label, reports []blackbox.Finding) (outcome string) {
	if label.Fix == "" {
		return ""
	}
	findings, ok := s.run(score, Build{label.Project, label.Fix})
	if !ok || len(blackbox.Missing(reports, findings)) < len(reports) {
		return ", but not gone at the fix"
	}
	score.Gone++
	return ", and gone at the fix"
}

func (l Label) matching(findings []blackbox.Finding) []blackbox.Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f blackbox.Finding) bool { return !l.Matches(f) })
}

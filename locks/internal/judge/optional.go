package judge

import (
	"slices"

	"deadlint/afg"
	"deadlint/cond"
	"deadlint/internal/solver/term"
	"deadlint/internal/verdict/ledger"
	"deadlint/locks/internal/facts"
	"deadlint/locks/internal/inquiry"
)

var isOptional = ledger.Assumption("optional-lock", ledger.Mistaken,
	"An acquisition or a release that stands alone under a test, or that only arguments decide, is skipped on purpose, "+
		"unless the other stands under a test that plainly differs.")

func optionalLock(u Unlock) inquiry.Objection {
	return inquiry.If(u.Optional, isOptional, u.Release[0].Site)
}

// optionalRelease finds a release that stands alone under a test that exists to skip it: one of an
// argument, or one like that which guards the acquisition.
func optionalRelease(l Leak) inquiry.Objection {
	if l.IsFailure() {
		return inquiry.Objection{}
	}
	var taken *afg.Change
	for _, change := range l.Changes() {
		switch {
		case !change.Pop:
			taken = &change
		case taken != nil && l.isReturn() && l.Sites[change.Site].Alone:
			skipped := l.Minus(l.And(taken.When, guardOf(l.Func, change.Site)), change.When)
			if l.Sites[taken.Site].Alone && !TestsDiffer(l.Func, *taken, change) || l.ArgumentsDecide(change.When, skipped) {
				return inquiry.At(isOptional, l.Site(change.Site))
			}
		}
	}
	return inquiry.Objection{}
}

// guardOf gives the condition of the decision that leads straight to a site.
func guardOf(f *facts.Func, site int32) cond.Cond {
	i := slices.IndexFunc(f.Branches, func(arm afg.Branch) bool { return arm.When == f.Sites[site].When })
	if i < 0 {
		return cond.True
	}
	all := f.Branches[i].When
	for _, other := range f.OtherArms(i) {
		all = f.Or(all, other.When)
	}
	return all
}

// TestsDiffer reports whether an acquisition and a release each stand under a test, and the two cannot be one
// test whose tie was lost: what only one of them reads is a plain place in memory, unlike those of the other.
func TestsDiffer(f *facts.Func, take, release afg.Change) bool {
	tested := func(c afg.Change) (values []term.Term) {
		for _, v := range f.Support(nil, f.Given(c.When, f.Returns())) {
			values = append(values, f.Tested(v))
		}
		return values
	}
	first, second := tested(take), tested(release)
	onlyFirst := slices.DeleteFunc(slices.Clone(first), func(x term.Term) bool { return slices.Contains(second, x) })
	onlySecond := slices.DeleteFunc(slices.Clone(second), func(x term.Term) bool { return slices.Contains(first, x) })
	isPlain := func(x term.Term) bool { return f.IsNameable(x) && f.LoadedFrom(x) != term.None }
	for _, x := range slices.Concat(onlyFirst, onlySecond) {
		if !isPlain(x) {
			return false
		}
	}
	for _, x := range onlyFirst {
		mayBeOne := func(y term.Term) bool {
			a, b := f.LoadedFrom(x), f.LoadedFrom(y)
			return f.Offset(a) == f.Offset(b) && (!f.IsGlobal(a) || !f.IsGlobal(b))
		}
		if slices.ContainsFunc(onlySecond, mayBeOne) {
			return false
		}
	}
	return len(first) > 0 && !f.Implies(f.Returns(), f.Sites[release.Site].When)
}

package query

import "slices"

// merged adds a program's answers to those of earlier ones. Programs share code, and each place gets one answer.
func merged(earlier, answers []Answer) []Answer {
	kept := earlier
	for _, a := range answers {
		i := slices.IndexFunc(kept[:len(earlier)], func(b Answer) bool {
			return a.Subject == b.Subject && a.File == b.File && a.Line == b.Line && a.Column == b.Column
		})
		if i < 0 {
			kept = append(kept, a)
			continue
		}
		if a.MayAlias != nil && *a.MayAlias {
			kept[i].MayAlias = a.MayAlias
		}
		for _, item := range a.Items {
			if !slices.Contains(kept[i].Items, item) {
				kept[i].Items = append(kept[i].Items, item)
			}
		}
	}
	return kept
}

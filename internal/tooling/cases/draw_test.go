package cases

import (
	"cmp"
	"hash/fnv"
	"iter"
	"math/rand/v2"
	"slices"
)

// draw picks some cases at random, each with random numbers of its own. Both follow from the seed and the case's name
// alone, so a case that is added or moved changes nothing for the others.
func draw(all []Case, count int) iter.Seq2[Case, *rand.Rand] {
	randomOf := func(c Case) *rand.Rand {
		name := fnv.New64a()
		name.Write([]byte(c.Name()))
		return rand.New(rand.NewPCG(*firstSeed, name.Sum64()))
	}
	drawn := slices.SortedStableFunc(slices.Values(all), func(a, b Case) int { return cmp.Compare(randomOf(a).Uint64(), randomOf(b).Uint64()) })
	return func(yield func(Case, *rand.Rand) bool) {
		for _, c := range drawn[:min(count, len(drawn))] {
			random := randomOf(c)
			random.Uint64() // that one has picked the case, and is small
			if !yield(c, random) {
				return
			}
		}
	}
}

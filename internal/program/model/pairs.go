package model

import (
	"slices"
	"strings"
)

// A PairSense is what the names of two functions say of them, where one is called after the other.
type PairSense uint8

// The senses.
const (
	SaysNothing PairSense = iota
	SaysLock
	SaysOtherJob
)

// SenseOfPair reads the symbols of two functions that bracket code.
func SenseOfPair(open, end string) PairSense {
	all, first, second := builtinTables(), wordsWithScope(open), wordsWithScope(end)
	onlyFirst, onlySecond := without(first, second), without(second, first)
	hasNoun := hasAnyOf(first, all.LockNouns) || hasAnyOf(second, all.LockNouns)
	isVerbPair := len(onlyFirst) == 1 && len(onlySecond) == 1 && slices.Contains(all.VerbPairs, [2]string{onlyFirst[0], onlySecond[0]})
	switch differing := slices.Concat(onlyFirst, onlySecond); {
	case hasNoun && isVerbPair:
		return SaysLock
	case hasAnyOf(differing, all.UpkeepWords), hasAnyOf(differing, all.LifetimeWords):
		return SaysOtherJob
	case hasNoun, hasAnyOf(differing, all.LockVerbs):
		return SaysLock
	}
	return SaysNothing
}

// lockPairsAmong finds the symbols that have a lock's noun, and a counterpart with the opposite verb.
func lockPairsAmong(symbols []string) map[string]bool {
	all, byWords := builtinTables(), map[string][]string{}
	for _, symbol := range symbols {
		if w := wordsWithScope(symbol); hasAnyOf(w, all.LockNouns) {
			key := " " + strings.Join(w, " ") + " "
			byWords[key] = append(byWords[key], symbol)
		}
	}
	paired := map[string]bool{}
	for key, takers := range byWords {
		for _, verbs := range all.VerbPairs {
			if opposite := strings.Replace(key, " "+verbs[0]+" ", " "+verbs[1]+" ", 1); opposite != key && byWords[opposite] != nil {
				for _, symbol := range slices.Concat(takers, byWords[opposite]) {
					paired[symbol] = true
				}
			}
		}
	}
	return paired
}

// wordsWithScope gives the words of a function's name, and those of its class.
func wordsWithScope(symbol string) []string {
	name := linkName(symbol)
	if n, ok := demangleFunction(name); ok {
		name = n.name
	}
	return words(strings.ReplaceAll(name, ":", "_"))
}

func hasAnyOf(list, wanted []string) bool {
	return slices.ContainsFunc(list, func(word string) bool { return slices.Contains(wanted, word) })
}

func without(list, others []string) []string {
	return slices.DeleteFunc(slices.Clone(list), func(word string) bool { return slices.Contains(others, word) })
}

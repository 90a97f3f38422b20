// Package spelling finds the known word that a user most likely meant.
package spelling

import (
	"strings"
	"unicode/utf8"
)

// Nearest gives the known word with the fewest edits from word; the first wins a tie.
func Nearest(word string, known []string) string {
	typed := []rune(strings.ToLower(word))
	best, least := "", 0
	for i, candidate := range known {
		if i > 0 && utf8.RuneCountInString(candidate)-len(typed) >= least {
			continue // a program may have very many, and very long, names
		}
		if d := distance(typed, []rune(strings.ToLower(candidate))); i == 0 || d < least {
			best, least = candidate, d
		}
	}
	return best
}

// Distance counts the edits between two words, whatever their case.
func Distance(a, b string) int {
	return distance([]rune(strings.ToLower(a)), []rune(strings.ToLower(b)))
}

// distance is Levenshtein's.
func distance(a, b []rune) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for j := range b {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

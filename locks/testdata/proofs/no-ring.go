// Two gates part the pairs of opposite orders, and every longer way from a back to a passes b twice.
package proofs

var c, left, right mutex

func Left() {
	lock(&left)
	nest(&a, &b)
	nest(&b, &a)
	unlock(&left)
}

func Right() {
	lock(&right)
	nest(&b, &c)
	nest(&c, &b)
	unlock(&right)
}

func Across() {
	if !FIXED {
		nest(&c, &a)
	}
}

// The early return that keeps the lock lies in a system header.
package proofs

func Use() {
	if FIXED {
		systems()
		return
	}
	lock(&a)
	if input() != 0 {
		return
	}
	unlock(&a)
}

//line /usr/include/system.h:1
func systems() {
	lock(&a)
	if input() != 0 {
		return
	}
	unlock(&a)
}

// The result says whether the lock is held, and the caller releases it then.
package proofs

func enter() int32 {
	lock(&a)
	if input() == 0 {
		unlock(&a)
		return 0
	}
	return 1
}

func Use() {
	if FIXED {
		if enter() != 0 {
			unlock(&a)
		}
	} else {
		enter()
	}
}

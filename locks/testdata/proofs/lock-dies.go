// The lock that an early return keeps is a local variable.
package proofs

func Use() {
	var own mutex
	m := &a
	if FIXED {
		m = &own
	}
	lock(m)
	if input() != 0 {
		return
	}
	unlock(m)
}

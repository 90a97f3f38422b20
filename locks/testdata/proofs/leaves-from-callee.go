// The call that takes the lock is the one that jumps, so the caller has had no chance to release it.
package proofs

var handler [25]int64

//goir:noreturn
func longjmp(*[25]int64, int32)

func check() {
	if input() != 0 {
		longjmp(&handler, 1)
	}
}

func enter() {
	lock(&a)
	if FIXED {
		check()
	}
}

func Use() {
	enter()
	if !FIXED {
		check()
	}
	unlock(&a)
}

// A helper takes any pointer for an object with a lock. The caller that holds a gives it only a function.
package proofs

type object struct{ mu mutex }

var shared object

func callback() {}

func retain(pointer any) { touch(&pointer.(*object).mu) }

func Forward() {
	lock(&a)
	if FIXED {
		retain(callback)
	} else {
		retain(&shared)
	}
	unlock(&a)
}

func Backward() { nest(&shared.mu, &a) }

// The callee gives up its caller's lock while it takes the other.
package proofs

func callOut() {
	if FIXED {
		unlock(&a)
	}
	touch(&b)
	if FIXED {
		lock(&a)
	}
}

func Forward() {
	lock(&a)
	callOut()
	unlock(&a)
}

func Backward() { nest(&b, &a) }

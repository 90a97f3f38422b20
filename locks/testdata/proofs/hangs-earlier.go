// The thread that holds a takes it again before it comes to b.
package proofs

func step() {
	if FIXED {
		lock(&a)
		unlock(&a)
	}
	touch(&b)
}

func Forward() {
	lock(&a)
	step()
	unlock(&a)
}

func Backward() { nest(&b, &a) }

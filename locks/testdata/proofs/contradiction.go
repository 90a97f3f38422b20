// The callee locks only for an argument that it is not given.
package proofs

func update(mustLock int32) {
	if mustLock != 0 {
		touch(&a)
	}
}

func Run() {
	lock(&a)
	if FIXED {
		update(0)
	} else {
		update(1)
	}
	unlock(&a)
}

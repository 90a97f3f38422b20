// Both orders are taken under one gate.
package proofs

var gate, otherGate mutex

func Forward() {
	lock(&gate)
	nest(&a, &b)
	unlock(&gate)
}

func Backward() {
	own := &otherGate
	if FIXED {
		own = &gate
	}
	lock(own)
	nest(&b, &a)
	unlock(own)
}

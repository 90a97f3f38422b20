// A chain locks only if its flag is set, and the set-up of the one static chain clears the flag again.
package proofs

type chain struct{ length, locking int32 }

var blocks chain

func setUp(c *chain) { c.locking = 1 }

func add(c *chain) {
	if c.locking != 0 {
		lock(&a)
		unlock(&a)
	}
	c.length++
}

func Start() {
	setUp(&blocks)
	if FIXED {
		blocks.locking = 0
	}
}

func Use() {
	lock(&a)
	add(&blocks)
	unlock(&a)
}

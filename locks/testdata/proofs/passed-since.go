// The visitor took the aisle under the door. The stocker holds the door, and has had the aisle since it took it.
package proofs

var door, aisle, crate mutex

func Visit() {
	lock(&door)
	lock(&aisle)
	unlock(&door)
	touch(&crate)
	unlock(&aisle)
}

func Stock() {
	lock(&door)
	if FIXED {
		lock(&aisle)
		unlock(&aisle)
	}
	lock(&crate)
	touch(&aisle)
	unlock(&crate)
	unlock(&door)
}

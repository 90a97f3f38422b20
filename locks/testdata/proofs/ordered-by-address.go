// Accounts are passed both ways, and the one at the lower address is locked first.
package proofs

import "unsafe"

type account struct{ mu mutex }

var savings, current account

func transfer(from, to *account) {
	if FIXED && uintptr(unsafe.Pointer(from)) > uintptr(unsafe.Pointer(to)) {
		nest(&to.mu, &from.mu)
	} else {
		nest(&from.mu, &to.mu)
	}
}

func Save()  { transfer(&current, &savings) }
func Spend() { transfer(&savings, &current) }

// Only itself and its helper call the static function that has the opposite order.
package proofs

func reversed() {
	nest(&b, &a)
	again()
}

func again() {
	if input() != 0 {
		reversed()
	}
}

func Run() {
	nest(&a, &b)
	if !FIXED {
		reversed()
	}
}

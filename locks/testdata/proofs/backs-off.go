// One side takes both locks together, as std::lock does.
package proofs

func lock_both(*mutex, *mutex)

func Forward() { nest(&a, &b) }

func Backward() {
	if FIXED {
		lock_both(&b, &a)
	} else {
		lock(&b)
		lock(&a)
	}
	unlock(&a)
	unlock(&b)
}

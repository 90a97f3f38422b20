// Handlers hold the lock across the fork, so no other thread has it then.
package proofs

func fork() int32
func pthread_atfork(before, inParent, inChild func()) int32

func take() { lock(&a) }
func give() { unlock(&a) }

func main() {
	var t thread
	if FIXED {
		pthread_atfork(take, give, give)
	}
	pthread_create(&t, nil, forward, nil)
	if fork() == 0 {
		touch(&a)
	}
}

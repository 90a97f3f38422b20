// The handler's signal is blocked while the lock is held.
package proofs

type signals struct{ words [16]int64 }

const (
	SIGINT, SIGUSR1 = 2, 10
	SIG_BLOCK       = 0
)

func signal(number int32, handler func(int32)) any
func sigemptyset(*signals) int32
func sigaddset(*signals, int32) int32
func pthread_sigmask(how int32, set, old *signals) int32

func handle(int32) { touch(&a) }

func main() {
	var set signals
	signal(SIGUSR1, handle)
	sigemptyset(&set)
	if FIXED {
		sigaddset(&set, SIGUSR1)
	} else {
		sigaddset(&set, SIGINT)
	}
	pthread_sigmask(SIG_BLOCK, &set, nil)
	touch(&a)
}

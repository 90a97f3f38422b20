// The mutex checks errors, and the callee takes EDEADLK to mean that its caller holds it.
package proofs

func Init() {
	var kind attributes
	pthread_mutexattr_init(&kind)
	if FIXED {
		pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_ERRORCHECK)
	}
	pthread_mutex_init(&a, &kind)
}

func inner() {
	if lock(&a) != EDEADLK {
		unlock(&a)
	}
}

func Outer() {
	lock(&a)
	inner()
	unlock(&a)
}

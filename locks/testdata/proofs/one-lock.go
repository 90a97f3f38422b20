// A thread that takes a recursive lock again under b does not wait for it.
package proofs

func Init() {
	var kind attributes
	pthread_mutexattr_init(&kind)
	pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE)
	pthread_mutex_init(&a, &kind)
}

func Forward() { nest(&a, &b) }

func Backward() {
	if FIXED {
		lock(&a)
	}
	nest(&b, &a)
	if FIXED {
		unlock(&a)
	}
}

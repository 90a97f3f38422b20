// The mutex that is taken twice is made recursive.
package proofs

func Init() {
	var kind attributes
	pthread_mutexattr_init(&kind)
	if FIXED {
		pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE)
	} else {
		pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_NORMAL)
	}
	pthread_mutex_init(&a, &kind)
}

func Use() {
	lock(&a)
	touch(&a)
	unlock(&a)
}

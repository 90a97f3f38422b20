// The thread ends with a mutex that is robust.
package proofs

func keep(any) any {
	lock(&a)
	return nil
}

func main() {
	var kind attributes
	var t thread
	pthread_mutexattr_init(&kind)
	if FIXED {
		pthread_mutexattr_setrobust(&kind, 1)
	}
	pthread_mutex_init(&a, &kind)
	pthread_create(&t, nil, keep, nil)
	touch(&a)
}

// The join lies in the library's call that starts the thread, and only cleans up after a failure.
package proofs

func worker(any) any {
	touch(&a)
	return nil
}

var t thread

func Run() {
	lock(&a)
	launch(&t)
	if !FIXED {
		pthread_join(t, nil)
	}
	unlock(&a)
}

//line /usr/include/c++/future:1
func launch(handle *thread) {
	pthread_create(handle, nil, worker, nil)
	if input() != 0 {
		pthread_join(*handle, nil)
	}
}

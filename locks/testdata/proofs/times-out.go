// The wait under the lock that the waker needs gives up after some time.
package proofs

var (
	changed condition
	done    int32
)

func pthread_cond_timedwait(*condition, *mutex, any) int32

func finish(any) any {
	lock(&a)
	lock(&b)
	done = 1
	pthread_cond_signal(&changed)
	unlock(&b)
	unlock(&a)
	return nil
}

func Await(deadline any) {
	var t thread
	lock(&a)
	pthread_create(&t, nil, finish, nil)
	lock(&b)
	if done == 0 {
		if FIXED {
			pthread_cond_timedwait(&changed, &b, deadline)
		} else {
			pthread_cond_wait(&changed, &b)
		}
	}
	unlock(&b)
	unlock(&a)
}

// The waiter has posted a task of its own to a pool of several threads, and it is another task that needs the lock.
package proofs

//goir:name std::__future_base::_State_baseV2
type future struct{ ready int32 }

type pool struct {
	mu      mutex
	hasWork condition
	task    func()
	result  *future
}

var workers pool

func future_wait(*future)
func future_set(*future)

func serve(any) any {
	for {
		lock(&workers.mu)
		for workers.task == nil {
			pthread_cond_wait(&workers.hasWork, &workers.mu)
		}
		task, result := workers.task, workers.result
		unlock(&workers.mu)
		task()
		future_set(result)
	}
}

func submit(task func(), result *future) {
	lock(&workers.mu)
	workers.task, workers.result = task, result
	pthread_cond_signal(&workers.hasWork)
	unlock(&workers.mu)
}

// A lambda of Compute.
//
//goir:symbol _ZZ7ComputeENK3$_0clEv
func ownTask() {
	if !FIXED {
		touch(&a)
	}
}

// A lambda of Log.
//
//goir:symbol _ZZ3LogENK3$_0clEv
func otherTask() {
	if FIXED {
		touch(&a)
	}
}

func Compute(result *future) {
	lock(&a)
	submit(ownTask, result)
	future_wait(result)
	unlock(&a)
}

func Log(result *future) { submit(otherTask, result) }

func Start() {
	var t thread
	for input() != 0 {
		pthread_create(&t, nil, serve, nil)
	}
}

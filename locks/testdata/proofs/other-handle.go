// The thread that needs the lock is started and joined in another function, which keeps its handle.
package proofs

type worker struct{ handle thread }

func needsLock(any) any {
	touch(&a)
	return nil
}

func idle(any) any { return nil }

func stop(w *worker) { pthread_join(w.handle, nil) }

func RunOnce() {
	var w worker
	pthread_create(&w.handle, nil, needsLock, nil)
	if FIXED {
		stop(&w)
	} else {
		Close(&w)
	}
}

func Close(w *worker) {
	lock(&a)
	stop(w)
	unlock(&a)
}

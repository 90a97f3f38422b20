// The thread that is joined under a takes only b.
package proofs

func worker(any) any {
	if FIXED {
		touch(&b)
	} else {
		touch(&a)
	}
	return nil
}

func main() {
	var t thread
	pthread_create(&t, nil, worker, nil)
	lock(&a)
	pthread_join(t, nil)
	unlock(&a)
}

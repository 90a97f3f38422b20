// Both orders lie in a thread that is started once.
package proofs

func both(any) any {
	nest(&a, &b)
	nest(&b, &a)
	return nil
}

func main() {
	var t thread
	pthread_create(&t, nil, both, nil)
	if !FIXED {
		pthread_create(&t, nil, both, nil)
	}
}

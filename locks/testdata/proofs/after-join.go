// Main takes the opposite order once it has joined the thread.
package proofs

func main() {
	var t thread
	pthread_create(&t, nil, forward, nil)
	if FIXED {
		pthread_join(t, nil)
	}
	nest(&b, &a)
}

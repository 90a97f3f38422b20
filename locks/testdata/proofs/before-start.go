// Main takes the opposite order before it starts the thread.
package proofs

func main() {
	var t thread
	if FIXED {
		nest(&b, &a)
	}
	pthread_create(&t, nil, forward, nil)
	if !FIXED {
		nest(&b, &a)
	}
}

// One test chooses which of the two threads is started.
package proofs

func main() {
	var t thread
	mode := input()
	if mode == 1 {
		pthread_create(&t, nil, forward, nil)
	}
	if !FIXED {
		mode = input()
	}
	if mode == 2 {
		pthread_create(&t, nil, backward, nil)
	}
}

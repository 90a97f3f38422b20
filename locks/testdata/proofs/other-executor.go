// The task waits for the tasks of another executor than its own.
package proofs

var own, other executor

func task() {
	if FIXED {
		drain(&other)
	} else {
		drain(&own)
	}
}

func main() { post(&own, task) }

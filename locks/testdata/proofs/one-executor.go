// The two orders are tasks of one executor.
package proofs

var first, second executor

func forwardTask()  { nest(&a, &b) }
func backwardTask() { nest(&b, &a) }

func main() {
	post(&first, forwardTask)
	if FIXED {
		post(&first, backwardTask)
	} else {
		post(&second, backwardTask)
	}
}

// Each table has its own lock and destructor. The table that is emptied under a is not the one whose destructor takes a.
package proofs

type table struct {
	mu      mutex
	destroy func()
}

var names, brushes *table

func forget() {}
func rinse()  { touch(&a) }

func newTable(destroy func()) *table {
	t := new(table)
	t.destroy = destroy
	return t
}

func Empty(t *table) {
	lock(&t.mu)
	t.destroy()
	unlock(&t.mu)
}

func Open() {
	brushes = newTable(rinse)
	if FIXED {
		names = newTable(forget)
	} else {
		names = newTable(rinse)
	}
}

func Clean() { Empty(brushes) }

func Sign() {
	lock(&a)
	Empty(names)
	unlock(&a)
}

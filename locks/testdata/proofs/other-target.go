// One helper calls back for two callers, and the one that holds the lock passes a visitor that takes none.
package proofs

func count()  {}
func record() { touch(&a) }

func each(visit func()) { visit() }

func Unlocked() {
	each(record)
	each(count)
}

func Locked() {
	lock(&a)
	if FIXED {
		each(count)
	} else {
		each(record)
	}
	unlock(&a)
}

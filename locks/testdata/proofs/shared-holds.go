// Both sides of the cycle only read the table.
package proofs

var table rwlock

func Forward() {
	readLock(&table)
	touch(&a)
	unlockRW(&table)
}

func Backward() {
	lock(&a)
	if FIXED {
		readLock(&table)
	} else {
		writeLock(&table)
	}
	unlockRW(&table)
	unlock(&a)
}

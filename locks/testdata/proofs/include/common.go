// What the programs share. The test adds the constant FIXED.
package proofs

//goir:name pthread_mutex_t
type mutex struct{ words [10]int32 }

//goir:name pthread_rwlock_t
type rwlock struct{ words [14]int32 }

//goir:name pthread_cond_t
type condition struct{ words [12]int32 }

//goir:name pthread_mutexattr_t
type attributes struct{ word int32 }

type thread uintptr

const (
	PTHREAD_MUTEX_NORMAL     = 0
	PTHREAD_MUTEX_RECURSIVE  = 1
	PTHREAD_MUTEX_ERRORCHECK = 2
	EDEADLK                  = 35
)

var a, b mutex

//goir:symbol pthread_mutex_lock
func lock(*mutex) int32

//goir:symbol pthread_mutex_unlock
func unlock(*mutex) int32

//goir:symbol pthread_rwlock_rdlock
func readLock(*rwlock) int32

//goir:symbol pthread_rwlock_wrlock
func writeLock(*rwlock) int32

//goir:symbol pthread_rwlock_unlock
func unlockRW(*rwlock) int32

func pthread_mutexattr_init(*attributes) int32
func pthread_mutexattr_settype(*attributes, int32) int32
func pthread_mutexattr_setrobust(*attributes, int32) int32
func pthread_mutex_init(*mutex, *attributes) int32
func pthread_cond_wait(*condition, *mutex) int32
func pthread_cond_signal(*condition) int32
func pthread_create(handle *thread, attributes any, body func(any) any, argument any) int32
func pthread_join(handle thread, result any) int32

// An executor runs the tasks that are posted to it, one at a time.
type executor struct{ queue any }

func post(*executor, func())
func drain(*executor)

// input gives a number that the analysis cannot know.
func input() int32

func touch(m *mutex) {
	lock(m)
	unlock(m)
}

func nest(outer, inner *mutex) {
	lock(outer)
	touch(inner)
	unlock(outer)
}

// The bodies of two threads that can deadlock with each other.

func forward(any) any {
	nest(&a, &b)
	return nil
}

func backward(any) any {
	nest(&b, &a)
	return nil
}

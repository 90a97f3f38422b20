// The getter takes the lock only to make its object, which the call before the section has done.
package proofs

type cache struct{ size int32 }

type owner struct{ made *cache }

func cacheOf(o *owner) *cache {
	if o.made == nil {
		made := new(cache)
		made.size = 1
		lock(&a)
		o.made = made
		unlock(&a)
	}
	return o.made
}

func inspect(*owner)

func Use(o *owner) {
	if FIXED {
		cacheOf(o)
	}
	inspect(o)
	lock(&a)
	cacheOf(o)
	unlock(&a)
}

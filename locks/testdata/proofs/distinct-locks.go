// The threads nest a desk's locks in opposite orders, each on a desk of its own.
package proofs

type desk struct{ drawer, lamp mutex }

var desks [2]desk

func open(argument any) any {
	d := argument.(*desk)
	nest(&d.drawer, &d.lamp)
	return nil
}

func main() {
	var t thread
	pthread_create(&t, nil, open, &desks[0])
	d := &desks[0]
	if FIXED {
		d = &desks[1]
	}
	nest(&d.lamp, &d.drawer)
}

// The town's list is locked before a, and its club's after it. No list is both.
package proofs

type list struct{ mu mutex }

type town struct{ people, members *list }

func newList() *list { return new(list) }

func NewTown() *town {
	t := new(town)
	t.people = newList()
	if FIXED {
		t.members = newList()
	} else {
		t.members = t.people
	}
	return t
}

func Census(t *town)  { nest(&t.people.mu, &a) }
func Meeting(t *town) { nest(&a, &t.members.mu) }

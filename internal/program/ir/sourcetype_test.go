package ir

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestATypeMayPointToItself(t *testing.T) {
	var node *SourceType
	pointer := NewSourceType(SourcePointer, "node *", 8, func() (*SourceType, []Member) { return node, nil })
	node = NewSourceType(SourceStruct, "node", 8, func() (*SourceType, []Member) { return nil, []Member{{Name: "next", Type: pointer}} })
	if members := node.Members(); len(members) != 1 || members[0].Type.Elem() != node {
		t.Errorf("members %v", members)
	}
}

func TestNoTypeContainsItselfAndSoundOnesLoseNothing(t *testing.T) {
	for seed := range uint64(2000) {
		r := rand.New(rand.NewPCG(seed, 2))
		acyclic := seed%2 == 0
		types := make([]*SourceType, 6)
		for i := range types {
			a, b := r.IntN(len(types)), r.IntN(len(types))
			if acyclic {
				a, b = r.IntN(max(i, 1)), r.IntN(max(i, 1))
			}
			kind := []SourceKind{SourceStruct, SourceUnion, SourceArray}[r.IntN(3)]
			types[i] = NewSourceType(kind, "", r.Int64N(3), func() (*SourceType, []Member) {
				if kind == SourceArray {
					return types[a], nil
				}
				return nil, []Member{{Type: types[a]}, {Type: types[b]}}
			})
		}
		types[0] = NewSourceType(SourceScalar, "int", 4, nil)
		var descend func(path []*SourceType, u *SourceType)
		descend = func(path []*SourceType, u *SourceType) {
			if slices.Contains(path, u) {
				t.Fatalf("seed %d: a type contains itself", seed)
			}
			if acyclic && u != types[0] && u.Elem() == nil && len(u.Members()) != 2 {
				t.Fatalf("seed %d: a sound type lost a part", seed)
			}
			if u.Elem() != nil {
				descend(append(path, u), u.Elem())
			}
			for _, m := range u.Members() {
				descend(append(path, u), m.Type)
			}
		}
		for _, u := range types {
			descend(nil, u)
		}
	}
}

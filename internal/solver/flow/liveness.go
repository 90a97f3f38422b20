package flow

import (
	"github.com/bits-and-blooms/bitset"

	"deadlint/internal/program/ir"
)

// liveness says where promoted slots are live. Each slot's blocks are worked out when it is first asked about.
type liveness struct {
	preds [][]int32  // by block
	slots []slotUses // by register
}

type slotUses struct {
	loadedFirst, storedFirst []int32 // blocks, by the first thing that they do to the slot
	live                     *bitset.BitSet
}

// IsLive reports whether some path from the start of a block loads a promoted slot before it stores to it.
func (g *Graph) IsLive(register, block int32) bool {
	if g.liveness == nil {
		g.liveness = g.findSlotUses()
	}
	slot := &g.liveness.slots[register]
	if slot.live == nil {
		slot.live = slot.spread(g.liveness.preds)
	}
	return slot.live.Test(uint(block))
}

func (g *Graph) findSlotUses() *liveness {
	body := g.Body
	l := &liveness{preds: make([][]int32, len(g.Arms)), slots: make([]slotUses, g.RegisterCount)}
	lastBlock := make([]int32, g.RegisterCount) // one more than the last that used the register
	for block := range int32(len(g.Arms)) {
		for _, next := range g.Arms[block] {
			l.preds[next] = append(l.preds[next], block)
		}
		for i := body.Blocks[block]; i < body.Blocks[block+1]; i++ {
			in := &body.Insts[i]
			register := g.slotAccessed(in)
			if register == NoRegister || lastBlock[register] == block+1 {
				continue
			}
			lastBlock[register] = block + 1
			if slot := &l.slots[register]; in.Op == ir.OpLoad {
				slot.loadedFirst = append(slot.loadedFirst, block)
			} else {
				slot.storedFirst = append(slot.storedFirst, block)
			}
		}
	}
	return l
}

// slotAccessed gives the register of the promoted slot that an instruction loads or stores.
func (g *Graph) slotAccessed(in *ir.Inst) int32 {
	if in.Op != ir.OpLoad && in.Op != ir.OpStore {
		return NoRegister
	}
	local := g.Body.Args(in)[0] - g.Body.Base
	if local < 0 || g.Registers[local] == NoRegister || g.Body.Insts[g.Definitions[local]].Op != ir.OpAlloca {
		return NoRegister
	}
	return g.Registers[local]
}

// spread goes back from the loads, as far as the stores.
func (s *slotUses) spread(preds [][]int32) *bitset.BitSet {
	live, stored := bitset.New(uint(len(preds))), bitset.New(uint(len(preds)))
	for _, block := range s.storedFirst {
		stored.Set(uint(block))
	}
	for work := s.loadedFirst; len(work) > 0; {
		block := work[len(work)-1]
		if work = work[:len(work)-1]; !live.Test(uint(block)) && !stored.Test(uint(block)) {
			live.Set(uint(block))
			work = append(work, preds[block]...)
		}
	}
	return live
}

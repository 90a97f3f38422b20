package bitcode

import (
	"slices"

	"deadlint/internal/input/bitstream"
	"deadlint/internal/program/ir"
)

// The encodings of an attribute.
const (
	attrFlag        = 0
	attrInt         = 1
	attrString      = 3
	attrStringValue = 4
	attrNoType      = 5
	attrType        = 6
	attrRange       = 7
	attrRangeList   = 8
)

// The keys of the attributes that ir.Attr holds.
const (
	keyNoAlias      = 9
	keyNoReturn     = 17
	keyNoUnwind     = 18
	keyReadNone     = 20
	keyReadOnly     = 21
	keyReturnsTwice = 23
	keyStructReturn = 29
	keyNonNull      = 39
	keyMemory       = 86
)

// What a group of attributes applies to.
const (
	onResult   = 0
	onFirstArg = 1
	onFunction = 1<<32 - 1
)

func readAttrGroups(c bitstream.Cursor) (map[uint64]ir.Attr, error) {
	const groupCode = 3
	groups := map[uint64]ir.Attr{}
	var ops []uint64
	for nextRecord(&c) {
		if ops = c.Read(ops); c.Code == groupCode && len(ops) >= 2 {
			if attrs := groupAttrs(ops[1], ops[2:]); attrs != 0 {
				groups[ops[0]] = attrs
			}
		}
	}
	return groups, c.Err()
}

// groupAttrs decodes a group up to any unknown encoding, whose length cannot be told.
// LLVM sorts flags first, and a lost attribute only makes the analysis more careful.
func groupAttrs(target uint64, ops []uint64) (attrs ir.Attr) {
	for len(ops) >= 2 {
		encoding, key := ops[0], ops[1]
		switch encoding {
		case attrFlag, attrNoType:
			attrs |= attr(target, key, 0)
			ops = ops[2:]
		case attrInt, attrType:
			attrs |= attr(target, key, operand(ops, 2))
			ops = after(ops, 3)
		case attrString:
			ops = afterString(ops[1:])
		case attrStringValue:
			ops = afterString(afterString(ops[1:]))
		case attrRange:
			ops = afterRange(after(ops, 3), operand(ops, 2))
		case attrRangeList:
			count, width := operand(ops, 2), operand(ops, 3)
			for ops = after(ops, 4); count > 0 && len(ops) > 0; count-- {
				ops = afterRange(ops, width)
			}
		default:
			return attrs
		}
	}
	return attrs
}

func attr(target, key, value uint64) ir.Attr {
	switch {
	case target == onResult && key == keyNoAlias:
		return ir.NoAliasResult
	case target == onResult && key == keyNonNull:
		return ir.NonNullResult
	case target == onFirstArg && key == keyStructReturn:
		return ir.StructReturn
	case target != onFunction:
		return 0
	}
	// The memory attribute has a read bit and a write bit for each kind of memory.
	const accesses, writes = 1<<32 - 1, 0xaaaaaaaa
	switch {
	case key == keyNoReturn:
		return ir.NoReturn
	case key == keyNoUnwind:
		return ir.NoUnwind
	case key == keyReturnsTwice:
		return ir.ReturnsTwice
	case key == keyReadNone, key == keyMemory && value&accesses == 0:
		return ir.ReadNone | ir.ReadOnly
	case key == keyReadOnly, key == keyMemory && value&writes == 0:
		return ir.ReadOnly
	}
	return 0
}

func after(ops []uint64, n uint64) []uint64 { return ops[min(n, uint64(len(ops))):] }

func afterString(ops []uint64) []uint64 {
	if end := slices.Index(ops, 0); end >= 0 {
		return ops[end+1:]
	}
	return nil
}

// afterRange skips two bounds. Wide ones follow a count of the words in each.
func afterRange(ops []uint64, width uint64) []uint64 {
	if width <= 64 {
		return after(ops, 2)
	}
	words := operand(ops, 0)
	return after(ops, 1+words>>32+words&(1<<32-1))
}

func readAttrLists(c bitstream.Cursor, groups map[uint64]ir.Attr) ([]ir.Attr, error) {
	var lists []ir.Attr
	var ops []uint64
	for nextRecord(&c) {
		var attrs ir.Attr
		ops = c.Read(ops)
		for _, group := range ops {
			attrs |= groups[group]
		}
		lists = append(lists, attrs)
	}
	return lists, c.Err()
}

// attrs gives the attribute list that a record names; they count from 1.
func (d *decoder) attrs(list uint64) ir.Attr {
	if list-1 < uint64(len(d.attrLists)) {
		return d.attrLists[list-1]
	}
	return 0
}

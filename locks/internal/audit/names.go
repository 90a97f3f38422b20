package audit

import (
	"fmt"
	"slices"
	"strings"

	"deadlint/internal/program/ir"
	"deadlint/internal/program/settle"
)

// slotName spells where a pointer to a function lies.
func (a *Audit) slotName(slot settle.Word) string {
	if slot.Global == settle.AnyObject {
		return fmt.Sprintf("the pointer at offset %d", slot.Offset)
	}
	name, _ := a.wordName(slot)
	return name
}

// flagName spells a switch as C would test it.
func (a *Audit) flagName(flag settle.Flag) string {
	name, t := a.wordName(flag.Word)
	if flag.IsField {
		if t != nil {
			t = t.Elem()
		}
		field, _ := memberName("", t, flag.Field)
		name = strings.TrimSuffix(name+"->"+strings.TrimPrefix(field, "."), "->")
	}
	if flag.Mask != 0 {
		return fmt.Sprintf("%s & %#x", name, flag.Mask)
	}
	return name
}

func (a *Audit) wordName(word settle.Word) (string, *ir.SourceType) {
	global := &a.Summaries.Functions[word.Global]
	if decl := global.Decl(); decl != nil {
		return memberName(global.Name(), decl.Type, word.Offset)
	}
	return memberName(global.Name(), nil, word.Offset)
}

// memberName adds to the name of an object the members that lead to an offset, and gives the type of the last.
func memberName(name string, t *ir.SourceType, offset int64) (string, *ir.SourceType) {
	for t != nil {
		members := t.Members()
		i := slices.IndexFunc(members, func(m ir.Member) bool { return m.Offset <= offset && offset < m.Offset+m.Type.Size })
		if i < 0 {
			break
		}
		name, offset, t = strings.TrimSuffix(name+"."+members[i].Name, "."), offset-members[i].Offset, members[i].Type
	}
	if offset != 0 {
		return fmt.Sprintf("%s+%d", name, offset), nil
	}
	return name, t
}

func (a *Audit) calleeName(c settle.Callee) string {
	if c.Function < 0 {
		return a.slotName(c.Slot)
	}
	return a.Summaries.Functions[c.Function].Name()
}

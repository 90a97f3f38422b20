package pointsto

import (
	"slices"
	"strings"

	"deadlint/internal/program/ir"
)

// This file has what C++ types say of the calls that std::function and pointers to members make.

// wrapperOf gives the std::function type that a callee is loaded from, or "".
func (l *lowering) wrapperOf(callee ir.Value) string {
	if load := l.def(l.uncast(callee)); l.hasClasses && load != nil && load.Op == ir.OpLoad {
		at := l.typer.pointee(l.body.Args(load)[0], maxSteps)
		if owner := at.field().owner; !at.guessed && isStandardFunction(templateName(owner)) {
			return owner
		}
	}
	return ""
}

// isWrapperCall tells whether a site is the call that a std::function makes.
func (at *site) isWrapperCall() bool { return at.flags&virtual == 0 && at.class != "" }

// mayInvoke tells whether a function is made for the signature of a std::function, as its invokers are.
func mayInvoke(f *ir.Global, wrapper string) bool {
	d := declOf(f)
	if d == nil {
		return true
	}
	_, have, isTemplate := strings.Cut(d.Name, "<")
	want := firstTemplateArgument(wrapper) + ","
	n := min(len(have), len(want)) // long names are cut short
	return isTemplate && have[:n] == want[:n]
}

// mayBeMemberOf tells whether a pointer to a member of a class may lead to a function.
func mayBeMemberOf(f *ir.Global, class *ir.SourceType) bool {
	d := declOf(f)
	if d == nil || len(d.Params) == 0 { // a thunk
		return true
	}
	own := receiverType(d)
	return own != nil && (isOrExtends(class, own) || isOrExtends(own, class))
}

func receiverType(d *ir.Decl) *ir.SourceType {
	if len(d.Params) > 0 && d.Params[0].Pointee().IsRecord() {
		return d.Params[0].Pointee()
	}
	return nil
}

func isMethodDecl(d *ir.Decl) bool {
	return d != nil && receiverType(d) != nil && strings.HasPrefix(d.Name, receiverType(d).Name+"::")
}

// isOrExtends tells whether a class has another as a base. One that is only declared may have any.
func isOrExtends(t, base *ir.SourceType) bool {
	members := t.Members()
	if t.Name == base.Name || len(members) == 0 && t.Size != 1 && !inStandardLibrary(t.Name) {
		return true
	}
	return slices.ContainsFunc(members, func(m ir.Member) bool { return m.Base && isOrExtends(m.Type, base) })
}

// fitsCallable tells whether the C++ types of a call let it reach a function.
func (j *judge) fitsCallable(at *site, fn int32) bool {
	switch {
	case int(fn) >= len(j.program.prog.Globals):
		return true
	case at.isWrapperCall():
		return mayInvoke(j.program.prog.Globals[fn], at.class)
	case at.object != nil:
		return mayBeMemberOf(j.program.prog.Globals[fn], at.object)
	}
	return true
}

// callablesFor gives the functions of a call's very type, for when its pointer was not followed: the
// invokers of a std::function's signature, or those methods of a class whose address is taken.
func (s *includer) callablesFor(at *callSite) (funcs []int32) {
	switch {
	case at.isWrapperCall():
		funcs = slices.Clone(at.allowed.funcs)
	case at.flags&virtual != 0 && strings.HasSuffix(templateName(at.class), "::__function::__base"): // libc++'s
		funcs = slices.Clone(s.judge.hierarchy.overridersOf(method{at.class, at.slot}))
	case at.object != nil:
		for id, g := range s.prog.Globals {
			isTaken := s.table[id].function && len(s.nodes[id+1].dependents) > 0 && !s.judge.hierarchy.isMethod(g.ID)
			if isTaken && s.table[id].signature == at.signature && isMethodDecl(declOf(g)) {
				funcs = append(funcs, g.ID)
			}
		}
	}
	return slices.DeleteFunc(funcs, func(fn int32) bool { return s.judge.evidence(at, fn) < untyped })
}

// adoptOrphans matches the calls that have no target in a muddled part of the graph with the functions
// that no call has. Optimised code may store a pointer without the type that it is later loaded with.
func (s *includer) adoptOrphans() {
	targeted, bound := slices.Clone(s.first.targeted), make([]bool, len(s.sites))
	for _, c := range s.contexts {
		for _, fn := range c.funcs {
			targeted[fn], bound[c.site] = true, true
		}
	}
	lost := slices.DeleteFunc(slices.Clone(s.judge.fields.lost.funcs), func(fn int32) bool { return targeted[fn] })
	for i, c := range s.calls {
		site := s.contexts[c.context].site
		at := s.sites[site]
		if bound[site] || !s.first.isMuddled(at.key()) || len(s.first.targetsAnywhere(at.key())) > 0 {
			continue
		}
		orphans := slices.DeleteFunc(s.callablesFor(at), func(fn int32) bool { return targeted[fn] })
		if at.flags&(virtual|plumbing|throughMember) == 0 && at.allowed.unknown {
			orphans = slices.DeleteFunc(slices.Clone(lost), func(fn int32) bool { return s.table[fn].signature != at.signature })
		}
		for j := 0; j < len(orphans) && len(orphans) <= maxPunned; j++ {
			s.arrivals = append(s.arrivals, arrival{int32(i), orphans[j]})
		}
	}
}

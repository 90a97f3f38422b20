package pointsto

import "deadlint/internal/program/ir"

// A name stands for a class in a list of ops. Positive names are local to the list, 0 is none, and
// a negative one is the node of that magnitude: in a unit, always a global.
type name int32

// ownFrame names the frame that holds a function's parameters and result.
const ownFrame name = 1

func globalName(g *ir.Global) name { return name(-g.ID - 1) }

// A frame has one cell for each word of the result and of each argument.
const (
	slotsPerValue       = 4
	restSlot      int32 = -1 // all variadic arguments, in the callee
	maxArgs             = 100
)

func argSlot(i int) int32 { return int32(i+1) * slotsPerValue }

func isResult(slot int32) bool { return 0 <= slot && slot < slotsPerValue }

type opKind uint8

const (
	opLoad  opKind = iota // b is what a holds at off
	opStore               // the same, but it matters even if b is not used
	opSame                // a and b are one class; with a size, because a's bytes are copied to b, or with -1 some of them
	opLink                // a holds the address off bytes into b, with extent size
	opFold                // a is an array from off to size, of stride b
	opMark                // a has the flags off
	opFrame               // b is the frame of a call through a, at site off
	opKinds
)

// An op is one constraint on the heap.
type op struct {
	kind      opKind
	a, b      name
	off, size int32
}

// An argument gives a slot of a callee's frame its class.
type argument struct {
	slot  int32
	value name
}

// A call is a direct call that passes or returns pointers.
type call struct {
	inst, callee int32
	args         int32 // how many of unit.args are its own
	// baseConstructor is set if the caller goes on to replace the vtable of argument 0.
	baseConstructor bool
}

type siteFlags uint8

const (
	modelled      siteFlags = 1 << iota // the Callee operand of a model, whose signature is not known
	registered                          // the callee is called later, by outside code
	virtual                             // it has the form of a virtual call
	plumbing                            // the callee lies in a type of the C++ library, which all its users share
	throughMember                       // it calls a pointer to member, on the receiver
	siteFlagsEnd
)

// A site is an indirect call.
type site struct {
	inst      int32
	flags     siteFlags
	signature signature
	origins   []place

	// Of a virtual call:
	slot     int32  // the byte offset in the vtable
	receiver int32  // the frame's slot for this
	class    string // the static class, if known; of another call, the std::function that makes it

	object *ir.SourceType // of a call through a pointer to member: its class, if known. It is not exported.
}

// A handle is a parameter or result whose type is known, so that outside callers can be linked by it.
type handle struct {
	slot     int32
	typeName string
}

// A unit is all that is kept of a function's body.
type unit struct {
	names    int32 // local names are 1 to names
	ops      []op
	calls    []call
	args     []argument
	sites    []site
	flows    []flow
	handles  []handle
	pointers map[pointerKey]ref // only for aliases

	translated *translated // not of an imported function
}

// A word is an address in the initialiser of a global.
type word struct {
	off, global, addend int32
}

// A symbol is what is known of a global, be it the program's own or imported.
type symbol struct {
	function, constant bool
	defined, exported  bool
	imported           bool
	signature          signature
	unit               *unit // of a variable, only flows
	words              []word
	class              *classInfo // of a vtable or a type_info
}

// A signature sums up a function type: whether it is variadic and has a result, the number of
// parameters, and a hash of their kinds.
type signature uint32

const (
	variadic  signature = 1 << 7
	hasResult signature = 1 << 8
)

func (s signature) params() int { return int(s & (variadic - 1)) }

func signatureOf(m *ir.Module, id ir.TypeID) signature {
	if m == nil || id < 0 || int(id) >= len(m.Types) || m.Types[id].Kind != ir.Func {
		return 0
	}
	t := &m.Types[id]
	hash := uint32(1)
	for _, p := range t.Fields {
		kind := uint32(m.Types[p].Kind)
		if m.Types[p].Kind == ir.Integer {
			kind += uint32(m.Types[p].Size) * 16
		}
		hash = mix(hash, kind)
	}
	s := signature(min(len(t.Fields), maxArgs)) | signature((hash^hash>>16)&0xfff)<<9
	if t.VarArg {
		s |= variadic
	}
	if m.Types[t.Elem].Kind != ir.Void {
		s |= hasResult
	}
	return s
}

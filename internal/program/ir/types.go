package ir

// A TypeID indexes Module.Types.
type TypeID int32

// NoType marks an absent type.
const NoType TypeID = -1

// TypeKind is the shape of an IR type.
type TypeKind uint8

// The shapes of IR types.
const (
	Void TypeKind = iota
	Integer
	Float
	Pointer
	Struct
	Array
	Vector
	Func
	OtherType // label, metadata, token, target types
)

// A Type is an IR type, laid out for its module's target.
type Type struct {
	Kind    TypeKind
	VarArg  bool
	Bits    int32    // of an Integer, Float or Pointer
	Size    int64    // allocation size in bytes
	Len     int64    // of an Array or Vector
	Elem    TypeID   // element, result of a Func, or pointee of a typed pointer; else NoType
	Fields  []TypeID // members of a Struct, parameters of a Func
	Offsets []int64  // byte offset of each member of a Struct
	Name    string
}

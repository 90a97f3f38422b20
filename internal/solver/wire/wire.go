// Package wire is the container of a library's summary file, and the numbers and texts inside it.
//
// A file is a list of sections, which are read independently and so in parallel. A section is a set of
// columns. Numbers of one kind go to one column, as varints, and each column is compressed on its own:
// like numbers compress better together. docs/libraries.md has the layout.
//
// A [Reader] checks every number against the range that its caller gives. After the first fault it
// gives the least value of everything, so a decoder can run on and ask for the verdict at its end.
package wire

// A Column holds the numbers of one kind. The order of the columns is part of the format.
type Column uint8

// The columns.
const (
	Count Column = iota // the length of any list
	Bytes               // the content of texts
	Text                // a text: its length, or which earlier one it repeats
	Flags
	Number
	Offset
	Size
	Function
	Variable
	Type

	Line
	Position // a column in a line of source
	Scope
	Place    // which earlier location a location is, or is inlined at
	Inlining // how many frames it adds to that

	TestVariable
	TestCut
	TestArm
	Condition

	TermKind
	TermOp
	TermA
	TermB
	Tested
	Term
	Named // whether a term has its identity
	Identity
	Hash

	SiteShape
	SiteInst
	SiteTarget
	SiteArgument
	SiteEffect
	SiteCall
	Order // a place among the sites or the assigns
	AssignKind
	AssignBase
	AssignOffset
	AssignValue
	HintAddress
	HintKind
	HintIndex

	columns
)

package limits

// This file has the limits on building the graph of one function. Those on a single operation on
// conditions are in package cond, which imports nothing of ours; they run out as ConditionSteps.

// Budgets that can leave a lock's state unknown. The graph lists each one that ran out among its losses.
var (
	// ConditionSteps grows by StepsPerNode for each node of the flow graph.
	ConditionSteps = budget("condition-steps", 1<<17,
		"The conditions of a function took over %d steps, and more for each of its blocks. Some were approximated.")
	DecidingTests = budget("deciding-tests", 768,
		"What decides the locks of a function takes over %d tests. Some of its paths were given up.")
	BranchSteps = budget("branch-steps", 1<<13,
		"A branch took over %d steps to relate to the paths that reach it. Nothing is concluded from it.")
	// ReroutedNodes grows by ReroutesPerNode for each node of the flow graph.
	ReroutedNodes = budget("rerouted-blocks", 1<<19,
		"Shortening the conditions of a function restated over %d blocks. Nothing is concluded past that point.")
	ResultCodeSteps = budget("result-code-steps", 1<<15,
		"A result code took over %d steps to relate to the locks that are held. Nothing is concluded from a test of it.")
	// UnfoldedNodes grows by NodesPerBlock for each block of the function.
	UnfoldedNodes = budget("unfolded-blocks", 2000,
		"The loops of a function nest so deeply that their rounds need over %d blocks. The innermost run once.")
	LoopRounds = budget("loop-rounds", 8,
		"The flags and locks of a loop still reached new states after %d rounds, or after as many as there was room for.")
	LoopStates = budget("loop-states", 64,
		"The flags and locks of a loop are in over %d states at the end of one round. No further round is followed.")
	CellsOfGraph = budget("locks-in-function", 512,
		"A function changes over %d locks. The rest are not followed.")
	CellsOfInterface = budget("locks-left-changed", 12,
		"A function returns with over %d locks changed. Its callers are not told of the rest.")
	Outcomes = budget("outcomes", 24,
		"A function has over %d ways to return that differ in their locks.")
	Relays = budget("open-relays", 3,
		"Over %d functions in a row, forwarders apart, return without settling whether a lock is held.")
	StackDepth = budget("nested-holds", StackEntries,
		"A function takes or releases one lock over %d times in a row.")
	StackAlternatives = budget("lock-states", Alternatives,
		"A lock may be in over %d states at one place.")
	RecursionRounds = budget("recursion-rounds", 3,
		"What a recursion does to a lock had not settled after %d rounds.")
)

// How those budgets grow with a function.
const (
	StepsPerNode    = 1 << 8
	ReroutesPerNode = 16
	NodesPerBlock   = 4
)

// Limits on values. Past one of them a value is unknown, and both arms of a test of it stay open.
const (
	TermSize     = 24 // nodes in its tree
	Alternatives = 8  // of a choice; a larger one keeps only whether the value is zero or negative
	StackEntries = 5  // that a stack gains or loses in one function

	// Without these, values that feed on each other, such as the length and capacity of a buffer,
	// double their conditions at each step.
	ValueTests    = 18
	ConstantTests = 48 // for a choice among constants alone
	ValueSteps    = 1 << 9
	FlagTests     = 1024 // for flags and result codes, which may tell what a ghost cell holds

	Sightings = 6 // the values that a fetch of plain memory gathers
	// WeakSightings bounds any fetch at the lower precisions. No assign hides another there, so each
	// fetch would gather the results of all those before it.
	WeakSightings   = 16
	AggregateFields = 8  // of a value that is followed field by field
	CopiedCells     = 24 // the fields that a copy carries over one by one
	Sources         = 64 // the copies that a value is traced back through, to tell a counter from a flag
	NamesOfValue    = 4  // optimised code binds a void pointer and its typed copy to one value
)

// Limits on the condition of a join. Past them it forgets decisions on which no ghost cell depends.
const (
	JoinTests        = 96 // a third will do where no ghost cell has been touched
	TestsPerVariable = 3
	SketchTests      = 24 // in a function that has no site, and once ConditionSteps has run out
)

// StepsAfterCut bounds what clients may spend on conditions that were already too much for the builder.
const StepsAfterCut = 1 << 18

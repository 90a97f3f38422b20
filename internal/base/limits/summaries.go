package limits

// Limits on the interface of a function. Past them it says less.
const (
	Effects       = 32 // further stores are told as "may have changed"
	GlobalEffects = 6  // of those; further stores to globals are left out
	Escapes       = 8
	StoreTests    = 8 // in the condition of a store that is related to the result
	Polls         = 2 // the reads of shared flags that its result tells of
	NotedPolls    = 8 // those that are looked at
	EffectPath    = 8 // nodes in the address of an effect

	UsualOutcomes     = 8  // ways to return that are told apart, where no ghost cell differs
	UsualVariables    = 6  // that callers can relate them to
	DecidingVariables = 16 // likewise, where they decide ghost cells
	Requirements      = 2  // arguments on which it depends whether the function returns at all

	StraysOut = 2 // holds that the caller cannot name
	StraysIn  = 8 // likewise, of all the callees of one function
)

// Limits on evaluating one call.
const (
	ModelDepth      = 3  // models that call models, such as a once routine that is itself modelled
	AgreeingTargets = 16 // whose changes to ghost cells are compared
)

// Limits on what a library's file says of a graph. Past them it says less.
const (
	WholeTable        = 40 // terms; a graph of no more loses only what nothing can observe
	StoredAssigns     = 12
	StoredCellAssigns = 3
	StoredInputTests  = 4 // of parameters and globals, beside those that decide ghost cells
	StoredInputSize   = 5 // of the tested term
	StoredChoiceVars  = 4
	StoredParams      = 256 // whose use is recorded; later ones count as used
	StoredLeaves      = 256 // of a variable's initial value
)

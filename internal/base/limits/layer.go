package limits

// Limits on reading a project's lock layer. Past them, code is read as it stands.
const (
	ValueDepth      = 16   // copies and casts through which a value is followed back
	Phis            = 32   // likewise, phis
	SpinSteps       = 4000 // instructions that are run to see whether an atomic write waits for its word
	WrapperPointers = 3    // between a wrapper type and its lock, plus one
	Revisions       = 3    // times that a graph is built again because its tries proved to block
)

// How much evidence it takes to say that a lock has been misread.
const (
	FloodFindings = 5 // of different causes, in most of the functions that use the lock
	HandleRoles   = 4 // pointers that lead to a type which has most of a program's lock operations
)

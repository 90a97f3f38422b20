package limits

// The budgets of the search for paths.
var (
	DescentSteps = budget("descent-steps", 400,
		"The search from a hold down to a wait gives up after %d steps at functions that offer a choice.")
	Witnesses = budget("witnesses", 16,
		"At most %d chains of calls are tried from one call under a lock.")
	SearchSteps = budget("search-steps", 600,
		"The search for callers, up to where a thread begins, gives up after %d steps.")
	PlaceSteps = budget("place-steps", 40,
		"The search for the callers of a further place of a finding gives up after %d steps.")
	RetakeSteps = budget("retake-steps", 40,
		"The search for a caller that passes one lock twice gives up after %d steps.")
	Paths = budget("paths", 32,
		"At most %d whole paths are kept for one order of two locks.")
	PathsPerFunction = budget("paths-per-function", 8,
		"At most %d paths that hold the same locks go on from one function.")
	PathsPerThread = budget("paths-per-thread", 6,
		"At most %d paths are kept for each thread that the program starts.")
	PathsOnMain = budget("paths-on-main", 12,
		"At most %d paths are kept for the main thread.")
	Variants = budget("variants", 8,
		"One chain of calls is followed for at most %d different locks.")
)

// The budgets for taking a critical section to the callers that can name its locks.
var (
	Lifts = budget("lifts", 200,
		"A critical section whose locks only callers can name is taken to at most %d calls, besides its function's own. Further callers make no order of it.")
	LiftedEvents = budget("lifted-events", 4096,
		"The lock operations in such a section are restated in callers at most %d times. Further callers make no order of it.")
)

// The budgets of the rules.
var (
	RuleSteps = budget("rule-steps", 1000000,
		"The searches of one rule may enter %d calls in all. Its further candidates, the less believable ones, are left.")
	Assignments = budget("assignments", 400,
		"At most %d combinations of paths are tried for one cycle.")
	OnceReach = budget("once-reach", 256,
		"An initialiser that runs once, and may come to over %d different lock operations, is only checked for needing itself.")
	RingOrders = budget("ring-orders", 1000,
		"At most %d orders are searched for a ring of three or more threads: those on the shortest rings, and of those the rarest.")
	RingSteps = budget("ring-steps", 4000,
		"The search for a ring of three or more locks through one order gives up after %d steps.")
	Rings = budget("rings", 40,
		"At most %d rings of three or more locks are tried through one order.")
	Retakes = budget("retakes", 2000,
		"At most %d calls that may take a lock under itself are examined for each lock.")
	Waiters = budget("waiters", 8,
		"At most %d paths to a wait are set against as many of the threads that could end it.")
	KnotSteps = budget("knot-steps", 300,
		"The search for the threads that one wait may be stuck behind gives up after %d steps.")
	Cycles = budget("cycles", 500,
		"The search for cycles stops once it has found %d.")
)

// What a function tells its callers of an event. Past these limits the event keeps its class, and
// loses only the path to its lock, so it is still found.
const (
	OpenEvents      = 64
	OpenMentions    = 3  // of one class of event
	OpenRounds      = 12 // in a recursive component
	NamedLockPath   = 4  // terms in the path of a lock that has a class
	UnnamedLockPath = 12
	BoundLockPath   = 14 // a longer one is bound as some unknown object
	RenamedLockPath = 7  // a longer one keeps the class that its function gives it
	Starts          = 64 // thread starts that one function knows of
	// CallersOfLostStart may bind a thread's routine and arguments after its token is out of sight.
	CallersOfLostStart = 3
)

// What a path keeps track of. Past these limits it knows less against itself.
const (
	Gates           = 16
	Handovers       = 3 // threads through which one thread is seen to wait for another's turn
	IdentityCalls   = 3 // from a test down to where a thread asks which it is
	Tries           = 2
	FirstCalls      = 4
	AskedVariables  = 10 // of a condition that is taken to a caller
	AskedTermSize   = 12
	CallContext     = 24  // callers against which a condition or a call's target is checked
	BarriersPerStep = 8   // places that may hold up a signal, which cost as much to weigh as a call does to enter
	ProbeSteps      = 100 // calls entered to see whether an order has an easy path
	Visits          = 2   // of one function, in one descent
	TypeHints       = 12  // for one address
	TargetCache     = 1 << 18
	ReachCache      = 1 << 25
	SameClassRing   = 5    // threads in a ring among the locks of one class
	LongerRings     = 3    // a ring may have this many locks more than the shortest through its order
	EdgesPerDead    = 1024 // the graph of orders is made anew when one edge in so many has proved to have no path
)

// What is told.
const (
	ToldCalls     = 120
	ToldBranches  = 2 // in each function
	RelatedPlaces = 16
	Instances     = 200 // places of one defect that are each told by themselves
	Gaps          = 20  // that `query why` lists for one lock
	RingNames     = 8
	OrderSamples  = 24 // places tried for the arrow of an order in the lock graph

	ContractClauses = 100
	ClauseTests     = 3
	ContractRounds  = 8 // in a recursive component
)

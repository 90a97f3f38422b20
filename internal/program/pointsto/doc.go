// Package pointsto finds what indirect calls reach, which objects reach a pointer, and whether two
// pointers may alias.
//
// Add lowers a body to a unit of constraints (lower*.go), which is also what a library exports. Solve
// then solves the units twice, and graph.go joins the two answers.
//
// # By unification
//
// The first solution follows TeaDSA (Kuderski, Navas and Gurfinkel, "Unification-based Pointer Analysis
// without Oversharing"): pointers that meet are unified into classes, and each function's graph is copied
// into its callers, which keeps their objects apart. Nothing is ever copied into a callee.
//
// The solver visits the units bottom-up on a heap of classes (heap.go) and freezes each finished
// function into a template. An indirect call is a frame that hangs from its callee's class, so it
// travels up with the templates until a function reaches that class; the target is then bound in
// that context alone. A pointer to a member or to a global only links to its owner, and is not
// unified with it.
//
// In a large program, untyped containers make one class of most of the heap. Being in such a muddled
// class is no evidence. There it takes its targets from types: which functions were stored in the field
// of the struct that the call loads (fields.go), and which override the method (classes.go). The same
// two filter what either solution finds (evidence.go).
//
// # By inclusion
//
// The second cannot be muddled, because values only flow one way, and because a member of a struct is
// one place for all objects of that struct (owners.go), which needs no pointer to the object. Only
// pointers to code stay with their object. Generic memory, such as a container or a std::function, is
// part of the member that it lies in.
//
// A unit is translated into those terms (translate.go), gets copies of its callees' summaries (inline.go)
// and is simplified (simplify.go). What callers can tell apart is its own summary. The rest goes into one
// network (network.go), where indirect calls are bound (include.go). A set that grows too large, or that
// outside code adds to, has a gap, and then rules no target out. Origins runs the same for all pointers.
//
// The analysis is not sound: a call that nothing explains has no target, and is counted.
// docs/points-to.md has the figures.
package pointsto

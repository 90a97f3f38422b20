// Package settle works out, from instructions alone, what a program's own lock layer means, so that
// graphs can be built of the layer as it is meant and not of all that it does.
//
// It settles four things before any function is summarised:
//
//   - Tables. A call through a pointer whose targets are a lock operation and forwarders to it is that
//     operation. Forwarders call back through the table, so they must be known before the call graph is.
//   - Switches. A flag that only decides whether the layer locks at all is taken to say yes.
//   - Spins. An atomic write is an acquisition if the code cannot get past it while the word holds what
//     that write puts there. This is found by running the code on a free word and on a held one.
//   - Tickets. An atomic increment is an acquisition if the code then waits until another word shows the
//     number that it drew, and some code counts that other word up.
//
// The outcome for one function is a [Plan]. Whoever builds its graph adds what only the graph shows,
// such as a try that is repeated until it succeeds, and builds it again.
//
// No name and no size of a function decides anything here.
package settle

// Package cond represents the conditions under which operations run.
//
// A condition speaks of variables, each an integer tested against ranges. Variables are independent
// of each other: a < 2 excludes a >= 5, but a+b > 0 says nothing of a. This is the compromise of
// section 4.2 of Brand, Buss and Sreedhar, "Increasing Accuracy of Pointer Analysis to Find
// Concurrency Bugs".
//
// A condition is exact: a decision diagram whose paths are its cubes, shared so that equal conditions
// are equal handles. When one operation grows too large, its result is replaced by an upper and a lower
// bound. What lies between them hangs on a vague variable, and [Space.Certain] leaves that part out, so
// that nothing is concluded from an approximation. The bounds are the paper's pair of bit-vector cubes,
// combined by its equations 5 to 7 (cube.go), if the operands are small enough, and otherwise true and
// false. That seldom happens, as callers keep their conditions small long before. The cubes that do much
// work are upper bounds alone, kept as diagrams: [Space.Agreed] gives one, and package afg's first tier uses them.
package cond

//go:build !unix

package compile

import "os/exec"

// killAsGroup leaves the default, which kills only the program itself.
func killAsGroup(*exec.Cmd) {}

package compile

import "syscall"

// dieWithParent covers a kill of our own process group, which no longer holds the compiler.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }

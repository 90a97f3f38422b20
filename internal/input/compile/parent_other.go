//go:build unix && !linux

package compile

import "syscall"

func dieWithParent(*syscall.SysProcAttr) {}

//go:build unix

package compile

import (
	"os/exec"
	"syscall"
)

// killAsGroup makes cancellation reach the compiler behind a wrapper script too.
func killAsGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(cmd.SysProcAttr)
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

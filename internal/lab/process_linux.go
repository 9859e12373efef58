package lab

import "syscall"

// ownGroup also ends the server if the test binary dies without cleaning up,
// unless the server has changed its user id, as Postfix does.
func ownGroup() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
}

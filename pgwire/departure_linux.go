package pgwire

import (
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// hasDeparted reports whether the other end has closed a socket, even if there are bytes left to read.
func hasDeparted(socket net.Conn) (departed bool) {
	exposed, ok := socket.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := exposed.SyscallConn()
	if err != nil {
		return false
	}
	err = raw.Control(func(fd uintptr) {
		ready, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}, 0)
		departed = err == nil && ready > 0
	})
	return departed && err == nil
}

//go:build unix

package pgwire

import (
	"errors"
	"io"
	"net"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

// pollFor is enough for a client on a virtual machine to wake up, read its answer and ask again.
const pollFor = 150 * time.Microsecond

// aloneAfter is how long the other clients must have been silent. One that polls keeps its
// thread from them, so they may seem silent until the runtime steps in, after 10 ms.
const aloneAfter = 30 * time.Millisecond

// An eagerSocket polls for a moment before it sleeps, if its client has been answering within
// that moment and no other client is talking. Waking up would take longer than a short query does.
type eagerSocket struct {
	*net.TCPConn
	raw        syscall.RawConn
	lastReader *atomic.Pointer[eagerSocket] // shared by a server's sockets
	readsSince time.Time                    // when it became the last reader
	prompt     bool

	// The state of a Read is here, so that it allocates nothing.
	attempt func(fd uintptr) bool
	into    []byte
	n       int
	err     error
	since   time.Time
}

// eagerSockets returns the function that wraps each socket of one server.
func eagerSockets() func(net.Conn) net.Conn {
	lastReader := new(atomic.Pointer[eagerSocket])
	return func(socket net.Conn) net.Conn {
		tcp, ok := socket.(*net.TCPConn)
		if !ok || runtime.GOMAXPROCS(0) == 1 {
			return socket
		}
		raw, err := tcp.SyscallConn()
		if err != nil {
			return socket
		}
		s := &eagerSocket{TCPConn: tcp, raw: raw, lastReader: lastReader}
		s.attempt = s.poll
		return s
	}
}

func (s *eagerSocket) Read(into []byte) (int, error) {
	s.into, s.since = into, time.Now()
	if err := s.raw.Read(s.attempt); err != nil {
		return 0, err
	}
	if s.lastReader.Load() != s {
		s.lastReader.Store(s)
		s.readsSince = time.Now()
	}
	s.into, s.prompt = nil, s.since.Sub(s.readsSince) > aloneAfter && time.Since(s.since) < pollFor*3/2
	switch {
	case s.err != nil:
		return 0, s.err
	case s.n == 0 && len(into) > 0:
		return 0, io.EOF
	}
	return s.n, nil
}

// poll reports whether the read has ended. If not, the runtime waits for the socket and calls it again.
func (s *eagerSocket) poll(fd uintptr) bool {
	for {
		s.n, s.err = syscall.Read(int(fd), s.into)
		switch empty := errors.Is(s.err, syscall.EAGAIN); {
		case empty && (!s.prompt || time.Since(s.since) > pollFor):
			return false
		case !empty && !errors.Is(s.err, syscall.EINTR):
			return true
		}
	}
}

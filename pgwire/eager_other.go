//go:build !unix

package pgwire

import "net"

func eagerSockets() func(net.Conn) net.Conn { return func(socket net.Conn) net.Conn { return socket } }

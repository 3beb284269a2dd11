//go:build !linux

package pgwire

import "net"

// hasDeparted cannot tell here, so a client's absence shows at the next read or write.
func hasDeparted(net.Conn) bool { return false }

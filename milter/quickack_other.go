//go:build !linux

package milter

import "net"

func quickAcker(net.Conn) func() { return func() {} }

// delaysAcks reports whether unanswered packets would stall a connection. Only
// Linux has TCP_QUICKACK.
func delaysAcks(conn net.Conn) bool { return conn.LocalAddr().Network() == "tcp" }

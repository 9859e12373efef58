package lab

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"testing"
)

var givenAddresses sync.Map

// FreeAddress returns a loopback host:port that nothing listens on, and that no
// other test is given while this one runs. The port is below the ephemeral
// range, so no outgoing connection takes it meanwhile.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		address := fmt.Sprintf("127.0.0.1:%d", 12000+rand.IntN(20000))
		if _, given := givenAddresses.LoadOrStore(address, true); !given && claim(t, address) {
			return address
		}
	}
	t.Fatal("no free port")
	return ""
}

// claim reports whether a TCP address is free. It holds the UDP port of the
// same number, which tells the test processes of other packages to keep off.
func claim(t testing.TB, address string) bool {
	token, err := net.ListenPacket("udp", address)
	if err != nil {
		return false
	}
	t.Cleanup(func() { token.Close() })

	// The probe binds and never listens. A child forked meanwhile keeps it open
	// for a moment, and only a listening socket would be in a server's way.
	probe, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	must(t, err)
	defer syscall.Close(probe)
	syscall.CloseOnExec(probe)
	must(t, syscall.SetsockoptInt(probe, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1))
	at := netip.MustParseAddrPort(address)
	return syscall.Bind(probe, &syscall.SockaddrInet4{Addr: at.Addr().As4(), Port: int(at.Port())}) == nil
}

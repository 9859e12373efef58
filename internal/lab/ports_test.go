package lab

import (
	"context"
	"net"
	"os/exec"
	"sync"
	"testing"
)

// Tests run side by side, and many of them start programs.
func TestFreeAddressIsFreeWhileProgramsStart(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	var starters sync.WaitGroup
	defer starters.Wait()
	defer stop()
	for range 2 {
		starters.Go(func() {
			for ctx.Err() == nil {
				if err := exec.Command("true").Run(); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	for range 500 {
		listener, err := net.Listen("tcp", FreeAddress(t))
		must(t, err)
		listener.Close()
	}
}

func TestAnAddressIsClaimedOnce(t *testing.T) {
	if address := FreeAddress(t); claim(t, address) {
		t.Errorf("%s was given out, and could be claimed again", address)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	if claim(t, listener.Addr().String()) {
		t.Errorf("%s has a listener, and could be claimed", listener.Addr())
	}
}

package bench_test

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	roundTrip         = 40 * time.Millisecond
	distantRecipients = 20
)

// BenchmarkDistance times one message on an open connection, where a direct
// client needs two round trips. The gateway needs three, since it says DATA
// only when it has the message.
func BenchmarkDistance(b *testing.B) {
	sink := lab.StartSink(b, lab.SinkOptions{Extensions: []string{"PIPELINING", "8BITMIME", "SMTPUTF8", "SIZE"}, Deliver: func(lab.Delivery) {}})
	hop, gateway := startDelay(b, sink.Address), lab.FreeAddress(b)
	lab.StartDaemon(b, "", "--smtp", gateway, "--next-hop", "smtp://"+hop)
	message := newAuthor().cleanMessage(20e3)
	times := interleave(*rounds, pipeliningClient(b, gateway, message), pipeliningClient(b, hop, message))
	ratio := times[0].over(times[1])
	report(row{
		work: fmt.Sprintf("The gateway: a pipelining client, %d recipients, a hop %v away", distantRecipients, roundTrip),
		ours: times[0].milliseconds(), beside: "the same client, direct, " + times[1].milliseconds(),
		result: ratio.String() + " as long", target: "≤ 1.6×", holds: ratio.median() <= 1.6,
	})
}

func pipeliningClient(b *testing.B, address, message string) contender {
	group := fmt.Sprintf("MAIL FROM:<ann@example.org> SIZE=%d\r\n", len(message))
	for i := range distantRecipients {
		group += fmt.Sprintf("RCPT TO:<reader%d@example.net>\r\n", i)
	}
	data, client := strings.ReplaceAll(message, "\r\n.", "\r\n..")+".\r\n", lab.Dial(b, address)
	expect := func(code int) {
		if reply := client.Reply(); reply.Code != code {
			b.Fatalf("%s answered %v, want %d", address, reply, code)
		}
	}
	return timed(func() {
		client.Write(group + "DATA\r\n")
		for range 1 + distantRecipients {
			expect(250)
		}
		expect(354)
		client.Write(data)
		expect(250)
	})
}

// startDelay returns an address at which a server is a round trip away.
func startDelay(b *testing.B, server string) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(b, err)
	b.Cleanup(func() { l.Close() })
	go func() {
		for {
			near, err := l.Accept()
			if err != nil {
				return
			}
			far, err := net.Dial("tcp", server)
			if err != nil {
				near.Close()
				continue
			}
			go copyLate(far, near)
			go copyLate(near, far)
		}
	}()
	return l.Addr().String()
}

// copyLate delays each piece by half a round trip, and no piece by another.
func copyLate(to, from net.Conn) {
	type piece struct {
		octets []byte
		due    time.Time
	}
	inFlight := make(chan piece, 1024)
	defer close(inFlight)
	go func() {
		defer to.Close()
		for p := range inFlight {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.octets) // The other direction's read fails too.
		}
	}()
	for buffer := make([]byte, 64<<10); ; {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		inFlight <- piece{slices.Clone(buffer[:n]), time.Now().Add(roundTrip / 2)}
	}
}

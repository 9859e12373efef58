package gateway_test

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway"
	"github.com/mimemend/mimemend/internal/lab"
)

// publicListener claims an address that other hosts could reach.
type publicListener struct{ net.Listener }

func (publicListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 25} }

func TestRefusesToBeAnOpenRelay(t *testing.T) {
	settings := setup{hop: "smtp://" + lab.FreeAddress(t)}.load(t)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	err = gateway.New(gateway.Options{Listener: "in", Config: func() *config.Config { return settings }}).Serve(publicListener{l})
	if err == nil || !strings.Contains(err.Error(), "allowed networks") {
		t.Errorf("Serve returned %v", err)
	}
}

func TestOnlyAllowedNetworksAreServed(t *testing.T) {
	g, sink := front(t, offering(), `allow = ["127.0.0.1/32"]`)
	early := lab.Dial(t, g.address)
	expect(t, early.Send(lab.Mail{Data: plainMail}), "250")

	g.change(func(s *config.Config) {
		s.Listeners = []config.Listener{s.Listeners[0]}
		s.Listeners[0].Allow = []netip.Prefix{netip.MustParsePrefix("127.0.0.2/32")}
	})
	expect(t, early.Send(lab.Mail{Data: plainMail}), "554 5.7.1")
	late, err := lab.Connect(g.address)
	if err != nil {
		t.Fatal(err)
	}
	defer late.Conn.Close()
	expect(t, late.Reply(), "554 5.7.1")
	expectClosed(t, late)
	expectDeliveries(t, sink, 1)
}

func TestConnectionLimit(t *testing.T) {
	g, _ := front(t, offering(), "[serve]\nmax_connections = 1")
	first := lab.Dial(t, g.address)
	second, err := lab.Connect(g.address)
	if err != nil {
		t.Fatal(err)
	}
	defer second.Conn.Close()
	g.log.Await(t, "connection limit reached")
	first.Quit()
	expect(t, second.Hello(), "250")
}

func TestShutdownFinishesMessagesInFlight(t *testing.T) {
	g, sink := front(t, offering(), "")
	idle, busy := lab.Dial(t, g.address), lab.Dial(t, g.address)
	expect(t, busy.Begin(lab.Mail{}), "354")
	done := make(chan error)
	go func() { done <- g.Shutdown(t.Context()) }()
	expect(t, idle.Reply(), "421")
	expect(t, busy.Command(plainMail+"."), "250")
	expect(t, busy.Reply(), "421")
	if err := <-done; err != nil {
		t.Errorf("Shutdown: %v", err)
	}
	equal(t, "message", content(t, sink.Next(t)), plainMail)
}

func TestShutdownCutsWhatOutlastsItsDeadline(t *testing.T) {
	g, sink := front(t, lab.SinkOptions{Reply: func(line string) string {
		if strings.HasPrefix(line, "MAIL FROM:<stall") {
			<-t.Context().Done()
		}
		return ""
	}}, "")
	uploading, waiting := lab.Dial(t, g.address), lab.Dial(t, g.address)
	expect(t, uploading.Begin(lab.Mail{}), "354")
	uploading.Write(plainMail)
	waiting.Write("MAIL FROM:<stall@b.test>\r\n")
	lab.Eventually(t, "the hop to stall", func() bool { return countCommands(sink, "MAIL FROM:<stall") > 0 })

	deadline, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := g.Shutdown(deadline); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("Shutdown: %v", err)
	}
	expectClosed(t, uploading)
	g.awaitCount(t, "connections", 0)
	expectDeliveries(t, sink, 0)
}

func TestReloadChangesTheNextHopBetweenMessages(t *testing.T) {
	g, before := front(t, offering(modernHop...), "")
	after := lab.StartSink(t, offering())
	c := lab.Dial(t, g.address)
	expect(t, c.Begin(lab.Mail{}), "354")
	g.settings.Store(setup{hop: "smtp://" + after.Address}.load(t))
	expect(t, c.Command(plainMail+"."), "250")
	expect(t, c.Send(lab.Mail{From: "<a@b.test> RET=FULL"}), "451 4.3.3") // DSN was offered for the old hop.
	expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
	expectDeliveries(t, before, 1)
	expectDeliveries(t, after, 1)
	lab.Eventually(t, "a goodbye to the old hop", func() bool { return countCommands(before, "QUIT") == 1 })
}

package milter

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/transit/spool"
	"github.com/mimemend/mimemend/rewrite"
)

// fakeMTA sends packets by hand, to do what the real ones do not do on demand.
// A packet is written as its code and data.
type fakeMTA struct {
	t    *testing.T
	conn net.Conn
}

const allOptions = 1<<21 - 1

func offer(version, actions, protocol uint32) string {
	return "O" + string(terms{version, gomilter.OptAction(actions), gomilter.OptProtocol(protocol)}.encode())
}

func framed(packets ...string) (octets []byte) {
	for _, packet := range packets {
		octets = append(binary.BigEndian.AppendUint32(octets, uint32(len(packet))), packet...)
	}
	return octets
}

func (f *fixture) connect(t *testing.T) *fakeMTA {
	t.Helper()
	client, err := lab.Connect(f.address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Conn.Close() })
	_ = client.Conn.SetDeadline(time.Now().Add(lab.Patience))
	return &fakeMTA{t, client.Conn}
}

// negotiated connects with every option, so that only the end of a message is answered.
func (f *fixture) negotiated(t *testing.T) *fakeMTA {
	m := f.connect(t)
	m.send(offer(6, 0x1FF, allOptions))
	m.read()
	return m
}

func (m *fakeMTA) send(packets ...string) {
	m.t.Helper()
	if _, err := m.conn.Write(framed(packets...)); err != nil {
		m.t.Fatal(err)
	}
}

// read returns the next packet, or "" if the milter has closed the connection.
func (m *fakeMTA) read() string {
	m.t.Helper()
	var length uint32
	if err := binary.Read(m.conn, binary.BigEndian, &length); err != nil {
		if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
			m.t.Fatal(err)
		}
		return ""
	}
	packet := make([]byte, length)
	if _, err := io.ReadFull(m.conn, packet); err != nil {
		m.t.Fatal(err)
	}
	return string(packet)
}

func (m *fakeMTA) expect(packets ...string) {
	m.t.Helper()
	for _, want := range packets {
		if got := m.read(); got != want {
			m.t.Fatalf("got %.100q, want %.100q", got, want)
		}
	}
}

// settle returns once the milter has read all that was sent.
func (m *fakeMTA) settle() {
	m.t.Helper()
	m.send("T")
	m.expect("c")
}

var (
	opening   = []string{"M<a@origin.test>\x00", "R<b@target.test>\x00"}
	cleanMail = slices.Concat(opening, []string{"LSubject\x00 fine\x00", "N", "Bbody\r\n", "E"})
	longWord  = "LSubject\x00 =?utf-8?q?" + strings.Repeat("word_", 20) + "?=\x00"
)

func TestNegotiationAsksForNoMoreThanIsOffered(t *testing.T) {
	f := startMilter(t, "unix")
	for offered, want := range map[string]string{
		offer(6, 0x1FF, allOptions): offer(6, 0x13, 0x1CD382),
		offer(7, 1<<31|1, 1<<31|2):  offer(6, 1, 2),
		offer(2, 0x3F, 0x7F):        offer(2, 0x13, 0x02),
		offer(2, 0, 0):              offer(2, 0, 0),
		offer(1, 0x3F, 0x7F):        "",
		"Oshort":                    "",
	} {
		m := f.connect(t)
		m.send(offered)
		m.expect(want)
	}
}

func TestMTAThatOffersNoOptionGetsEveryAnswer(t *testing.T) {
	f, seen := startMilter(t, "tcp"), make(chan string, 1)
	f.script.Store(&script{seen: seen, fields: []rewrite.FieldEdit{change("A", 1, " "), change("B", 1, " one\r\n two")}})
	m := f.connect(t)
	m.send(offer(2, 0x1F, 0))
	m.read()
	for _, packet := range slices.Concat([]string{"Chost\x00U", "Hhost\x00", "UVRFY\x00"}, opening, []string{"T", "LA\x00\x00", "LB\x00x\r\n y\n z\x00", "N", "Bbo"}) {
		m.send(packet)
		m.expect("c")
	}
	m.send("Edy\r\n")
	m.expect("m\x00\x00\x00\x01B\x00one\n two\x00", "m\x00\x00\x00\x01A\x00 \x00", "a")
	if got := <-seen; got != "A: \r\nB: x\r\n y\r\n z\r\n\r\nbody\r\n" {
		t.Errorf("collected %q", got)
	}
}

func TestOnlyWhatNeedsItIsChanged(t *testing.T) {
	f := startMilter(t, "unix", func(c *config.Config) { c.Policy.TraceField = false })
	m := f.negotiated(t)
	m.send(cleanMail...)
	m.expect("a")
	m.send(slices.Concat(opening, []string{"LSubject\x00 fine\x00", "LX\x00 fine\x00", longWord, "N", "Bbody\r\n", "E"})...)
	if edit := m.read(); !strings.HasPrefix(edit, "m\x00\x00\x00\x02Subject\x00 ") {
		t.Errorf("got %q", edit)
	}
	m.expect("a")
}

func TestBodyPiecesAreBoundedAndKeepCRLFWhole(t *testing.T) {
	f := startMilter(t, "unix")
	start := strings.Repeat("x", gomilter.MaxBodyChunk-1)
	f.script.Store(&script{body: bodyOf(start + "\r\n" + start + "\r")})
	m := f.negotiated(t)
	m.send(cleanMail...)
	m.expect("b"+start, "b\r\n"+start[1:], "bx\r", "a")
}

func TestMessagesOnOneConnectionDoNotMix(t *testing.T) {
	f, seen := startMilter(t, "unix"), make(chan string, 1)
	f.script.Store(&script{seen: seen})
	m := f.negotiated(t)
	for i, before := range [][]string{
		nil,
		{"M<x@y>\x00", "LOld\x00 aborted\x00", "N", "Bold", "A", "A"},
		{"M<x@y>\x00", "LOld\x00 never ended\x00", "N", "Bold"},
		{"M<x@y>\x00", "LOld\x00 connection reused\x00", "K"},
	} {
		id := fmt.Sprintf("Q%d", i)
		m.send(slices.Concat(before, []string{"DMi\x00" + id + "\x00", "DR{rcpt_host}\x00h\x00"}, cleanMail)...)
		m.expect("a")
		if got := <-seen; got != "Subject: fine\r\n\r\nbody\r\n" {
			t.Errorf("after %q: collected %q", before, got)
		}
		f.log.Await(t, "queue_id="+id, "outcome=repaired")
	}
}

func TestDroppedConnectionFreesItsMessage(t *testing.T) {
	f := startMilter(t, "tcp")
	m := f.negotiated(t)
	m.send(cleanMail[:5]...)
	if m.settle(); spool.MemoryInUse() == 0 {
		t.Fatal("nothing is spooled")
	}
	m.conn.Close()
	f.log.Await(t, "outcome=aborted")
	lab.Eventually(t, "the spool to be freed", func() bool { return spool.MemoryInUse() == 0 })
}

func TestMessageOverTheSizeLimitIsNotSpooled(t *testing.T) {
	f := startMilter(t, "unix", func(c *config.Config) {
		c.Policy.Limits.MessageSize, c.Serve.OnError = 1000, config.OnErrorReject
	})
	m := f.negotiated(t)
	for id, packets := range map[string][]string{
		"declared": {"M<a@origin.test>\x00BODY=8BITMIME\x00size=1001\x00", opening[1], longWord},
		"found":    {opening[0], opening[1], longWord, "N", "B" + strings.Repeat("line\r\n", 200), "Bmore\r\n"},
	} {
		m.send(packets...)
		m.settle()
		lab.Eventually(t, "an empty spool", func() bool { return spool.MemoryInUse() == 0 })
		m.send("DEi\x00"+id+"\x00", "E")
		m.expect("a")
		f.log.Await(t, "queue_id="+id, "left=limit-")
	}
}

func TestFieldTooLargeForTheLibraryPasses(t *testing.T) {
	f := startMilter(t, "unix")
	m := f.negotiated(t)
	for _, size := range []int{maxPacket - 100, 3 * maxPacket} {
		m.send(slices.Concat(opening, []string{longWord, "LX\x00" + strings.Repeat("x", size) + "\x00", "N", "E"})...)
		m.expect("a")
	}
	f.log.Await(t, "outcome=error", "over 1 MiB")
}

func TestBadInputEndsTheConnectionAndStaysOutOfTheStandardLog(t *testing.T) {
	var standard lab.Output
	defer log.SetOutput(log.Writer())
	log.SetOutput(&standard)
	f := startMilter(t, "tcp")
	agreed := framed(offer(6, 0x1FF, allOptions))
	inputs := [][]byte{
		[]byte("EHLO client.test\r\n"),
		slices.Concat(agreed, framed("\x1b[2J")),
		slices.Concat(agreed, framed("", "A")),
		slices.Concat(agreed, []byte("\xff\xff\xff\xffM")),
	}
	for _, input := range append(inputs, slices.Concat(agreed, framed("D", "C", "Bcut short"))[:len(agreed)+18]) {
		m := f.connect(t)
		_, _ = m.conn.Write(input)
		_ = m.conn.(*net.TCPConn).CloseWrite()
		for packet := m.read(); packet != ""; packet = m.read() {
			if packet[0] != 'O' && packet != "c" {
				t.Errorf("%q was answered with %q", input, packet)
			}
		}
	}
	lab.Eventually(t, "a warning for each", func() bool { return strings.Count(f.log.String(), "not the milter protocol") == len(inputs) })
	m := f.negotiated(t)
	m.send(cleanMail...)
	m.expect("a")
	if standard.String() != "" || strings.Contains(f.log.String(), "\x1b") {
		t.Errorf("standard log: %q; own log: %q", &standard, &f.log)
	}
}

func TestSilentPeersTimeOut(t *testing.T) {
	f := startMilter(t, "unix", func(c *config.Config) { c.Serve.IdleTimeout = 50 * time.Millisecond })
	for _, packets := range [][]string{nil, opening, cleanMail[:5]} {
		m, start := f.connect(t), time.Now()
		// The write may find the connection closed already.
		_, _ = m.conn.Write(framed(append([]string{offer(6, 0x1FF, allOptions)}, packets...)...))
		if m.read() == "" {
			continue
		}
		m.expect("")
		if waited := time.Since(start); len(packets) == len(opening) && waited < uploadPatience*50*time.Millisecond {
			t.Errorf("an upload got only %v", waited)
		}
	}
	f.log.Await(t, "timeout")
}

func TestShutdownFinishesTheMessageInFlight(t *testing.T) {
	f := startMilter(t, "unix")
	idle, busy := f.negotiated(t), f.negotiated(t)
	busy.send(opening...)
	busy.settle()
	done := make(chan error)
	go func() { done <- f.Shutdown(context.WithoutCancel(t.Context())) }()
	idle.expect("")
	busy.send(cleanMail[2:]...)
	busy.expect("a", "")
	if err := <-done; err != nil || strings.Contains(f.log.String(), "WARN") {
		t.Errorf("Shutdown: %v; log: %s", err, &f.log)
	}
}

func TestReloadTakesEffectBetweenMessages(t *testing.T) {
	f := startMilter(t, "unix", func(c *config.Config) { c.Serve.DryRun = true })
	m := f.negotiated(t)
	m.send(opening...)
	m.settle()
	f.configure(func(c *config.Config) {
		c.Policy.Actions = map[rewrite.RuleID]rewrite.Action{"word-too-long": rewrite.ActionReject}
	})
	m.send(slices.Concat([]string{longWord, "E"}, opening, []string{longWord, "E"})...)
	m.expect("a", "y550 5.6.0 Message refused by mimemend rule word-too-long\x00")
}

func TestClientsOutsideAllowAreRefused(t *testing.T) {
	f := startMilter(t, "tcp", func(c *config.Config) {
		c.Listeners[0].Allow = []netip.Prefix{netip.MustParsePrefix("127.0.0.2/32")}
	})
	f.connect(t).expect("")
	f.log.Await(t, "client not allowed", "client=127.0.0.1")
}

func TestAllowSeesTheMTAThatAProxyNames(t *testing.T) {
	f := startMilter(t, "tcp", func(c *config.Config) {
		c.Listeners[0].ProxyFrom = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
		c.Listeners[0].Allow = []netip.Prefix{netip.MustParsePrefix("192.0.2.7/32")}
	})
	f.connect(t) // A silent proxy holds nobody up.
	for client, allowed := range map[string]bool{"192.0.2.7": true, "192.0.2.8": false} {
		m := f.connect(t)
		if _, err := m.conn.Write(append([]byte("PROXY TCP4 "+client+" 192.0.2.1 4321 8899\r\n"), framed(offer(6, 0x1FF, allOptions))...)); err != nil {
			t.Fatal(err)
		}
		if answer := m.read(); strings.HasPrefix(answer, "O") != allowed {
			t.Errorf("%s got %q", client, answer)
		}
	}
	f.log.Await(t, "client not allowed", "client=192.0.2.8")
}

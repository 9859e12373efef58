package gateway_test

import (
	"bufio"
	"io"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestRepliesReachTheClientWithTheirCodes(t *testing.T) {
	for _, stage := range []string{"MAIL", "RCPT", "DATA", "."} {
		for reply, want := range map[string]string{
			"550 5.7.1 not you":                    "550 5.7.1 not you",
			"452 4.2.2 full":                       "452 4.2.2 full",
			"553 no enhanced code":                 "553 5.0.0 no enhanced code",
			"550-5.1.1 one\r\n550 5.1.1 two\x1b\r": "550 5.1.1 one two?",
			"421 4.3.2 going down":                 "421 4.3.2 going down",
		} {
			t.Run(stage+" "+want, func(t *testing.T) {
				g, sink := front(t, lab.SinkOptions{Reply: answering(stage, reply)}, "")
				c := lab.Dial(t, g.address)
				equal(t, "reply", c.Send(lab.Mail{Data: plainMail}).String(), want)
				expectDeliveries(t, sink, 0)
				if strings.HasPrefix(want, "421") {
					expectClosed(t, c)
					g.log.Await(t, "next hop failed", "going down")
				}
			})
		}
	}
}

func TestSuccessKeepsItsCode(t *testing.T) {
	g, _ := front(t, lab.SinkOptions{Reply: answering("RCPT", "251 2.1.5 will forward")}, "")
	equal(t, "reply", lab.Send(t, g.address, lab.Mail{}).String(), "251 2.1.5 will forward")
}

func TestFailingHopGivesTransientReply(t *testing.T) {
	stages := map[string]string{"CONNECT": "connect", "EHLO": "connect", "MAIL": "mail", "RCPT": "rcpt", "DATA": "data", ".": "data"}
	for command, stage := range stages {
		for _, fault := range []string{"hangs up", "stalls", "babbles", "is out of step"} {
			t.Run(command+" "+fault, func(t *testing.T) {
				t.Parallel()
				toml := ""
				if fault == "stalls" {
					toml = "[next_hop]\ntimeout = \"1s\""
				}
				g, _ := front(t, lab.SinkOptions{Reply: func(line string) string {
					switch {
					case !strings.HasPrefix(line, command):
						return ""
					case fault == "stalls":
						<-t.Context().Done()
					case fault == "babbles":
						return "HTTP/1.1 400 Bad Request"
					case fault == "is out of step" && command == "DATA":
						return "250 ok"
					case fault == "is out of step":
						return "354 go on"
					}
					return lab.HangUp
				}}, toml)
				expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail}), "451 4.4.")
				if fault != "stalls" { // A loaded machine may miss the timeout at an earlier stage.
					g.awaitCount(t, "hop "+stage, 1)
				}
			})
		}
	}
}

func TestUnwillingOrAbsentHopGivesTransientReply(t *testing.T) {
	unwilling, _ := front(t, lab.SinkOptions{Reply: answering("CONNECT", "554 5.7.1 go away")}, "")
	absent := setup{hop: "smtp://" + lab.FreeAddress(t)}.start(t)
	for _, g := range []*testGateway{unwilling, absent} {
		expect(t, lab.Send(t, g.address, lab.Mail{From: "<a@b.test> RET=FULL"}), "451 4.4.1")
		g.log.Await(t, "next hop failed", "stage=connect")
	}
}

func TestMessageIsNeverSentTwice(t *testing.T) {
	g, sink := front(t, lab.SinkOptions{Reply: answering(".", lab.HangUp)}, "")
	expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail}), "451 4.4.2")
	if n := countCommands(sink, "DATA"); n != 1 {
		t.Errorf("DATA was sent %d times", n)
	}
	g.awaitCount(t, "deferred", 1)
}

// hopThatStopsReading takes the envelope, and then does as told.
func hopThatStopsReading(t *testing.T, then func(net.Conn)) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				_, _ = io.WriteString(conn, "220 hello\r\n")
				for lines := bufio.NewScanner(conn); lines.Scan() && lines.Text() != "DATA"; {
					_, _ = io.WriteString(conn, "250 ok\r\n")
				}
				_, _ = io.WriteString(conn, "354 go on\r\n")
				then(conn)
			}()
		}
	}()
	return "smtp://" + l.Addr().String()
}

func TestHopFailsDuringTheMessage(t *testing.T) {
	large := lab.Mail{Data: plainMail + strings.Repeat(strings.Repeat("x", 70)+"\r\n", 300_000)}
	stalls := setup{hop: hopThatStopsReading(t, func(net.Conn) { <-t.Context().Done() }), toml: "[next_hop]\ntimeout = \"1s\""}
	expect(t, lab.Send(t, stalls.start(t).address, large), "451 4.4.")

	dies := setup{hop: hopThatStopsReading(t, func(conn net.Conn) { _, _ = io.CopyN(io.Discard, conn, 100_000) })}
	expect(t, lab.Send(t, dies.start(t).address, large), "451 4.4.2")

	pretends := setup{hop: hopThatStopsReading(t, func(conn net.Conn) { _, _ = io.WriteString(conn, "250 early\r\n") })}
	expect(t, lab.Send(t, pretends.start(t).address, large), "451 4.4.2")
}

func TestHopThatTiresIsCalledAgain(t *testing.T) {
	// The second message meets a stale connection from the pool, or one that
	// timed out while the client was slow.
	for _, command := range []string{"MAIL", "RCPT TO:<second", "DATA"} {
		for _, goodbye := range []string{lab.HangUp, "421 4.4.2 timeout"} {
			t.Run(command+" "+goodbye, func(t *testing.T) {
				var tired atomic.Bool
				g, sink := front(t, lab.SinkOptions{Reply: func(line string) string {
					if strings.HasPrefix(line, command) && tired.Swap(false) {
						return goodbye
					}
					return ""
				}}, "")
				c, mail := lab.Dial(t, g.address), lab.Mail{To: []string{"<first@d.test>", "<second@d.test>"}, Data: plainMail}
				expect(t, c.Send(mail), "250")
				tired.Store(true)
				expect(t, c.Send(mail), "250")
				expectDeliveries(t, sink, 2)
				equal(t, "recipients", strings.Join(sink.Delivered()[1].To, ""), "<first@d.test><second@d.test>")
			})
		}
	}
}

func TestHopThatChangesMeanwhileIsNotTrusted(t *testing.T) {
	for name, later := range map[string]func(string) string{
		"extensions": answering("EHLO", "250 no extensions"),
		"recipients": answering("RCPT TO:<second", "550 5.1.1 gone"),
	} {
		t.Run(name, func(t *testing.T) {
			var restarted atomic.Bool
			g, sink := front(t, lab.SinkOptions{Extensions: modernHop, Reply: func(line string) string {
				if restarted.Load() {
					return later(line)
				} else if restarted.Store(line == "DATA"); line == "DATA" {
					return lab.HangUp
				}
				return ""
			}}, "")
			mail := lab.Mail{From: declared, To: []string{"<first@d.test>", "<second@d.test>"}, Data: utf8Mail}
			expect(t, lab.Send(t, g.address, mail), "451")
			if name == "extensions" {
				expectDeliveries(t, sink, 0)
			}
		})
	}
}

func TestConcurrentClientsKeepTheirOwnMail(t *testing.T) {
	g, sink := front(t, lab.SinkOptions{Unix: true}, "")
	var clients sync.WaitGroup
	for _, name := range strings.Split("abcdefgh", "") {
		c := lab.Dial(t, g.address)
		clients.Go(func() {
			for range 25 {
				if reply := c.Send(lab.Mail{To: []string{"<" + name + "@d.test>"}, Data: plainMail + name + "\r\n"}); reply.Code != 250 {
					t.Errorf("reply %v", reply)
				}
			}
		})
	}
	clients.Wait()
	expectDeliveries(t, sink, 200)
	for _, got := range sink.Delivered() {
		equal(t, "message for "+got.To[0], content(t, got), plainMail+got.To[0][1:2]+"\r\n")
	}
}

package e2e_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func gatewayTo(t *testing.T, nextHop, configuration string) (daemon *lab.Daemon, address string) {
	daemon = lab.StartDaemon(t, configuration, "--smtp", "127.0.0.1:0", "--next-hop", nextHop)
	return daemon, daemon.Address(t, "smtp")
}

// numberedMail is clean, and shows by its last line that it is whole.
func numberedMail(number, lines int) lab.Mail {
	return lab.Mail{Data: fmt.Sprintf("Subject: %d\r\n\r\n%sthe end of %[1]d\r\n", number, strings.Repeat(".a line of the body\r\n", lines))}
}

// wholeMessages fails for a message that is cut short, and counts the others by number.
func wholeMessages(t *testing.T, messages []lab.Delivery, lines int) map[int]int {
	t.Helper()
	counts := map[int]int{}
	for _, got := range messages {
		var number int
		_, err := fmt.Sscan(strings.Join(got.Fields("Subject"), ""), &number)
		if err != nil || !strings.HasSuffix(string(got.Data), "\r\n"+numberedMail(number, lines).Data) {
			t.Errorf("a message of %d octets is not whole:\n%s", len(got.Data), got.Header())
		}
		counts[number]++
	}
	return counts
}

// Postfix's smtp-sink plays a hop that refuses, hangs up or stalls. Postfix keeps
// the message each time, and delivers it once and whole when the hop is well.
func TestPostfixKeepsWhatTheHopDidNotTake(t *testing.T) {
	smtpSink := lab.Require(t, "smtp-sink", "postfix")
	hopTo := func(address, timeout string) string {
		return fmt.Sprintf("[next_hop]\nurl = \"smtp://%s\"\ntimeout = %q", address, timeout)
	}
	daemon := lab.StartDaemon(t, hopTo(lab.FreeAddress(t), "1m"), "--smtp", "127.0.0.1:0")
	reload := func(configuration string) {
		before := strings.Count(daemon.Output.String(), "msg=reloaded")
		lab.WriteFile(t, filepath.Dir(daemon.ConfigFile), filepath.Base(daemon.ConfigFile), configuration)
		daemon.Signal(t, syscall.SIGHUP)
		lab.Eventually(t, "a reload", func() bool { return strings.Count(daemon.Output.String(), "msg=reloaded") > before })
	}
	// Postfix must not give up on a gateway that keeps failing.
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: daemon.Address(t, "smtp"), Main: []string{"default_destination_concurrency_failed_cohort_limit = 0"}})

	sent := 0
	for _, stage := range []string{"CONNECT", "EHLO", "MAIL", "RCPT", "DATA", "."} {
		for _, fault := range [][]string{{"-r", stage}, {"-Q", stage}, {"-q", stage}, {"-W", stage + ":600"}} {
			address, timeout := lab.FreeAddress(t), "1m"
			if fault[0] == "-W" {
				timeout, fault = "1s", append(fault, "-p") // With PIPELINING, it would answer later commands first.
			}
			hop := lab.Start(t, exec.Command(smtpSink, append(fault, "-u", "nobody", address, "10")...))
			hop.AwaitListening(t, address)
			reload(hopTo(address, timeout))
			id := strings.Fields(lab.MustSend(t, postfix.Address, numberedMail(sent, 1000)).Text)[4]
			if line := postfix.AwaitLog(t, id, "status="); !strings.Contains(line, "status=deferred") {
				t.Fatalf("with smtp-sink %s: %s", fault, line)
			}
			hop.Kill()
			sent++
		}
	}

	sink := sinkOffering(t)
	reload(hopTo(sink.Address, "1m"))
	lab.Eventually(t, "the queue to be delivered", func() bool {
		postfix.Flush(t)
		return strings.Count(postfix.Log(), "status=sent") >= sent
	})
	if counts := wholeMessages(t, sink.Delivered(), 1000); len(counts) != sent || len(sink.Delivered()) != sent {
		t.Errorf("%d messages were sent, and these arrived: %v", sent, counts)
	}
}

func TestHopIsKilledAtEachStage(t *testing.T) {
	data := numberedMail(1, 1000).Data
	steps := []string{"MAIL FROM:<a@origin.test>", "RCPT TO:<reader@target.test>", "DATA", strings.ReplaceAll(data, "\n.", "\n..") + "."}
	for killAt := range steps {
		dovecot := lab.StartDovecot(t, "", "reader@target.test")
		_, address := gatewayTo(t, "lmtp+unix:"+dovecot.LMTPSocket, "")
		lab.MustSend(t, address, numberedMail(0, 1000))
		c := lab.Dial(t, address)
		var reply lab.Reply
		for i := 0; i < len(steps) && reply.Code < 400; i++ {
			if i == killAt {
				dovecot.Kill()
			}
			reply = c.Command(steps[i])
		}
		counts := wholeMessages(t, dovecot.Inbox(t, "reader@target.test"), 1000)
		if reply.Code != 451 || counts[0] != 1 || counts[1] != 0 {
			t.Errorf("killed before %.4s: reply %q, and these arrived: %v", steps[killAt], reply, counts)
		}
	}
}

func TestKillUnderLoadLosesAndCutsNothing(t *testing.T) {
	const lines = 20_000
	for _, victim := range []string{"gateway", "hop"} {
		t.Run(victim, func(t *testing.T) {
			dovecot := lab.StartDovecot(t, "", "reader@target.test")
			daemon, address := gatewayTo(t, "lmtp+unix:"+dovecot.LMTPSocket, "")
			var next, taken atomic.Int64
			var accepted sync.Map
			var clients sync.WaitGroup
			for range 6 {
				c := lab.Dial(t, address)
				clients.Go(func() {
					for number := int(next.Add(1)); number < 1000 && c.Send(numberedMail(number, lines)).Code == 250; number = int(next.Add(1)) {
						accepted.Store(number, true)
						taken.Add(1)
					}
				})
			}
			lab.Eventually(t, "mail to flow", func() bool { return taken.Load() >= 20 })
			map[string]*lab.Process{"gateway": daemon.Process, "hop": dovecot.Process}[victim].Kill()
			clients.Wait()
			counts := wholeMessages(t, dovecot.Inbox(t, "reader@target.test"), lines)
			for number := range accepted.Range {
				if counts[number.(int)] != 1 {
					t.Errorf("message %d got a 250 and arrived %d times", number, counts[number.(int)])
				}
			}
		})
	}
}

func TestGatewayIsKilledWhileTheHopHasHalfAMessage(t *testing.T) {
	sink := sinkOffering(t)
	hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address})
	// A message past the size limit flows on to the hop as it comes.
	daemon, address := gatewayTo(t, "smtp://"+hop.Address, "[limits]\nmessage_size = 1000")
	lab.MustSend(t, address, numberedMail(0, 1000))
	c := lab.Dial(t, address)
	if reply := c.Begin(lab.Mail{}); reply.Code != 354 {
		t.Fatal(reply)
	}
	c.Write(numberedMail(1, 2_000_000).Data) // more than the sockets' buffers hold
	daemon.Kill()
	hop.AwaitLog(t, "lost connection after DATA")
	hop.AwaitLog(t, "status=sent")
	if counts := wholeMessages(t, sink.Delivered(), 1000); len(counts) != 1 || c.Reply().Code != 0 {
		t.Errorf("these arrived: %v", counts)
	}
}

func TestPostfixBySMTPToDovecotDeliversOnceToEach(t *testing.T) {
	users := []string{"blocked@target.test"}
	for i := range 30 {
		users = append(users, fmt.Sprintf("user%d@target.test", i))
	}
	dovecot := lab.StartDovecot(t, "", users...)
	unblock := dovecot.Block(t, users[0])
	_, address := gatewayTo(t, "lmtp+unix:"+dovecot.LMTPSocket, "")
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: address})
	message := worldMail
	for _, user := range users {
		message.To = append(message.To, "<"+user+">")
	}
	lab.MustSend(t, postfix.Address, message)

	retryUntilSent := func(n int) {
		lab.Eventually(t, fmt.Sprint(n, " deliveries"), func() bool {
			postfix.Flush(t)
			return strings.Count(postfix.Log(), "status=sent") >= n
		})
	}
	retryUntilSent(len(users) - 1)
	for line := range strings.Lines(postfix.Log()) {
		if strings.Contains(line, "to=<blocked@") && !strings.Contains(line, "status=deferred") {
			t.Errorf("for the recipient that failed: %s", line)
		}
	}
	unblock()
	retryUntilSent(len(users))
	for _, user := range users {
		expectWorldMail(t, awaitInbox(t, dovecot, user))
	}
}

func TestSlowUploadOutlastsTheHopsPatience(t *testing.T) {
	sink := sinkOffering(t)
	hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{"smtpd_timeout = 3s"}})
	_, address := gatewayTo(t, "smtp://"+hop.Address, "")
	c := lab.Dial(t, address)
	if reply := c.Begin(lab.Mail{}); reply.Code != 354 {
		t.Fatal(reply)
	}
	hop.AwaitLog(t, "timeout after RCPT")
	if reply := c.Command(numberedMail(7, 0).Data + "."); reply.Code != 250 {
		t.Fatal(reply)
	}
	if counts := wholeMessages(t, []lab.Delivery{sink.Next(t)}, 0); counts[7] != 1 {
		t.Errorf("these arrived: %v", counts)
	}
}

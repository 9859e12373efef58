package e2e_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// sendAs has Postfix take a message for one from that client.
func sendAs(t *testing.T, front *lab.Postfix, address, helo string, mail lab.Mail) lab.Reply {
	c := lab.Dial(t, front.Address)
	defer c.Quit()
	if reply := c.Command("XCLIENT NAME=[UNAVAILABLE] ADDR=" + address); reply.Code != 220 {
		t.Fatal(reply)
	}
	c.Command("EHLO " + helo)
	return c.Send(mail)
}

// frontsFor starts each kind of Postfix that can stand in front of the gateway.
var frontsFor = map[string]func(t *testing.T, daemon *lab.Daemon) *lab.Postfix{
	"smtpd_proxy_filter": func(t *testing.T, daemon *lab.Daemon) *lab.Postfix {
		return proxiedPostfix(t, daemon.Address(t, "smtp"), frontMain...)
	},
	"smtp": func(t *testing.T, daemon *lab.Daemon) *lab.Postfix {
		return lab.StartPostfix(t, lab.PostfixOptions{NextHop: daemon.Address(t, "smtp"), Main: frontMain})
	},
	"lmtp": func(t *testing.T, daemon *lab.Daemon) *lab.Postfix {
		return lab.StartPostfix(t, lab.PostfixOptions{Main: slices.Concat(frontMain, []string{"relay_transport = lmtp:inet:" + daemon.Address(t, "lmtp")})})
	},
}

var frontMain = []string{
	"smtpd_authorized_xclient_hosts = 127.0.0.1", "relay_domains = target.test", "relay_transport = smtp",
	"smtp_send_xforward_command = yes", "lmtp_send_xforward_command = yes",
}

func bothGatewaysTo(t *testing.T, hop *lab.Postfix, configuration string) *lab.Daemon {
	return lab.StartDaemon(t, configuration, "--smtp", "127.0.0.1:0", "--lmtp", "127.0.0.1:0", "--next-hop", "smtp://"+hop.Address)
}

func TestLogBehindTheGatewayNamesTheTrueClient(t *testing.T) {
	for name, start := range frontsFor {
		t.Run(name, func(t *testing.T) {
			sink := lab.StartSink(t, lab.SinkOptions{})
			hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{
				"smtpd_authorized_xforward_hosts = 127.0.0.1",
			}})
			daemon := bothGatewaysTo(t, hop, "")
			front := start(t, daemon)
			logged := func() string {
				_, id, _ := strings.Cut(sink.Next(t).Fields("Received")[0], " id ")
				return hop.AwaitLog(t, strings.Trim(strings.Fields(id)[0], ";")+": client=")
			}
			for _, address := range []string{"192.0.2.1", "192.0.2.2"} {
				sendAs(t, front, address, "stranger.test", numberedMail(1, 1))
				if line := logged(); !strings.Contains(line, "orig_client=unknown["+address+"]") {
					t.Errorf("for %s: %s", address, line)
				}
			}
			lab.MustSend(t, daemon.Address(t, "smtp"), numberedMail(1, 1))
			if line := logged(); strings.Contains(line, "orig_client") {
				t.Errorf("for a client on the machine: %s", line)
			}
		})
	}
}

func TestMilterAndPolicyBehindTheGatewaySeeTheTrueClient(t *testing.T) {
	key := lab.NewDKIMKey(t, "rsa", "origin.test", "s")
	mail := lab.Mail{Data: "From: boss@origin.test\r\nSubject: x\r\n\r\nHello.\r\n"}
	for name, start := range frontsFor {
		t.Run(name, func(t *testing.T) {
			sink := lab.StartSink(t, lab.SinkOptions{})
			hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: lab.StartOpenDKIMSigner(t, key), Main: []string{
				"smtpd_authorized_xclient_hosts = 127.0.0.1", "smtpd_authorized_xforward_hosts = 127.0.0.1", "relay_domains = target.test",
				"relay_transport = smtp", "smtpd_client_restrictions = check_client_access inline:{192.0.2.66=DEFER}",
			}})
			front := start(t, bothGatewaysTo(t, hop, "next_hop.xclient = true"))
			for _, address := range []string{"192.0.2.1", "127.0.0.1", "192.0.2.2", "127.0.0.1"} {
				sendAs(t, front, address, "client.test", mail)
				got := sink.Next(t)
				if signed := len(got.Fields("DKIM-Signature")) > 0; signed != (address == "127.0.0.1") ||
					!strings.HasPrefix(got.Fields("Received")[0], " from client.test (unknown ["+address+"])") {
					t.Errorf("from %s:\n%s", address, got.Header())
				}
			}
			sendAs(t, front, "192.0.2.66", "client.test", mail)
			hop.AwaitLog(t, "reject: RCPT from unknown[192.0.2.66]", "Client host rejected")
			if name == "smtpd_proxy_filter" {
				return
			}

			submit := exec.Command("/usr/sbin/sendmail", "-C", front.ConfigDir, "-f", "boss@origin.test", "reader@target.test")
			submit.Stdin = strings.NewReader(mail.Data)
			if output, err := submit.CombinedOutput(); err != nil {
				t.Fatalf("sendmail: %v\n%s", err, output)
			}
			lab.VerifyDKIM(t, sink.Next(t).Data, key)
		})
	}
}

func TestMailWaitsWhileTheHopForbidsXClient(t *testing.T) {
	sink := lab.StartSink(t, lab.SinkOptions{})
	daemon := bothGatewaysTo(t, lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address}), "next_hop.xclient = true")
	if reply := sendAs(t, frontsFor["smtpd_proxy_filter"](t, daemon), "192.0.2.1", "client.test", numberedMail(1, 1)); reply.Code/100 != 4 {
		t.Errorf("the client was told %q", reply)
	}
	daemon.Output.Await(t, "next hop failed", "client=192.0.2.1", "smtpd_authorized_xclient_hosts")
}

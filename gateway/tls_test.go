package gateway_test

import (
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/internal/lab"
)

// secureHop is a next hop with TLS. It reports how each MAIL arrived.
type secureHop struct {
	conn     *smtp.Conn
	arrivals chan string
}

func (h secureHop) Mail(_ string, options *smtp.MailOptions) error {
	_, encrypted := h.conn.TLSConnectionState()
	h.arrivals <- fmt.Sprintf("tls=%t requiretls=%t helo=%s", encrypted, options.RequireTLS, h.conn.Hostname())
	return nil
}
func (secureHop) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (secureHop) Data(io.Reader) error                 { return nil }
func (secureHop) Reset()                               {}
func (secureHop) Logout() error                        { return nil }

func startSecureHop(t *testing.T, scheme string, certificate lab.Certificate) (url string, arrivals chan string) {
	arrivals = make(chan string, 10)
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return secureHop{c, arrivals}, nil }))
	server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate.Pair}}
	server.EnableREQUIRETLS, server.LMTP, server.ErrorLog = true, scheme == "lmtp", log.New(io.Discard, "", 0)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	if scheme == "smtps" {
		l = tls.NewListener(l, server.TLSConfig)
	}
	t.Cleanup(func() { l.Close() })
	go func() { _ = server.Serve(l) }()
	return scheme + "://" + l.Addr().String(), arrivals
}

func TestTLSToTheNextHop(t *testing.T) {
	certificate := lab.NewCertificate(t, "hop.test")
	authority := fmt.Sprintf("ca_file = %q\n", certificate.CertFile)
	const name, encrypted = "server_name = \"hop.test\"\n", "tls=true requiretls=false helo=gateway.test"
	for title, c := range map[string]struct{ scheme, toml, want string }{
		"STARTTLS":          {"smtp", authority + name, encrypted},
		"LMTP":              {"lmtp", authority + name, encrypted},
		"implicit":          {"smtps", authority + name, encrypted},
		"off":               {"smtp", `tls = "off"`, "tls=false requiretls=false helo=gateway.test"},
		"unknown authority": {"smtp", name, ""},
		"wrong name":        {"smtp", authority, ""},
		"implicit, unknown": {"smtps", name, ""},
	} {
		t.Run(title, func(t *testing.T) {
			url, arrivals := startSecureHop(t, c.scheme, certificate)
			g := setup{hop: url, toml: "[next_hop]\n" + c.toml}.start(t)
			reply := lab.Send(t, g.address, lab.Mail{Data: plainMail})
			if c.want != "" {
				expect(t, reply, "250")
				equal(t, "arrival", <-arrivals, c.want)
				return
			}
			expect(t, reply, "451 4.4.1")
			g.log.Await(t, "stage=tls", "certificate", "ca_file")
			if len(arrivals) > 0 {
				t.Errorf("mail went out all the same: %s", <-arrivals)
			}
		})
	}
}

func TestNoFallbackToPlainText(t *testing.T) {
	for toml, hop := range map[string]lab.SinkOptions{"[next_hop]\ntls = \"required\"": offering(), "": offering("STARTTLS")} {
		g, sink := front(t, hop, toml) // The sink refuses STARTTLS.
		expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail}), "451 4.4.1")
		g.awaitCount(t, "hop tls", 1)
		expectDeliveries(t, sink, 0)
	}
}

func listenerTLS(certificate lab.Certificate) string {
	return fmt.Sprintf("tls_cert = %q\ntls_key = %q\n", certificate.CertFile, certificate.KeyFile)
}

func startTLS(t *testing.T, c *lab.Client, certificate lab.Certificate, command string) *lab.Client {
	expect(t, c.Command(command), "220")
	return lab.NewClient(tls.Client(c.Conn, &tls.Config{RootCAs: certificate.Roots, ServerName: "127.0.0.1"}))
}

func TestTLSFromTheClient(t *testing.T) {
	certificate := lab.NewCertificate(t, "127.0.0.1")
	g, sink := front(t, offering(modernHop...), listenerTLS(certificate)+"require_tls = true")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("EHLO plain.test"), "250", "STARTTLS")
	expect(t, c.Command("MAIL FROM:<a@b.test>"), "530 5.7.0")

	c = startTLS(t, c, certificate, "STARTTLS\r\nEHLO injected.test")
	expect(t, c.Command("MAIL FROM:<a@b.test>"), "503")
	if reply := c.Command("EHLO secure.test"); strings.Contains(reply.Text, "TLS") {
		t.Errorf("EHLO offers %q", reply.Text)
	}
	expect(t, c.Command("STARTTLS"), "502")
	expect(t, c.Command("MAIL FROM:<a@b.test> REQUIRETLS"), "550 5.7.30")
	expect(t, c.Send(lab.Mail{To: []string{`<"a b"@d.test>`}, Data: plainMail + ".\r\n"}), "250")
	got := sink.Next(t)
	equal(t, "delivery", got.To[0]+content(t, got), `<"a b"@d.test>`+plainMail+".\r\n")
	if field := got.Fields("Received")[0]; !strings.Contains(field, "secure.test") || !strings.Contains(field, "with ESMTPS") {
		t.Errorf("Received:%s", field)
	}
}

func TestRequireTLSIsCarried(t *testing.T) {
	certificate := lab.NewCertificate(t, "127.0.0.1")
	url, arrivals := startSecureHop(t, "smtp", certificate)
	g := setup{hop: url, toml: listenerTLS(certificate) + fmt.Sprintf("[next_hop]\nca_file = %q", certificate.CertFile)}.start(t)
	c := startTLS(t, lab.Dial(t, g.address), certificate, "STARTTLS")
	expect(t, c.Command("EHLO secure.test"), "250", "REQUIRETLS")
	expect(t, c.Send(lab.Mail{From: "<a@b.test> REQUIRETLS", Data: plainMail}), "250")
	equal(t, "arrival", <-arrivals, "tls=true requiretls=true helo=gateway.test")
}

func TestAuthToTheNextHop(t *testing.T) {
	const password = "s3cret pässword"
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	plain := "AUTH PLAIN " + encode("\x00user\x00"+password)
	toml := fmt.Sprintf("[next_hop]\nusername = \"user\"\npassword_file = %q", lab.WriteFile(t, t.TempDir(), "password", password+"\n"))
	for name, c := range map[string]struct {
		offer, want string
		script      map[string]string
	}{
		"PLAIN":       {"AUTH LOGIN PLAIN", "250", map[string]string{plain: "235 ok"}},
		"LOGIN":       {"AUTH=LOGIN", "250", map[string]string{"AUTH LOGIN": "334 x", encode("user"): "334 x", encode(password): "235 ok"}},
		"refused":     {"AUTH PLAIN", "451", map[string]string{plain: "535 5.7.8 " + plain + password}},
		"echoed":      {"AUTH PLAIN", "451", map[string]string{plain: plain}},
		"not offered": {"AUTH CRAM-MD5", "451", nil},
	} {
		t.Run(name, func(t *testing.T) {
			g, sink := front(t, lab.SinkOptions{Extensions: []string{c.offer}, Reply: func(line string) string { return c.script[line] }}, toml)
			reply := lab.Send(t, g.address, lab.Mail{Data: plainMail})
			expect(t, reply, c.want)
			for line := range c.script {
				if !slices.Contains(sink.Commands(), line) {
					t.Errorf("the hop did not get %q", line)
				}
			}
			if c.want != "250" {
				g.awaitCount(t, "hop auth", 1)
			}
			if told := g.log.String() + reply.Text; strings.Contains(told, "s3cret") || strings.Contains(told, plain[11:22]) {
				t.Errorf("the secret shows in %s", told)
			}
		})
	}
}

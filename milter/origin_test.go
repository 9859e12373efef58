package milter

import (
	"crypto/tls"
	"encoding/base64"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

// twoSubjects is mended only in own mail, by either MTA's milter.
const twoSubjects = usualFields + "Subject: first\r\nSubject: second\r\n\r\nbody\r\n"

func (r *route) takesAsOwn(t *testing.T, client *lab.Client, from string) bool {
	t.Helper()
	if reply := client.Send(lab.Mail{From: from, Data: twoSubjects}); reply.Code != 250 {
		t.Fatal(reply)
	}
	return len(r.sink.Next(t).Fields("Subject")) == 1
}

func (r *route) dialFrom(t *testing.T, source string) *lab.Client {
	t.Helper()
	client, err := lab.ConnectFrom(source, r.mta)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Quit)
	client.Hello()
	return client
}

func (f *fixture) load(t *testing.T, text string) {
	t.Helper()
	settings, err := config.Load(lab.WriteFile(t, t.TempDir(), "mimemend.toml", text))
	if err != nil {
		t.Fatal(err)
	}
	f.current.Store(settings)
}

func TestClientAndSenderChooseThePolicy(t *testing.T) {
	for name, start := range map[string]func(*testing.T) *route{
		"postfix":             func(t *testing.T) *route { return startPostfix(t, "tcp") },
		"postfix, protocol 2": func(t *testing.T) *route { return startPostfix(t, "tcp", "milter_protocol = 2") },
		"sendmail":            func(t *testing.T) *route { return startSendmail(t, "tcp", "RELAY_DOMAIN(`target.test')") },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			r.load(t, "policy.own_networks = '127.0.0.7'\nsender.'old@origin.test'.rules.field-repeated = 'report'")
			own := r.dialFrom(t, "127.0.0.7")
			got := []bool{
				r.takesAsOwn(t, own, ""), r.takesAsOwn(t, own, "<Old@origin.test>"), r.takesAsOwn(t, own, ""),
				r.takesAsOwn(t, r.dialFrom(t, "127.0.0.1"), ""),
			}
			if want := []bool{true, false, true, false}; !slices.Equal(got, want) {
				t.Errorf("mended: %v, want %v", got, want)
			}
		})
	}
}

func TestOnlyALoginThatSucceededMakesMailOwn(t *testing.T) {
	dovecot := lab.StartDovecot(t, "", "anna@origin.test", "forwarder@origin.test")
	r := startPostfix(t, "tcp", "smtpd_sasl_auth_enable = yes", "smtpd_sasl_type = dovecot", "smtpd_sasl_path = "+dovecot.AuthSocket)
	r.load(t, "login.'forwarder@origin.test'.origin = 'outside'")
	for _, c := range []struct {
		login, password string
		want            bool
	}{
		{"anna@origin.test", lab.DovecotPassword, true},
		{"forwarder@origin.test", lab.DovecotPassword, false},
		{"anna@origin.test", "mistyped", false},
	} {
		client := lab.Dial(t, r.mta)
		client.Command("AUTH PLAIN " + base64.StdEncoding.EncodeToString([]byte("\x00"+c.login+"\x00"+c.password)))
		for range 2 {
			if r.takesAsOwn(t, client, "<anna@origin.test> AUTH=anna@origin.test") != c.want {
				t.Errorf("%s with %q: own should be %v", c.login, c.password, c.want)
			}
		}
	}
}

// The client logs in by its certificate, which needs no store of passwords.
func TestLoginToSendmailMakesMailOwn(t *testing.T) {
	certificate := lab.NewCertificate(t, "mx.lab.test")
	if err := os.Chmod(certificate.KeyFile, 0o600); err != nil {
		t.Fatal(err)
	}
	define := func(name, value string) string { return "define(`conf" + name + "', `" + value + "')" }
	r := startSendmail(t, "tcp", define("AUTH_MECHANISMS", "EXTERNAL"),
		define("CACERT", certificate.CertFile), define("CACERT_PATH", filepath.Dir(certificate.CertFile)),
		define("SERVER_CERT", certificate.CertFile), define("SERVER_KEY", certificate.KeyFile))
	plain := lab.Dial(t, r.mta)
	if reply := plain.Command("STARTTLS"); reply.Code != 220 {
		t.Fatal(reply)
	}
	client := lab.NewClient(tls.Client(plain.Conn, &tls.Config{
		ServerName: "mx.lab.test", RootCAs: certificate.Roots, Certificates: []tls.Certificate{certificate.Pair},
	}))
	client.Command("EHLO client.lab.test")
	if r.takesAsOwn(t, client, "") {
		t.Error("own before the login")
	}
	if reply := client.Command("AUTH EXTERNAL ="); reply.Code != 235 {
		t.Fatal(reply)
	}
	for i := range 2 {
		if !r.takesAsOwn(t, client, "") {
			t.Errorf("message %d after the login is not own", i+1)
		}
	}
}

func TestPostfixNamesTheClientBehindAProxyAndLocalMailAsLoopback(t *testing.T) {
	r := startPostfix(t, "tcp", "smtpd_authorized_xclient_hosts = 127.0.0.1", "smtpd_relay_restrictions = check_client_access static:permit, reject", "inet_protocols = all")
	r.load(t, "policy.own_networks = ['2001:db8::/32', '127.0.0.1']")
	for address, want := range map[string]bool{"IPV6:2001:db8::7": true, "192.0.2.1": false, "[UNAVAILABLE]": false} {
		client := lab.Dial(t, r.mta)
		client.Command("XCLIENT ADDR=" + address)
		client.Command("EHLO client.lab.test")
		if r.takesAsOwn(t, client, "") != want {
			t.Errorf("%s: own should be %v", address, want)
		}
	}
	for _, want := range []int{1, 2} {
		r.submit(t, twoSubjects, "reader@target.test")
		if got := r.sink.Next(t).Fields("Subject"); len(got) != want {
			t.Errorf("local mail has the subjects %q, want %d", got, want)
		}
		r.configure()
	}
}

func TestClientAddress(t *testing.T) {
	for packet, want := range map[string]string{
		"a\x004\x00\x00192.0.2.1\x00": "192.0.2.1", "a\x006\x01\x00IPv6:2001:db8:0:0:0:0:0:1\x00": "2001:db8::1", "a\x006\x00\x19::1\x00": "::1",
		"a\x00U": "", "a\x00L\x00\x00192.0.2.1\x00": "", "a\x004\x00": "", "192.0.2.1": "", "": "",
	} {
		if wanted, _ := netip.ParseAddr(want); clientAddress([]byte(packet)) != wanted {
			t.Errorf("%q: got %v, want %q", packet, clientAddress([]byte(packet)), want)
		}
	}
}

func TestTargetBreaksASignatureOnlyForWhatMAILDeclared(t *testing.T) {
	signed := lab.NewDKIMKey(t, "ed25519", "origin.test", "s").Sign(t, usualFields+"Subject: Grüße\r\n\r\nGrüße\r\n", "From", "Subject")
	withEachMTA(t, func(t *testing.T, r *route) {
		r.configure(func(c *config.Config) { c.Policy.Target = rewrite.Target7Bit })
		keeps := map[string]bool{"": true, "body=8bitmime": false}
		if r.postfix != nil { // Sendmail has no SMTPUTF8, and itself strips the eighth bit after BODY=7BIT.
			keeps["SMTPUTF8"], keeps["BODY=7BIT"] = false, true
		}
		for parameter, want := range keeps {
			got := r.relay(t, lab.Mail{From: strings.TrimSpace("<a@origin.test> " + parameter), Data: signed})
			if kept := strings.Count(string(got.Data), "Grüße") == 2; kept != want {
				t.Errorf("with %q:\n%s", parameter, got.Data)
			}
		}
	})
}

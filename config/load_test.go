package config

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"log/slog"
	"math/big"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/rewrite"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, name, content string) string {
	t.Helper()
	must(t, os.WriteFile(name, []byte(content), 0o600))
	return name
}

func read(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	must(t, err)
	return string(data)
}

// loadText loads a configuration as m.toml, in an empty folder.
func loadText(t *testing.T, text string) (*Config, error) {
	t.Chdir(t.TempDir())
	return Load(write(t, "m.toml", text))
}

const password = "correct horse"

var signingKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

func pemOf(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

// sampleFolder copies the version 1 sample and makes the secrets that it names.
func sampleFolder(t *testing.T) string {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	key, err := x509.MarshalPKCS8PrivateKey(signingKey)
	must(t, err)
	cert, err := x509.CreateCertificate(nil, &x509.Certificate{SerialNumber: big.NewInt(1)}, &x509.Certificate{}, signingKey.Public(), signingKey)
	must(t, err)
	write(t, filepath.Join(dir, "key.pem"), pemOf("PRIVATE KEY", key))
	write(t, filepath.Join(dir, "cert.pem"), pemOf("CERTIFICATE", cert))
	write(t, filepath.Join(dir, "password"), password+"\r\n")
	return dir
}

func actions(action rewrite.Action) map[rewrite.RuleID]rewrite.Action {
	return map[rewrite.RuleID]rewrite.Action{"word-too-long": action}
}

func TestVersion1KeepsItsMeaning(t *testing.T) {
	dir := sampleFolder(t)
	in := func(name string) string { return filepath.Join(dir, name) }
	got, err := Load(in("mimemend.toml"))
	must(t, err)

	for address, want := range map[string]string{
		"jörg@example.com": "joerg@example.com", "山田@例え.example": "yamada@example.com", "zoe\u0308@EXAMPLE.com": "zoe@example.com",
		"rené@example.com": "rene@example.com", "анна@example.com": "anna@example.com", `"josé maría"@example.com`: `"jose maria"@example.com`,
	} {
		if ascii, _ := got.Policy.Addresses.ASCII(address); ascii != want {
			t.Errorf("%s maps to %q, want %s", address, ascii, want)
		}
	}
	certificate := got.Listeners[1].Certificate
	if certificate == nil || !signingKey.Equal(certificate.PrivateKey) || got.NextHop.RootCAs == nil {
		t.Fatal("the certificates were not read")
	}

	want := Default()
	want.addressMapFile = in("addresses.map")
	want.Policy = rewrite.Policy{
		Target: rewrite.TargetASCII, Wrap: rewrite.WrapAll, Signed: rewrite.SignedRepair, ConvertGlobal: true,
		FallbackCharsets: []string{"windows-1251", "Shift_JIS"}, Addresses: got.Policy.Addresses, Actions: actions(rewrite.ActionReport),
		Limits: rewrite.Limits{MessageSize: 25_000_000, Depth: 20, Parts: 500, Fields: 600, FieldSize: 65536},
	}
	want.Domains = map[string]Override{
		"xn--bcher-kva.example": {Target: new(rewrite.Target7Bit), Wrap: new(rewrite.WrapRFC), Signed: new(rewrite.SignedPreserve), ConvertGlobal: new(false)},
		".old.example":          {Actions: actions(rewrite.ActionReject)},
	}
	want.Serve = Serve{
		OnError: OnErrorTempfail, DryRun: true, ShutdownTimeout: 90 * time.Second, IdleTimeout: 2 * time.Hour,
		MaxConnections: 50, MemoryBudget: 32 << 20, SpoolDir: "/var/tmp",
	}
	want.Log = Log{Format: LogJSON, Level: slog.LevelWarn}
	want.Metrics.Address = Address{"tcp", "[::1]:9899"}
	want.Originals = Originals{Dir: "/var/lib/mimemend/originals", MaxSize: 1_500_000_000, MaxAge: 720 * time.Hour}
	want.Listeners = []Listener{
		{Name: "milter", Protocol: Milter, Address: Address{"unix", "/run/mimemend/milter.sock"}, SocketOwner: "mimemend", SocketGroup: "104", SocketMode: 0o600},
		{
			Name: "outbound", Protocol: SMTP, Address: Address{"tcp", "0.0.0.0:10025"}, Trusted: true, RequireTLS: true,
			Allow:       []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("::1/128")},
			Certificate: certificate, certFile: in("cert.pem"), keyFile: in("key.pem"),
			Override: Override{
				Target: new(rewrite.TargetAuto), Wrap: new(rewrite.WrapRFC), Signed: new(rewrite.SignedPreserve),
				ConvertGlobal: new(false), Actions: actions(rewrite.ActionOff),
			},
		},
		{Name: "lmtp", Protocol: LMTP, Address: Address{"tcp", "localhost:10024"}, NextHop: HopURL{Protocol: LMTP, Address: Address{"unix", "/run/dovecot/lmtp"}}},
	}
	want.Gateway = Gateway{Hostname: "mx.example.com", FallbackSender: "postmaster@example.com", MaxHops: 30}
	want.NextHop = NextHop{
		URL: HopURL{SMTP, true, Address{"tcp", "relay.example.com:465"}}, TLS: TLSRequired, RootCAs: got.NextHop.RootCAs,
		ServerName: "mail.example.com", Username: "relay", Password: password, Timeout: 45 * time.Second,
		caFile: in("cert.pem"), passwordFile: in("password"),
	}
	want.DKIM = []DKIMKey{{Domain: "example.com", Selector: "s1", Signer: signingKey, keyFile: in("key.pem")}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestErrorsNameFileLineAndRemedy(t *testing.T) {
	const gateway = "[[listener]]\nprotocol = 'smtp'\naddress = '127.0.0.1:25'\n"
	const relay = gateway + "next_hop = 'smtp://relay'\n"
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{"[policy]\n\ntaget = 'ascii'", 3, `policy.taget: unknown key (did you mean "target"?); allowed here: target, wrap, signed,`},
		{"[policy]\ntarget = 'asci'", 2, `policy.target: "asci" is not one of auto, utf8, ascii, 7bit (did you mean "ascii"?)`},
		{"# c\r\npolicy = {wrap = 76}", 2, "policy.wrap: must be one of rfc, all, in quotes, not 76"},
		{"\n\nlog.level = 'loud'", 3, "one of debug, info, warn, error"},
		{"target = 'ascii'", 1, "it belongs under [policy] or [[listener]]"},
		{"\n[[listeners]]", 2, `did you mean "listener"?`},
		{"[listener]\naddress = ':1'", 1, "starts with [[listener]]"},
		{"policy = 'ascii'", 1, "must be a table, written [policy]"},
		{"version = 2\nfuture = true", 1, "must be 1, the format that this release reads, not 2"},
		{"[policy]\ntarget = 7bit", 2, "needs quotes"},
		{"[policy]\ntarget = “ascii”", 2, "straight quotes"},
		{"[policy]\ntarget: ascii", 2, `key = "value"`},
		{"[policy]\nwrap = 'rfc'\nwrap = 'all'", 3, "already defined"},
		{"# caf\xe9\n[next_hop]\nusername = 'j\xf6rg'", 3, "not UTF-8"},
		{"[rules]\nword-to-long = 'off'", 2, `unknown rule (did you mean "word-too-long"?)`},
		{"[rules]\nword-too-long = false", 2, "one of repair, report, reject, off"},
		{"[policy]\nfallback_charsets = ['koi8-r', 'windwos-1251']", 2, `"windwos-1251" is not a known 8-bit charset (did you mean "windows-1251"?)`},
		{"[policy]\nfallback_charsets = ['replacement']", 2, "not a known 8-bit charset"},
		{"[policy]\nfallback_charsets = ['utf-16']", 2, "the usual ones are windows-1250"},
		{"[policy]\ntrace_field = 'no'", 2, "true or false"},
		{"[policy]\naddress_map = 'missing'", 2, "missing: no such file"},
		{"[limits]\ndepth = 0", 2, "a whole number from 1"},
		{"[limits]\nmessage_size = '1,5MB'", 2, `a size such as "25MB"`},
		{"[serve]\nidle_timeout = 30", 2, "with its unit"},
		{"[serve]\nidle_timeout = '-1s'", 2, "above 0"},
		{"[domain.old.example]\ntarget = '7bit'", 1, `needs quotes: [domain."old.example"]`},
		{"[domain.'*.example']", 1, `[domain.".old.example"]`},
		{"[domain.'A.example']\n[domain.'a.example']", 2, "the same domain"},
		{"[gateway]\nfallback_sender = 'jörg@example.com'", 2, "an ASCII address"},
		{"[gateway]\nhostname = \"a\\r\\nb\"", 2, "not a domain name"},
		{"[next_hop]\nurl = 'relay:25'", 2, "smtp://HOST[:PORT]"},
		{"[next_hop]\nusername = 'a'", 2, "needs password_file"},
		{"[next_hop]\nca_file = 'm.toml'", 2, "no certificate"},
		{"[next_hop]\nusername = 'a'\npassword_file = 'm.toml'", 3, "on one line"},
		{"[[dkim]]\ndomain = 'example.com'", 1, "needs all of domain, selector and key_file"},
		{"[[dkim]]\ndomain = 'example.com'\nselector = 's'\nkey_file = 'm.toml'", 4, "no RSA or Ed25519 private key"},
		{"[[listener]]\n[[listener]]\naddress = '8899'", 3, "host:port, unix:PATH"},
		{"[[listener]]\n[[listener]]\n[listener.rules]\nnope = 'off'", 4, "unknown rule"},
		{"listener = [\n{address = ':1'},\n{adddress = ':2'}]", 3, `did you mean "address"?`},
		{"[[listener]]\n[[listener]]", 2, `listener "milter-2": another listener has the address`},
		{"[[listener]]\nname = 'a'\n[[listener]]\naddress = ':1'\nname = 'a'", 5, "another listener has this name"},
		{"[[listener]]\naddress = 'unix:/s'\nsocket_mode = 660", 3, `such as "0660", in quotes`},
		{"[[listener]]\nsocket_group = 'postfix'", 2, "only for a Unix socket"},
		{"[[listener]]\ntrusted = true", 2, "only for the protocols smtp and lmtp"},
		{"[[listener]]\nallow = ['192.0.2.1/24']", 2, "use 192.0.2.0/24 or 192.0.2.1"},
		{"[[listener]]\nprotocol = 'lmtp'", 1, "needs an address"},
		{gateway, 2, "needs a next hop"},
		{gateway + "next_hop = 'smtp://127.0.0.1'", 3, "the listener itself"},
		{strings.Replace(relay, "127.0.0.1", "0.0.0.0", 1), 3, "open relay"},
		{strings.Replace(relay, "127.0.0.1", "", 1), 3, "open relay"},
		{relay + "require_tls = true", 5, "needs tls_cert"},
		{relay + "tls_cert = 'm.toml'", 5, "PEM"},
		{`"\u001b[2J" = 1`, 1, `"\U0000001B[2J": unknown key`},
	} {
		t.Run(c.want, func(t *testing.T) {
			cfg, err := loadText(t, c.text)
			if cfg != nil || err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("m.toml:%d: ", c.line)) ||
				!strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
				t.Errorf("%q gave %v; want one error, on line %d", c.text, err, c.line)
			}
		})
	}
}

func TestAllErrorsComeInLineOrder(t *testing.T) {
	_, err := loadText(t, "[serve]\nz = 1\n[log]\na = 1\n")
	if lines := strings.Split(fmt.Sprint(err), "\n"); len(lines) != 2 || !strings.HasPrefix(lines[0], "m.toml:2:") || !strings.HasPrefix(lines[1], "m.toml:4:") {
		t.Errorf("got %v", err)
	}
}

func TestFileAsWindowsSavesIt(t *testing.T) {
	text := "\uFEFF\r\n[policy]\r\ntarget = \"7BIT\"\r\n"
	wide := "\xff\xfe" + strings.Join(strings.Split(text[3:], ""), "\x00") + "\x00"
	for _, data := range []string{text, wide} {
		if cfg, err := loadText(t, data); err != nil || cfg.Policy.Target != rewrite.Target7Bit {
			t.Errorf("%q gave %v", data, err)
		}
	}
}

func TestOverridesComeBeforeTheChecks(t *testing.T) {
	t.Chdir(t.TempDir())
	path := write(t, "m.toml", "[[listener]]\nprotocol = 'smtp'\naddress = '127.0.0.1:25'")
	_, err := Load(path, func(c *Config) { c.NextHop.URL = HopURL{Protocol: SMTP, Address: Address{"tcp", "relay:25"}} })
	must(t, err)
	_, err = Load(path, func(c *Config) { c.Listeners[0].Address.Addr = ":25" })
	if err == nil || !strings.Contains(err.Error(), "open relay") || strings.Contains(err.Error(), "m.toml") {
		t.Errorf("got %v; want a refusal that does not blame the file", err)
	}
}

func TestLoadPolicyNeedsNoSecrets(t *testing.T) {
	policy, err := LoadPolicy("testdata/v1/mimemend.toml")
	if err != nil || policy.Target != rewrite.TargetASCII || policy.Addresses.Len() != 6 {
		t.Errorf("got %+v, %v", policy, err)
	}
}

// FuzzDecode holds that an error has its place, and that what is accepted
// prints as a file with the same meaning.
func FuzzDecode(f *testing.F) {
	f.Add([]byte(read(f, "testdata/v1/mimemend.toml")))
	f.Add([]byte("listener = [{address = 'inet:1@::1', rules = {word-too-long = 'off'}}]\nlimits.field_size = '1.5k'"))
	f.Fuzz(func(t *testing.T, data []byte) {
		l, err := decode("/m.toml", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "/m.toml:") {
				t.Errorf("an error without its file: %v", err)
			}
			return
		}
		l.checkListeners()
		printed := l.config.String()
		again, err := decode("/m.toml", []byte(printed))
		if err != nil || again.config.String() != printed {
			t.Errorf("printed as\n%s\nwhich reads differently: %v", printed, err)
		}
	})
}

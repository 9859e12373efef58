package config

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
)

func TestPolicyFor(t *testing.T) {
	cfg, err := loadText(t, `
rules.word-too-long = "report"
domain."bücher.example" = {target = "7bit", signed = "repair"}
domain.".old.example" = {target = "ascii", wrap = "all", rules.word-too-long = "off"}
domain.".new.old.example" = {target = "utf8", rules.word-too-long = "repair"}
domain."strict.example" = {convert_global = true, rules.word-too-long = "reject"}
[[listener]]
[[listener]]
name = "inner"
address = "unix:/s"
target = "utf8"
signed = "repair"
`)
	must(t, err)
	for _, c := range []struct{ listener, recipients, want string }{
		{"milter", "", "auto rfc preserve false report"},
		{"inner", "postmaster a@other.example", "utf8 rfc repair false report"},
		{"milter", "a@BÜCHER.example", "7bit rfc repair false report"},
		{"inner", `"a@b"@XN--BCHER-KVA.example.`, "7bit rfc repair false report"},
		{"milter", "a@sub.bücher.example a@old.example a@bold.example a@[192.0.2.1] a@", "auto rfc preserve false report"},
		{"inner", "a@x.y_z.old.example", "ascii all repair false off"},
		{"milter", "a@x.new.old.example", "utf8 rfc preserve false repair"},
		{"milter", "a@x.new.old.example a@other.example", "auto rfc preserve false repair"},
		{"milter", "a@x.old.example a@bücher.example", "7bit all preserve false report"},
		{"milter", "a@bücher.example a@x.old.example", "7bit all preserve false report"},
		{"milter", "a@strict.example a@x.old.example", "ascii all preserve true reject"},
		{"milter", "a@other.example", "auto rfc preserve false report"},
	} {
		p := cfg.PolicyFor(c.listener, strings.Fields(c.recipients)...)
		if got := fmt.Sprint(p.Target, p.Wrap, p.Signed, p.ConvertGlobal, p.Actions["word-too-long"]); got != c.want {
			t.Errorf("%s for %q: got %s, want %s", c.listener, c.recipients, got, c.want)
		}
	}
}

func TestAllows(t *testing.T) {
	network, err := ParseNetwork("::ffff:192.0.2.0/120")
	must(t, err)
	open, listed := Listener{Protocol: SMTP}, Listener{Protocol: SMTP, Allow: []netip.Prefix{network}}
	for _, c := range []struct {
		listener Listener
		client   string
		want     bool
	}{
		{open, "127.0.0.1", true}, {open, "::1", true}, {open, "192.0.2.1", false},
		{listed, "192.0.2.1", true}, {listed, "::ffff:192.0.2.1", true}, {listed, "192.0.3.1", false}, {listed, "127.0.0.1", false},
		{Listener{Protocol: Milter}, "192.0.2.1", true},
	} {
		if c.listener.Allows(netip.MustParseAddr(c.client)) != c.want {
			t.Errorf("%s with %v, client %s: want %v", c.listener.Protocol, c.listener.Allow, c.client, c.want)
		}
	}
}

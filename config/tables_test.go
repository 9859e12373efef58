package config

import (
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

const whoSends = `
policy = {own_networks = ["192.0.2.0/24", "2001:db8::/32"], qualify = "Bücher.example"}
client."192.0.2.0/25" = {target = "ascii", wrap = "all"}
client."192.0.2.7" = {target = "7bit", qualify = "scan.example"}
client."192.0.2.9" = {origin = "outside"}
login."Scanner" = {target = "utf8", profile = "gentle"}
login."forwarder" = {origin = "outside"}
sender."App@Example.com" = {target = "7bit", profile = "strict"}
sender."@example.com" = {wrap = "all"}
sender.".example.com" = {target = "utf8"}
domain."old.example" = {target = "ascii", qualify = "old.example"}
[[listener]]
[[listener]]
name = "inner"
address = "127.0.0.1:8898"
origin = "own"
profile = "gentle"
`

func client(address, login, sender string) Client {
	addr, _ := netip.ParseAddr(address)
	return Client{addr, login, sender}
}

func TestPolicyFrom(t *testing.T) {
	cfg, err := loadText(t, whoSends)
	must(t, err)
	const usual = " xn--bcher-kva.example"
	for _, c := range []struct {
		listener         string
		client           Client
		recipients, want string
	}{
		{"milter", Client{}, "", "outside auto rfc standard" + usual},
		{"milter", client("127.0.0.1", "", ""), "", "outside auto rfc standard" + usual},
		{"milter", client("::1", "", "root@localhost"), "", "outside auto rfc standard" + usual},
		{"inner", Client{}, "", "own auto rfc gentle" + usual},
		{"milter", client("198.51.100.1", "anna", ""), "", "own auto rfc standard" + usual},
		{"milter", client("2001:db8::1%eth0", "", ""), "", "own auto rfc standard" + usual},
		{"milter", client("::ffff:192.0.2.1", "", ""), "", "own ascii all standard" + usual},
		{"milter", client("192.0.2.7", "", ""), "", "own 7bit rfc standard scan.example"},
		{"inner", client("192.0.2.9", "", ""), "", "outside auto rfc gentle" + usual},
		{"inner", client("192.0.2.200", "forwarder", ""), "", "outside auto rfc gentle" + usual},
		{"milter", client("", "", "app@EXAMPLE.com"), "", "outside 7bit rfc strict" + usual},
		{"milter", client("", "", "other@example.com"), "", "outside auto all standard" + usual},
		{"milter", client("", "", "app@a.example.com"), "", "outside utf8 rfc standard" + usual},
		{"milter", client("", "", "example.com"), "", "outside auto rfc standard" + usual},
		{"milter", client("192.0.2.1", "", "app@example.com"), "", "own ascii all strict" + usual},
		{"milter", client("192.0.2.1", "scanner", "app@example.com"), "", "own utf8 all gentle" + usual},
		{"milter", client("192.0.2.1", "scanner", "app@example.com"), "a@old.example", "own ascii all gentle old.example"},
		{"milter", client("192.0.2.7", "", ""), "a@old.example a@new.example", "own 7bit rfc standard scan.example"},
	} {
		p := cfg.PolicyFrom(c.listener, c.client, strings.Fields(c.recipients)...)
		if got := fmt.Sprint(p.Origin, p.Target, p.Wrap, p.Profile) + " " + p.Qualify; got != c.want || p.Sender != c.client.Sender {
			t.Errorf("%s, %v, to %q: got %s from %q, want %s", c.listener, c.client, c.recipients, got, p.Sender, c.want)
		}
	}
	if again, err := loadText(t, cfg.String()); err != nil || !reflect.DeepEqual(cfg, again) {
		t.Errorf("as printed: %v\n%s", err, again)
	}
}

func TestBadTables(t *testing.T) {
	for text, want := range map[string]string{
		`sender."a@example.com".origin = "own"`:                           "none makes mail own",
		`domain."example.com".origin = "own"`:                             "none makes mail own",
		`client."192.0.2.7/24".wrap = "all"`:                              "must be a table for a network",
		`sender."a@".wrap = "all"`:                                        "must be a table for an address",
		`login."".origin = "own"`:                                         "must be a table for a login",
		"[login.anna.b]":                                                  `needs quotes: [login."anna.b"]`,
		"[client.'192.0.2.7']\n[client.'192.0.2.7/32']":                   "the same client",
		`policy.qualify = "a@example.com"`:                                "is not a domain name",
		"listener=[{protocol='smtp',address='unix:/s',proxy_from='::1'}]": "proxy_from is only for a TCP address",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// twoSenders has an ambiguous fault that no repair mends.
const twoSenders = "From: a@example.com\r\nFrom: b@example.com\r\n\r\n"

func isRejected(p rewrite.Policy) bool {
	findings := rewrite.Mend([]byte(twoSenders), &p).Findings
	return slices.ContainsFunc(findings, func(f rewrite.Finding) bool { return f.Outcome == rewrite.Rejected })
}

func TestForgedSenderLiftsNoRejection(t *testing.T) {
	for _, c := range []struct{ rejecting, lifting string }{
		{"rules.from-multiple = 'reject'", "rules.from-multiple = 'off'"},
		{"policy.profile = 'strict'", "profile = 'gentle'"},
		{"policy.profile = 'strict'", "rules.from-multiple = 'repair'"},
		{"client.'192.0.2.1'.profile = 'strict'", "rules.from-multiple = 'report'"},
		{"domain.'example.org'.profile = 'strict'", "rules.from-multiple = 'off'"},
	} {
		cfg, err := loadText(t, c.rejecting+"\n[sender.'app@example.com']\n"+c.lifting)
		must(t, err)
		for login, want := range map[string]bool{"": true, "app": false} {
			if isRejected(cfg.PolicyFrom("milter", client("192.0.2.1", login, "app@example.com"), "b@example.org")) != want {
				t.Errorf("%v, login %q: rejected should be %v", c, login, want)
			}
		}
	}
}

func TestMergedPolicyRejectsOnlyWhatARecipientDoes(t *testing.T) {
	var text strings.Builder
	var recipients []string
	for _, profile := range profileOrder {
		for _, action := range []string{"unset", "off", "report", "repair", "reject"} {
			fmt.Fprintf(&text, "[domain.'%s.%s']\nprofile = '%[2]s'\n", action, profile)
			if action != "unset" {
				fmt.Fprintf(&text, "rules.from-multiple = '%s'\n", action)
			}
			recipients = append(recipients, fmt.Sprintf("a@%s.%s", action, profile))
		}
	}
	cfg, err := loadText(t, text.String())
	must(t, err)
	rejects := func(recipients ...string) bool { return isRejected(cfg.PolicyFor("milter", recipients...)) }
	for _, a := range recipients {
		for _, b := range recipients {
			for _, c := range recipients {
				if want := rejects(a) || rejects(b) || rejects(c); rejects(a, b, c) != want {
					t.Fatalf("%s, %s and %s: rejected should be %v", a, b, c, want)
				}
			}
		}
	}
	if actions := cfg.PolicyFor("milter", "a@off.gentle", "a@unset.gentle").Actions; len(actions) > 0 {
		t.Errorf("no recipient asked for %v", actions)
	}
}

package config

import (
	"strings"
	"testing"
)

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]Address{
		"127.0.0.1:8899":      {"tcp", "127.0.0.1:8899"},
		":25":                 {"tcp", ":25"},
		"[::1]:0":             {"tcp", "[::1]:0"},
		"inet:localhost:8899": {"tcp", "localhost:8899"},
		"inet:[::1]:8899":     {"tcp", "[::1]:8899"},
		"inet:8899@localhost": {"tcp", "localhost:8899"},
		"inet6:8899@::1":      {"tcp", "[::1]:8899"},
		"inet:8899@[1.2.3.4]": {"tcp", "1.2.3.4:8899"},
		"unix:/run/m.sock":    {"unix", "/run/m.sock"},
		"local:m.sock":        {"unix", "m.sock"},

		"": {}, "8899": {}, "localhost": {}, "::1:25": {}, "host:smtp": {}, "host:65536": {}, "a b:1": {},
		"unix:": {}, "inet:8899": {}, "tcp://host:1": {}, "unix:/" + strings.Repeat("x", 107): {},
	} {
		if got, err := ParseAddress(text); got != want || (err != nil) != want.IsZero() {
			t.Errorf("%q gave %#v, %v", text, got, err)
		}
	}
}

func TestIsLocal(t *testing.T) {
	for text, want := range map[string]bool{
		"127.0.0.2:1": true, "[::1]:1": true, "LocalHost:1": true, "unix:/s": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "localhost.example:1": false,
	} {
		if address, err := ParseAddress(text); err != nil || address.IsLocal() != want {
			t.Errorf("%s: want %v (%v)", text, want, err)
		}
	}
}

func TestParseHopURL(t *testing.T) {
	for text, want := range map[string]string{
		"smtp://relay":           "smtp://relay:25",
		"SMTP://relay:587/":      "smtp://relay:587",
		"smtps://[2001:db8::1]":  "smtps://[2001:db8::1]:465",
		"lmtp://127.0.0.1":       "lmtp://127.0.0.1:24",
		"smtp:[relay]:26":        "smtp://relay:26",
		"lmtp:inet:host:24":      "lmtp://host:24",
		"lmtp+unix:/run/l":       "lmtp+unix:/run/l",
		"lmtp+unix:///run/l":     "lmtp+unix:/run/l",
		"lmtp:///run/l":          "lmtp+unix:/run/l",
		"lmtp://unix:/run/l":     "lmtp+unix:/run/l",
		"lmtp:unix:private/lmtp": "lmtp+unix:private/lmtp",
		"smtp+unix:/run/s@1":     "smtp+unix:/run/s@1",

		"": "", "relay:25": "", "http://relay": "", "smtp://": "", "smtp://:25": "", "smtp://relay:0": "",
		"smtp://relay/path": "", "smtp://u:p@relay": "", "smtps+unix:/s": "", "unix:/run/l": "",
	} {
		got, err := ParseHopURL(text)
		if got.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q gave %q, %v", text, got, err)
		}
	}
}

// FuzzAddresses holds that what is parsed prints in a form that means the same.
func FuzzAddresses(f *testing.F) {
	for _, seed := range []string{"inet:1@::1", "inet:unix:1", "unix:/s", "smtps://[::1]", "lmtp://unix:/l", "[2001:db8::]/32", "::ffff:192.0.2.0/120"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkRoundTrip(t, text, ParseAddress)
		checkRoundTrip(t, text, ParseHopURL)
		checkRoundTrip(t, text, ParseNetwork)
	})
}

func checkRoundTrip[T interface {
	comparable
	String() string
}](t *testing.T, text string, parse func(string) (T, error)) {
	if first, err := parse(text); err == nil {
		if second, err := parse(first.String()); second != first {
			t.Errorf("%#v printed as %q, which gave %#v, %v", first, first, second, err)
		}
	}
}

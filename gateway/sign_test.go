package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func keyTables(keys ...lab.DKIMKey) (toml string) {
	for _, key := range keys {
		toml += fmt.Sprintf("\n[[dkim]]\ndomain = %q\nselector = %q\nkey_file = %q\n", key.Domain, key.Selector, key.File)
	}
	return toml
}

func TestSignsWhatIsSent(t *testing.T) {
	rsa, ed := lab.NewDKIMKey(t, "rsa", "origin.test", "r"), lab.NewDKIMKey(t, "ed25519", "origin.test", "e")
	books := lab.NewDKIMKey(t, "ed25519", "xn--bcher-kva.test", "b")
	g, sink := front(t, offering(), "trusted = true"+keyTables(rsa, ed, books))
	own := []lab.DKIMKey{rsa, ed}
	for name, c := range map[string]struct {
		data string
		keys []lab.DKIMKey
	}{
		"clean":         {plainMail, own},
		"downgraded":    {utf8Mail, own},
		"bare line end": {signedMail("one\ntwo\rthree"), own},
		"spooled":       {plainMail + strings.Repeat(".a line of text \r\n", 200_000), own},
		"all blank":     {plainMail + strings.Repeat("\r\n", 200_000) + "the end\r\n", nil},
		"no body":       {"From: a@origin.test\r\n\r\n", own},
		"odd name":      {"From: =?koi8-r?B?8NLJ18XU?=\r\n <a@Lists.ORIGIN.test>\r\n\r\nHello.\r\n", own},
		"U-label":       {"From: a@bücher.test\r\n\r\nHello.\r\n", []lab.DKIMKey{books}},
		"other domain":  {"From: \"a@origin.test\" <a@notorigin.test>\r\n\r\nHello.\r\n", nil},
		"two authors":   {"From: a@origin.test, b@other.test\r\n\r\nHello.\r\n", nil},
		"two fields":    {"From: b@other.test\r\n" + plainMail, nil},
	} {
		t.Run(name, func(t *testing.T) {
			lab.MustSend(t, g.address, lab.Mail{Data: c.data})
			lab.VerifyDKIM(t, sink.Next(t).Data, c.keys...)
		})
	}
}

func TestSignsOnlyForTrustedListenersAndWithTheCurrentKey(t *testing.T) {
	old, fresh := lab.NewDKIMKey(t, "ed25519", "origin.test", "s"), lab.NewDKIMKey(t, "ed25519", "origin.test", "s")
	g, sink := front(t, offering(), "")
	c := lab.Dial(t, g.address)
	for _, step := range []struct {
		toml string
		keys []lab.DKIMKey
	}{
		{keyTables(old), nil},
		{"trusted = true" + keyTables(old), []lab.DKIMKey{old}},
		{"trusted = true" + keyTables(fresh), []lab.DKIMKey{fresh}},
		{"trusted = true\n[serve]\ndry_run = true" + keyTables(fresh), nil},
	} {
		g.settings.Store(setup{hop: "smtp://" + sink.Address, toml: step.toml}.load(t))
		expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
		lab.VerifyDKIM(t, sink.Next(t).Data, step.keys...)
	}
}

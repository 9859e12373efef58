package gateway

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
)

// FuzzPathCommand holds that nothing in an envelope can become syntax at the
// next hop: what is forwarded parses back to the same address and parameters.
func FuzzPathCommand(f *testing.F) {
	for _, seed := range []string{
		`<a@b.test>`, ` a@b.test NOTIFY=NEVER`, `<"a \"> b"@c.test> ORCPT=rfc822;+C3+A9+2B@c.test`,
		`<@a.test,@b.test:c@d.test>`, `<é@b.test> ORCPT=utf-8;é\x{2B}@b.test`, `<@a:@b:c>`, `@a:b`, `<"\`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, argument string) {
		given, ok := parsePathCommand("RCPT TO:" + argument)
		if !ok {
			return
		}
		var orcpt string
		if given.orcpt != "" {
			if orcpt, ok = carryORCPT(given.orcpt, false); ok && !codec.IsASCII([]byte(orcpt)) {
				t.Fatalf("%q is not ASCII", orcpt)
			} else if !ok {
				orcpt = ""
			}
		}
		forwarded := "RCPT TO:<" + given.address + "> " + orcpt
		again, ok := parsePathCommand(forwarded)
		if !ok || again.address != given.address || again.orcpt != orcpt || strings.ContainsAny(forwarded, "\r\n\x00") {
			t.Fatalf("%q is forwarded as %q, which reads as %+v", argument, forwarded, again)
		}
	})
}

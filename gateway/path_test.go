package gateway

import (
	"slices"
	"strings"
	"testing"
)

func TestMailboxIsFoundInAnyPath(t *testing.T) {
	for path, want := range map[string]string{
		`<>`:                         ``,
		`< >`:                        ``,
		`<a@b.test >`:                `a@b.test`,
		`<Name <a@b.test>>`:          `a@b.test`,
		`"x <y@z>"<a@b.test>`:        `a@b.test`,
		`<a(x (y) \) <)@b.test (z)>`: `a@b.test`,
		`<"a (b) \" >"@b.test>`:      `"a (b) \" >"@b.test`,
		`<bounce:1@b.test>`:          `bounce:1@b.test`,
		`<group: a@b.test;>`:         `a@b.test`,
		`<Name <@r.test:a@b.test>>`:  `a@b.test`,
		`<@r.test,@s.test:a@b.test>`: `a@b.test`,
		`<a@[IPv6:::1]>`:             `a@[IPv6:::1]`,
		"<J\xf6rg <j\xf6rg@b.test>>": "j\xf6rg@b.test",
	} {
		if got := mailboxIn(path); got != want {
			t.Errorf("%q holds %q, want %q", path, got, want)
		}
	}
}

// FuzzPathCommand holds that nothing in an envelope can become syntax at the
// next hop: what is forwarded is one line, which parses back to the same path
// and parameters.
func FuzzPathCommand(f *testing.F) {
	for _, seed := range []string{
		`<a@b.test>`, ` a@b.test NOTIFY=NEVER`, `<"a \"> b"@c.test> ORCPT=rfc822;+C3+A9+2B+0D+0A@c.test`,
		`<@a.test,@b.test:c@d.test>`, `<é@b.test> ORCPT=utf-8;é\x{2B}@b.test`, `<@a:@b:c>`, `@a:b`, `<"\`,
		`<N <a@b> (c)> X="a Y=<b`, "<a@b>\rQUIT", `a\>`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, argument string) {
		given, ok := parsePathCommand("TO:"+argument, "TO:")
		if !ok {
			return
		}
		forwarded := "TO:" + given.path + " " + strings.Join(given.parameters, " ")
		again, ok := parsePathCommand(strings.TrimSuffix(forwarded, " "), "TO:")
		if !ok || again.path != given.path || again.address != given.address ||
			!slices.Equal(strings.Fields(strings.Join(again.parameters, " ")), strings.Fields(strings.Join(given.parameters, " "))) {
			t.Fatalf("%q is forwarded as %q, which reads as %+v", argument, forwarded, again)
		}
		for _, parameter := range given.parameters {
			if keywordOf(parameter) == "ORCPT=" && strings.ContainsAny(carryORCPT(parameter, false), "\r\n\x00") {
				t.Fatalf("%q gains a line end", parameter)
			}
		}
	})
}

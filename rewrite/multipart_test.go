package rewrite_test

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

const (
	mixed  = "multipart/mixed; boundary=b"
	sealed = "multipart/signed; boundary=b"
	rfc822 = "message/rfc822"
	global = "message/global"
	simple = "--b\n\nHello\n--b--\n"
)

// onePart makes the body of a multipart with the boundary "b".
func onePart(mediaType, encoding, body string) string {
	return "--b\n" + strings.TrimPrefix(entity(mediaType, encoding, body), "MIME-Version: 1.0\n") + "--b--\n"
}

var multipartExamples = []example{
	{name: "a part's field lost its indent", input: entity(mixed, "", "--b\nX-Info:\n5vMbyqxG\nX-More: a\n\nHello\n--b--\n"), rules: "!header-unterminated"},
	{name: "padded boundaries", input: entity(mixed, "", "--b \t\n\n--bb\n--b\n--b--  \nafter\n")},
	{name: "soft break before a boundary", input: entity(mixed, "", onePart(plain, qp, "a=\n"))},
	{name: "unclosed", input: entity(mixed, "", "--b\n\nHello\n"), want: entity(mixed, "", simple), rules: "multipart-unclosed"},
	{name: "cut in a line", input: entity(mixed, "", "--b\n\nHello"), want: entity(mixed, "", simple), rules: "multipart-unclosed"},
	{name: "empty last part", input: entity(mixed, "", "--b\n"), want: entity(mixed, "", "--b\n\n--b--\n"), rules: "multipart-unclosed"},
	{
		name: "inner unclosed", input: entity(mixed, "", onePart("multipart/mixed; boundary=c", "", "--c\n\nHello\n")), rules: "multipart-unclosed",
		want: entity(mixed, "", onePart("multipart/mixed; boundary=c", "", "--c\n\nHello\n--c--\n")),
	},
	{name: "no parts", input: entity(mixed, "", "--c\n\nHello\n--c--\n"), rules: "!multipart-without-parts"},
	{name: "two boundaries", input: entity(mixed+"; boundary=c", "", "--b\n\nHello\n"), rules: "!content-field-conflict"},
	{
		name: "unquoted boundary", input: entity("multipart/mixed; boundary==_b", "", "--=_b\n\n--=_b--\n"), rules: "param-syntax",
		want: entity(`multipart/mixed; boundary="=_b"`, "", "--=_b\n\n--=_b--\n"),
	},
	{name: "part with no empty line", input: entity(mixed, "", "--b\nHello\n--b--\n"), want: entity(mixed, "", simple), rules: "header-unterminated"},
	{name: "only labelled", input: entity(mixed, qp, simple), want: entity(mixed, "7bit", simple), rules: "cte-on-composite"},
	{
		name: "encoded", input: entity(mixed, "base64", base64Lines(crlf(onePart(plain, "7bit", mostlyASCII)))), rules: "cte-untrue cte-on-composite",
		want: entity(mixed, "8bit", onePart(plain, "8bit", mostlyASCII)),
	},
	{
		name: "outer label", input: entity(mixed, "7bit", onePart(plain, "8bit", mostlyASCII)), rules: "cte-outer",
		want: entity(mixed, "8bit", onePart(plain, "8bit", mostlyASCII)),
	},
	{
		name: "outer label after conversion", input: entity(mixed, "8bit", onePart(pdf, "8bit", "\xff\n")), policy: to7Bit,
		want: entity(mixed, "7bit", onePart(pdf, "base64", "/w==\n")), rules: "downgrade-body cte-outer",
	},
	{
		name: "preamble", input: entity(mixed, "", "für\n"+simple+"ü\n"), policy: to7Bit,
		want: entity(mixed, "", "f=C3=BCr\n"+simple+"=C3=BC\n"), rules: "downgrade-body",
	},
	{
		name: "wrapping makes no boundary", input: entity(mixed, "", onePart(plain, qp, repeat("a", 75)+"--b\n")), rules: "qp-line-too-long",
		want: entity(mixed, "", onePart(plain, qp, repeat("a", 75)+"=\n=2D-b\n")),
	},
	{
		name: "escaping makes no boundary", input: entity(`multipart/mixed; boundary="=20"`, "", "--=20\nContent-Transfer-Encoding: "+qp+"\n\n-- \n--=20--\n"),
		want: entity(`multipart/mixed; boundary="=20"`, "", "--=20\nContent-Transfer-Encoding: "+qp+"\n\n=2D-=20\n--=20--\n"), rules: "qp-trailing-space",
	},
	{
		name: "sealed", input: entity(sealed, "8bit", "--b\nSubject: Mühle\nContent-Transfer-Encoding: "+qp+"\n\na \n"),
		policy: rewrite.Policy{Target: rewrite.Target7Bit, Signed: rewrite.SignedRepair},
		rules:  "!downgrade-text !qp-trailing-space !multipart-unclosed",
	},
	{
		name: "sealed has its own header mended", input: entity(sealed+";", "", onePart(plain, "8bit", mostlyASCII)), rules: "param-syntax cte-outer",
		want: entity(sealed, "8bit", onePart(plain, "8bit", mostlyASCII)),
	},
}

func TestMultiparts(t *testing.T) { checkExamples(t, multipartExamples) }

const (
	rawInner    = "Subject: Mühle\n\nHello\n"
	mendedInner = "Subject: =?utf-8?Q?M=C3=BChle?=\n\nHello\n"
)

var converting = rewrite.Policy{Target: rewrite.TargetASCII, ConvertGlobal: true}

var attachedExamples = []example{
	{name: "mbox line", input: entity(rfc822, "", "From a Mon\n"+rawInner), want: entity(rfc822, "", "From a Mon\n"+mendedInner), rules: "downgrade-text"},
	{
		name: "8-bit mbox line", input: entity(rfc822, "", "From jø Mon\n"+mendedInner), policy: to7Bit,
		want: entity(rfc822, "", "From j=C3=B8 Mon\n"+mendedInner), rules: "downgrade-body",
	},
	{name: "base64", input: entity(rfc822, "base64", base64Lines(rawInner)), want: entity(rfc822, "7bit", mendedInner), rules: "downgrade-text cte-on-composite"},
	{name: "qp", input: entity(rfc822, qp, "Subject: a=3Db\n\nHel=\nlo\n"), want: entity(rfc822, "7bit", "Subject: a=b\n\nHello\n"), rules: "cte-on-composite"},
	{name: "only labelled", input: entity(rfc822, "base64", mendedInner), want: entity(rfc822, "7bit", mendedInner), rules: "cte-on-composite"},
	{name: "not a message", input: entity(rfc822, "base64", "0M8R4KGx\n"), rules: "!cte-on-composite"},
	{name: "hidden boundary", input: entity(mixed, "", onePart(rfc822, "base64", base64Lines("A: b\n\n--b\n\nnew part\n"))), rules: "!cte-on-composite"},
	{
		name: "encoded and sealed", input: entity(rfc822, "base64", base64Lines(entity(sealed, "8bit", onePart(plain, "8bit", mostlyASCII)))),
		policy: to7Bit, rules: "!downgrade-body !cte-on-composite",
	},
	{
		name: "no scratch space", input: entity(rfc822, "base64", base64Lines(rawInner)), rules: "!cte-on-composite",
		policy: rewrite.Policy{Scratch: func(int) []byte { return nil }},
	},
	{name: "global", input: entity(global, "8bit", rawInner), policy: toASCII},
	{name: "global for 7bit", input: entity(global, "8bit", rawInner), want: entity(global, "base64", base64Lines(crlf(rawInner))), policy: to7Bit, rules: "downgrade-global"},
	{
		name: "global for 7bit needs no room", input: entity(global, "8bit", rawInner), want: entity(global, "base64", base64Lines(crlf(rawInner))),
		policy: rewrite.Policy{Target: rewrite.Target7Bit, Scratch: func(int) []byte { return nil }}, rules: "downgrade-global",
	},
	{
		name: "fault in an encoded global", input: entity(global, "base64", base64Lines("Subject: =?utf-8?Q?a b?= ü\n\n")), rules: "word-bad-character",
		want: entity(global, "base64", base64Lines("Subject: =?utf-8?Q?a_b?= ü\n\n")),
	},
	{name: "global converted", input: entity(global, "8bit", rawInner), want: entity(rfc822, "8bit", mendedInner), policy: converting, rules: "downgrade-global downgrade-text"},
	{
		name: "encoded global converted", input: entity(global+"; name=a", "base64", base64Lines(rawInner)), policy: converting,
		want: entity(rfc822+"; name=a", "7bit", mendedInner), rules: "downgrade-text downgrade-global",
	},
	{name: "global report", input: entity("message/global-delivery-status", "8bit", rawReport), policy: toASCII},
	{
		name: "global report for 7bit", input: entity("message/global-delivery-status", "8bit", rawReport), policy: to7Bit, rules: "downgrade-body",
		want: entity("message/global-delivery-status", qp, strings.Replace(rawReport, "ø", "=C3=B8", 1)),
	},
	{
		name: "global report converted", input: entity("message/global-delivery-status", "8bit", rawReport), policy: converting,
		want: entity("message/delivery-status", "7bit", asciiReport), rules: "downgrade-recipient downgrade-global",
	},
	{
		name: "global headers converted", input: entity("message/global-headers", "base64", base64Lines("Subject: Mühle\n")), policy: converting,
		want: entity("text/rfc822-headers", "7bit", "Subject: =?utf-8?Q?M=C3=BChle?=\n"), rules: "downgrade-text downgrade-global",
	},
	{
		name: "8-bit in a traditional report", input: entity("message/delivery-status", "", rawReport), policy: to7Bit,
		want: entity("message/delivery-status", "", asciiReport), rules: "downgrade-recipient",
	},
}

const (
	rawReport   = "Reporting-MTA: dns; mx.example\n\nFinal-Recipient: utf-8; jø@example.com\nAction: failed\n"
	asciiReport = "Reporting-MTA: dns; mx.example\n\nFinal-Recipient: utf-8; j\\x{F8}@example.com\nAction: failed\n"
)

func TestAttachedMessages(t *testing.T) { checkExamples(t, attachedExamples) }

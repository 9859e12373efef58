package rewrite_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/mimemend/mimemend/rewrite"
)

// in returns text in a charset.
func in(charset, text string) string {
	encoding, err := htmlindex.Get(charset)
	if err == nil {
		text, err = encoding.NewEncoder().String(text)
	}
	if err != nil {
		panic(err)
	}
	return text
}

const (
	polish   = "Dzień dobry, przesyłam umowę do podpisu. Proszę o szybką odpowiedź.\n"
	russian  = "Добрый день! Высылаю договор на подпись, жду ответа.\n"
	japanese = "来週の会議の資料をお送りします。\n"
	// unclear is a word in several charsets.
	unclear = "\xe4\xe0\n"
)

// relabelled is a text whose charset parameter is to change. An empty label stands for none.
func relabelled(name, from, to, encoding, body, rules string) example {
	typeOf := func(label string) string { return strings.TrimSuffix("text/plain; charset="+label, "; charset=") }
	return example{name: name, input: entity(typeOf(from), encoding, body), want: entity(typeOf(to), encoding, body), rules: rules}
}

var charsetExamples = []example{
	relabelled("none", "", "windows-1251", "8bit", in("windows-1251", russian), "charset-missing"),
	relabelled("none, in base64", "", "shift_jis", "base64", base64Lines(in("shift_jis", japanese)), "charset-missing"),
	relabelled("none, over escapes", "", "iso-2022-jp", "7bit", in("iso-2022-jp", japanese), "charset-missing"),
	relabelled("us-ascii, over encoded escapes", "us-ascii", "iso-2022-jp", qp, "a=3Db =1B$B2q5D=1B(B\n", "charset-missing"),
	relabelled("terminal colours", "", "", "7bit", "\x1b[1mbold\x1b(B\x1b[m\n", ""),
	relabelled("unknown-8bit", "unknown-8bit", "koi8-r", "8bit", in("koi8-r", russian), "charset-missing"),
	relabelled("none, and unclear", "", "", "8bit", unclear, "!charset-missing"),
	relabelled("legacy as utf-8", "utf-8", "iso-8859-2", "8bit", in("iso-8859-2", polish), "charset-untrue"),
	relabelled("legacy as utf-8, late in base64", "utf-8", "koi8-r", "base64", base64Lines(repeat("Hello. ", 300)+in("koi8-r", russian)), "charset-untrue"),
	relabelled("unclear as utf-8", "utf-8", "", "8bit", unclear, "charset-untrue"),
	relabelled("utf-8 as latin", "iso-8859-1", "utf-8", qp, "Gr=C3=BC=C3=9Fe\n", "charset-untrue"),
	relabelled("utf-8 as iso-2022-jp", "iso-2022-jp", "utf-8", "8bit", japanese, "charset-untrue"),
	relabelled("unknown", "ansi", "windows-1251", "8bit", in("windows-1251", russian), "charset-untrue"),
	relabelled("unknown, and unclear", "ansi", "ansi", "8bit", unclear, "!charset-untrue"),
	relabelled("registered, but not known here", "viscii", "viscii", "8bit", "Vi\xaet Nam\n", ""),
	relabelled("misspelt", "cp-850", "ibm850", "7bit", "Hello\n", "charset-misspelt"),
	relabelled("an alias", "latin1", "latin1", "8bit", "M\xfchle\n", ""),
	relabelled("true latin", "iso-8859-1", "iso-8859-1", "8bit", "\xbbSpa\xdf\xab\n", ""),
	relabelled("a one-octet label is believed", "iso-8859-1", "iso-8859-1", "8bit", in("koi8-r", russian), ""),
	relabelled("cut short", "utf-8", "utf-8", "base64", base64Lines(russian[:11]), ""),
	relabelled("a stray octet", "utf-8", "utf-8", "8bit", russian+"\xa0\n", ""),
	{
		name: "fallback", input: entity("text/plain", "8bit", unclear), policy: rewrite.Policy{FallbackCharsets: []string{"windows-1251"}},
		want: entity("text/plain; charset=windows-1251", "8bit", unclear), rules: "charset-missing",
	},
	{
		name: "the subject tips a body", input: "Subject: =?windows-1251?B?xO7j7uLu8CDt4CDv7uTv6PH8?=\n" + entity("text/plain", "8bit", unclear), rules: "charset-missing",
		want: "Subject: =?windows-1251?B?xO7j7uLu8CDt4CDv7uTv6PH8?=\n" + entity("text/plain; charset=windows-1251", "8bit", unclear),
	},
	{
		name: "an editor's default", input: entity("text/html", "8bit", "<meta charset=iso-8859-1>"+in("koi8-r", russian)), rules: "charset-missing",
		want: entity("text/html; charset=koi8-r", "8bit", "<meta charset=iso-8859-1>"+in("koi8-r", russian)),
	},
}

func TestCharsetLabels(t *testing.T) { checkExamples(t, charsetExamples) }

const (
	uuencoded = "Grüße\n\nbegin 644 a.txt\n#86)C\n`\nend\n"
	diff      = "--- a/f\n+++ b/f\n@@ -1 +1 @@\n"
)

// withoutBareCR lets one example serve for both line ends: only beside CRLF is that CR bare.
var withoutBareCR = rewrite.Policy{Target: rewrite.Target7Bit, Actions: map[rewrite.RuleID]rewrite.Action{"bare-cr": rewrite.ActionOff}}

var shapeExamples = []example{
	{name: "uuencode", input: "Subject: a\n\n" + uuencoded, policy: toASCII, rules: "!charset-missing !cte-untrue"},
	{name: "uuencode with only a type", input: "Content-Type: text/plain\n\nbegin 644 a\n#86)C\n", rules: "!mime-version-missing"},
	{name: "uuencode in MIME", input: entity(plain, "", uuencoded), want: entity(plain, "8bit", uuencoded), rules: "cte-untrue"},
	{name: "prose about uuencode", input: "Content-Type: text/plain\n\nbegin 644 is how\nit starts\n", want: "Content-Type: text/plain\nMIME-Version: 1.0\n\nbegin 644 is how\nit starts\n", rules: "mime-version-missing"},
	qpExample("space in a diff", plain, diff+"-a \n \n", diff+"-a=20\n=20\n", "qp-trailing-space"),
	{
		name: "diff for 7bit", input: entity(plain, "8bit", diff+repeat("+会議\n", 9)), policy: to7Bit, rules: "downgrade-body",
		want: entity(plain, qp, diff+repeat("+=E4=BC=9A=E8=AD=B0\n", 9)),
	},
	{name: "diff of a CRLF file", input: entity(pdf, "8bit", diff+"+ü \r\n"), want: entity(pdf, qp, diff+"+=C3=BC =0D\n"), policy: withoutBareCR, rules: "downgrade-body"},
	{name: "diff as a file", input: entity("application/x-patch", "8bit", diff+"+ü\n"), want: entity("application/x-patch", qp, diff+"+=C3=BC\n"), policy: to7Bit, rules: "downgrade-body"},
	bodyExample("word after base64", plain, "base64", "R3LDvMOfZS4K ignored\n", "", "!base64-stray !base64-padding"),
}

func TestTextThatProgramsRead(t *testing.T) { checkExamples(t, shapeExamples) }

func TestDoubledLineEnds(t *testing.T) {
	double := func(text string) string { return strings.ReplaceAll(text, "\n", "\r\r\n") }
	part := func(encoding, body string) string {
		return crlf(entity(mixed, "", "--b\nContent-Type: "+plain+"\nContent-Transfer-Encoding: "+encoding+"\n\n")) + body + "--b--\r\n"
	}
	for _, e := range []example{
		{name: "message", input: double(entity(plain, qp, "=c3=bc\n")), want: crlf(entity(plain, qp, "=C3=BC\n")), rules: "cr-cr-lf qp-lower-case"},
		{name: "part", input: part("7bit", double("one\n\ntwo\n")), want: part("7bit", crlf("one\n\ntwo\n")), rules: "cr-cr-lf"},
		{name: "soft breaks", input: part(qp, double("o=\nn=c3=a9\n")), want: part(qp, crlf("o=\nn=C3=A9\n")), rules: "cr-cr-lf qp-lower-case"},
		{name: "encoded for 7bit", input: part("8bit", double("one café\nand two\n")), want: part(qp, crlf("one caf=C3=A9\nand two\n")), policy: to7Bit, rules: "cr-cr-lf downgrade-body"},
		{name: "only some lines", input: part("7bit", "line one\r\r\nline two\r\nthree\r\n"), want: part(qp, crlf("line one=0D\nline two\nthree\n")), rules: "bare-cr"},
	} {
		if got, result := mend(t, e.input, e.policy); got != e.want || summary(result) != e.rules {
			t.Errorf("%s:\n got %q\nwant %q\nrules %q, want %q", e.name, got, e.want, summary(result), e.rules)
		}
	}
}

package rewrite_test

import (
	"encoding/base64"
	"testing"
)

const (
	plain = "text/plain; charset=utf-8"
	pdf   = "application/pdf"
	qp    = "quoted-printable"
)

// base64Lines encodes text in lines of 76, each with its line end.
func base64Lines(text string) (lines string) {
	encoded := base64.StdEncoding.EncodeToString([]byte(text))
	for ; len(encoded) > 76; encoded = encoded[76:] {
		lines += encoded[:76] + "\n"
	}
	return lines + encoded + "\n"
}

func qpExample(name, mediaType, input, want, rules string) example {
	return bodyExample(name, mediaType, qp, input, want, rules)
}

func bodyExample(name, mediaType, encoding, input, want, rules string) example {
	if want != "" {
		want = entity(mediaType, encoding, want)
	}
	return example{name: name, input: entity(mediaType, encoding, input), want: want, rules: rules}
}

var encodedExamples = []example{
	qpExample("line of 76", plain, repeat("a", 76)+"\n", "", ""),
	qpExample("line of 77", plain, "keep=41\n"+repeat("a", 77)+"\n", "keep=41\n"+repeat("a", 75)+"=\naa\n", "qp-line-too-long"),
	qpExample("escape is not cut", plain, repeat("a", 73)+"=C3=BC\n", repeat("a", 73)+"=\n=C3=BC\n", "qp-line-too-long"),
	qpExample("lower case", plain, "=c3=bc\n", "=C3=BC\n", "qp-lower-case"),
	qpExample("bad escape", plain, "a=xb=4\n", "a=3Dxb=3D4\n", "qp-bad-escape"),
	qpExample("last equals sign", plain, "a=", "a=\n", "qp-bad-escape"),
	qpExample("raw octets", plain, "ü\x01\rb\n", "=C3=BC=01=0Db\n", "bare-cr qp-raw-octet"),
	qpExample("trailing space", plain, "a \t\n-- \nb= \nc\n", "a\n--=20\nb=\nc\n", "qp-trailing-space"),
	qpExample("flowed", plain+"; format=Flowed", "a \nb\n", "a=20\nb\n", "qp-trailing-space"),
	qpExample("trailing space in a file", pdf, "a \nb\n", "", "!qp-trailing-space"),
	qpExample("padded soft break in a file", pdf, "a= \nb\n", "a=\nb\n", "qp-trailing-space"),

	bodyExample("empty lines and blanks", pdf, "base64", "\nYW \nJj\n\n", "", ""),
	bodyExample("one long line", pdf, "base64", repeat("YWJj", 20)+"\n", base64Lines(repeat("abc", 20)), "base64-line-too-long"),
	bodyExample("strays", pdf, "base64", "YW*Jj ZG!\n Vm\n", "YWJjZGVm\n", "base64-stray"),
	bodyExample("padding missing", pdf, "base64", "YWJjZA\n", "YWJjZA==\n", "base64-padding"),
	bodyExample("padding surplus", pdf, "base64", "YWJj==\n", "YWJj\n", "base64-padding"),
	bodyExample("padding inside", pdf, "base64", "YWI=\nY2Q=\n", "YWJjZA==\n", "base64-padding"),
	bodyExample("footer", plain, "base64", "SGk=\n-- \nThe list\n", base64Lines("Hi\r\n-- \r\nThe list\r\n"), "base64-footer"),
	bodyExample("footer in html", "text/html", "base64", "SGk=\n\nMail <a@b>\n", base64Lines("Hi\r\nMail &lt;a@b>\r\n"), "base64-footer"),
	bodyExample("footer after a file", pdf, "base64", "SGk=\n-- \nThe list\n", "", "!base64-footer"),
	bodyExample("footer after utf-16", "text/plain; charset=utf-16", "base64", "//5IAA==\n-- \nThe list\n", "", "!base64-footer"),
	bodyExample("footer in another charset", plain, "base64", "SGk=\n-- \nListe f\xfcr alle\n", "", "!base64-footer"),
	bodyExample("footer on the same line", plain, "base64", repeat("YWJj", 15)+"SGk= see the list\n", "", "!base64-line-too-long !base64-stray !base64-padding"),
	bodyExample("base64url", pdf, "base64", "w7z-_w==\n", "", "!base64-stray !base64-padding"),
	bodyExample("one word", plain, "base64", "Hello\n", "", "!base64-padding"),
	bodyExample("uuencoded", pdf, "base64", "M)5!$1BTQ+C0@,2`P(&]B:B`\\/\"`O5'EP92`O0V%T86QO9R`O4&%G97,@,B`P\n", "", "!base64-stray !base64-padding"),
}

func TestEncodedBodies(t *testing.T) { checkExamples(t, encodedExamples) }

const mostlyASCII = "Die alte Mühle steht am Bach und klappert.\n"

var labelExamples = []example{
	{name: "8bit", input: entity(plain, "8BIT (yes)", mostlyASCII)},
	{name: "8bit label on ascii", input: entity(plain, "8bit", "Hello\n"), policy: to7Bit},
	{name: "private", input: entity(plain, "x-uuencode", "begin 644 a\n#86)C\n`\nend\n")},
	{name: "untrue", input: entity(plain, "7bit", mostlyASCII), want: entity(plain, "8bit", mostlyASCII), rules: "cte-untrue"},
	{name: "plain as base64", input: entity(plain, "base64", mostlyASCII), want: entity(plain, "8bit", mostlyASCII), rules: "cte-untrue"},
	{name: "misspelt", input: entity(plain, "8-bits", mostlyASCII), want: entity(plain, "8bit", mostlyASCII), rules: "cte-misspelt"},
	{name: "misspelt qp", input: entity(plain, `"Quoted Printable";`, "=c3=bc\n"), want: entity(plain, qp, "=C3=BC\n"), rules: "cte-misspelt qp-lower-case"},
	{name: "unknown", input: entity(plain, "plain", "Hello, you\n"), want: entity(plain, "7bit", "Hello, you\n"), rules: "cte-unknown"},
	{name: "unknown on a file", input: entity(pdf, "gzip64", "H4sI\n"), rules: "!cte-unknown"},
	{
		name: "no mime-version", input: "Content-Type: text/plain\n\nHello\n",
		want: "Content-Type: text/plain\nMIME-Version: 1.0\n\nHello\n", rules: "mime-version-missing",
	},
	{name: "not mime", input: "Subject: a\n\nHello\n"},
	{
		name: "not mime, 8-bit", input: "Subject: a\n\n" + mostlyASCII, rules: "charset-missing cte-untrue",
		want: "Subject: a\n" + entity(plain, "8bit", mostlyASCII),
	},
	{
		name: "us-ascii", input: entity(`text/plain; charset="US-ASCII"; format=flowed`, qp, "f=E9vrier\n"), rules: "charset-missing",
		want: entity("text/plain; format=flowed; charset=windows-1252", qp, "f=E9vrier\n"),
	},
	{
		name: "charset from markup", input: entity("text/html", "8bit", "<meta charset='iso-8859-2'>ma\xb3y\n"), rules: "charset-missing",
		want: entity("text/html; charset=iso-8859-2", "8bit", "<meta charset='iso-8859-2'>ma\xb3y\n"),
	},
	{
		name: "charset on a full line", input: entity("text/plain; a="+repeat("b", 48), qp, "=C3=BC\n"), policy: wrapAll, rules: "charset-missing",
		want: entity("text/plain;\n a="+repeat("b", 48)+";\n charset=utf-8", qp, "=C3=BC\n"),
	},
	{name: "encoded file gets no guess", input: entity("text/csv\nContent-Disposition: attachment", "base64", "Zul2\n")},
	{name: "types disagree", input: "Content-Type: text/plain\nContent-Type: text/html;\n\n" + mostlyASCII, rules: "!content-field-conflict !param-syntax"},
	{name: "labels disagree", input: entity(plain, "base64\nContent-Transfer-Encoding: 7bit", "YWJjZA\n"), rules: "!content-field-conflict"},
	{
		name: "labels agree", input: entity(rfc822, "8bit", entity(plain, "7bit\ncontent-transfer-encoding: 7BIT", mostlyASCII)), rules: "cte-untrue",
		want: entity(rfc822, "8bit", entity(plain, "8bit\ncontent-transfer-encoding: 8bit", mostlyASCII)),
	},
}

func TestLabels(t *testing.T) { checkExamples(t, labelExamples) }

var conversionExamples = []example{
	{
		name: "quoted-printable is smaller", input: entity(plain, "8bit", mostlyASCII), policy: to7Bit, rules: "downgrade-body",
		want: entity(plain, qp, "Die alte M=C3=BChle steht am Bach und klappert.\n"),
	},
	{
		name: "base64 is smaller", input: entity(plain, "8bit", "会議の\nお知らせ\n"), policy: to7Bit, rules: "downgrade-body",
		want: entity(plain, "base64", base64Lines("会議の\r\nお知らせ\r\n")),
	},
	{name: "file", input: entity(pdf, "binary", "\x00\xff\r"), want: entity(pdf, "base64", "AP8N\n"), rules: "bare-cr nul"},
	{name: "line of 998", input: entity(plain, "", repeat("a", 998)+"\n")},
	{
		name: "line of 999", input: entity(plain, "", repeat("a", 999)+"\n"), rules: "body-line-too-long",
		want: entity(plain, qp, repeat(repeat("a", 75)+"=\n", 13)+repeat("a", 24)+"\n"),
	},
	{
		name: "wrap all", input: entity(plain, "", repeat("a", 75)+"--b\n"), policy: wrapAll, rules: "body-line-over-76",
		want: entity(plain, qp, repeat("a", 75)+"=\n=2D-b\n"),
	},
	{
		name: "controls", input: entity(plain, "", "one line\rand another line\x00 \n"), rules: "bare-cr nul",
		want: entity(plain, qp, "one line=0Dand another line=00=20\n"),
	},
	{name: "partial", input: entity("message/partial; id=1", "8bit", mostlyASCII), policy: to7Bit, rules: "!downgrade-body"},
	{
		name: "md5 stays true", input: "Content-MD5: x\nContent-Length: 7\n" + entity(plain, qp, "=c3=bc\n"), rules: "qp-lower-case content-check-stale",
		want: "Content-MD5: x\n" + entity(plain, qp, "=C3=BC\n"),
	},
	{name: "md5 would not", input: "Content-MD5: x\n" + entity(plain, qp, "a \n"), want: entity(plain, qp, "a\n"), rules: "qp-trailing-space content-check-stale"},
	{name: "no empty line", input: "Subject: a\nHello, you\n", want: "Subject: a\n\nHello, you\n", rules: "header-unterminated"},
	{name: "no body", input: "Subject: a"},
	{name: "field after the last line end", input: "A: b\nContent-Type: text/plain", want: "A: b\nContent-Type: text/plain\nMIME-Version: 1.0", rules: "mime-version-missing"},
	{name: "stray line in a header", input: "Subject: a\nlost indent\nContent-Type: text/html\n\nHello\n", rules: "!header-unterminated"},
	{name: "parameter with no indent", input: "X-Type: text/html;\ncharset=utf-8\n\nHello\n", rules: "!header-unterminated"},
}

func TestConversions(t *testing.T) { checkExamples(t, conversionExamples) }

func TestLineEnds(t *testing.T) {
	wire := toASCII
	wire.Wire = true
	for _, e := range []example{
		{name: "body", input: "A: b\r\n\r\none\ntwo\r\n", want: "A: b\r\n\r\none\r\ntwo\r\n", rules: "bare-lf"},
		{name: "header", input: "A: b\n c\nD:\n\r\none\r\n", want: "A: b\r\n c\r\nD:\r\n\r\none\r\n", rules: "bare-lf"},
		{name: "wire", input: "A: b\n\none\n", want: "A: b\r\n\r\none\r\n", rules: "bare-lf", policy: wire},
		{name: "file with some CRLF", input: "A: b\n\none\r\ntwo\n", want: "A: b\n\none\r\ntwo\n"},
		{name: "only CR", input: "A: b\r\rone\r", want: "A: b\r\rone\r", rules: "!bare-cr"},
		{name: "file keeps its LF", input: crlf(entity(pdf, "", "")) + "a\nb", want: crlf(entity(pdf, "base64", "YQpi\n")), rules: "bare-lf"},
		{
			name: "utf-16 keeps its LF", input: crlf(entity("text/plain; charset=utf-16le", "binary", "")) + "a\x00\n\x00",
			want: crlf(entity("text/plain; charset=utf-16le", "base64", "YQAKAA==\n")), rules: "bare-lf nul",
		},
		{
			name: "boundaries", input: crlf(entity(mixed, "", "")) + "pre\n--b\n\nin\n--b--\npost\n",
			want: crlf(entity(mixed, "", "pre\n--b\n\nin\n--b--\npost\n")), rules: "bare-lf",
		},
	} {
		if got, result := mend(t, e.input, e.policy); got != e.want || summary(result) != e.rules {
			t.Errorf("%s:\n got %q\nwant %q\nrules %q, want %q", e.name, got, e.want, summary(result), e.rules)
		}
	}
}

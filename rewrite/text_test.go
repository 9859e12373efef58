package rewrite_test

import (
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

var wordExamples = []example{
	{name: "odd spacing", input: "Subject:tight\nX-Wide:    wide  \nX-Empty:"},
	{name: "not a word", input: "Subject: is 2+2=? or x=?y"},
	{name: "encoded twice", input: "Subject: =?us-ascii?Q?=3D=3FUTF-8=3FQ=3Fa=3F=3D?="},
	{name: "language", input: "Subject: =?utf-8*de?Q?Gr=C3=BC=C3=9Fe?="},
	{name: "private label", input: "Subject: =?x-house-style?Q?=E9?="},
	{name: "vendor character", input: "Subject: =?shift_jis?Q?=89=EF=F8=9F?="},
	{name: "word of 75", input: "Subject:\n =?utf-8?Q?" + repeat("a", 63) + "?="},
	{name: "line of 76", input: "Subject: =?utf-8?Q?" + repeat("a", 55) + "?="},
	{
		name: "word of 76", input: "Subject:\n =?utf-8?Q?" + repeat("a", 64) + "?=", rules: "word-too-long",
		want: "Subject:\n =?utf-8?Q?" + repeat("a", 63) + "?=\n =?utf-8?Q?a?=",
	},
	{
		name: "line of 77", input: "Subject: =?utf-8?Q?" + repeat("a", 56) + "?=", rules: "word-line-too-long",
		want: "Subject: =?utf-8?Q?" + repeat("a", 55) + "?=\n =?utf-8?Q?a?=",
	},
	{
		name: "long line is only folded", input: "Subject: " + repeat("Re: ", 15) + "=?UTF-8?q?=c3=a4?=", rules: "word-line-too-long",
		want: "Subject: " + repeat("Re: ", 14) + "Re:\n =?UTF-8?q?=c3=a4?=",
	},
	{name: "space", input: "Subject: =?ISO-8859-1?Q?neue =D6fen?=", want: "Subject: =?ISO-8859-1?Q?neue_=D6fen?=", rules: "word-bad-character"},
	{name: "question mark", input: "Subject: =?utf-8?Q?Oui?_Non?=", want: "Subject: =?utf-8?Q?Oui=3F_Non?=", rules: "word-bad-character"},
	{name: "raw octets", input: "Subject: =?utf-8?Q?Mühle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-bad-character"},
	{name: "fold in base64", input: "Subject: =?utf-8?B?TcO8\n aGxl?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-bad-character"},
	{name: "fold in a character", input: "Subject: =?utf-8?Q?M=C3\n =BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-bad-character"},
	{name: "padding missing", input: "Subject: =?utf-8?B?YWJjZA?=", want: "Subject: =?utf-8?Q?abcd?=", rules: "word-bad-encoding"},
	{name: "bad escape", input: "Subject: =?utf-8?Q?x=y?=", want: "Subject: =?utf-8?Q?x=3Dy?=", rules: "word-bad-encoding"},
	{name: "empty", input: "Subject: =?utf-8?B??= Hello", want: "Subject: Hello", rules: "word-empty"},
	{name: "only empty", input: "Subject: =?utf-8?B??=", want: "Subject: ", rules: "word-empty"},
	{name: "split character", input: "Subject: =?utf-8?Q?M=C3?= =?UTF-8?B?vGhsZQ==?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-split"},
	{name: "split across spellings", input: "Subject: =?utf-8?Q?M=C3?= =?utf8?Q?=BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-split word-charset"},
	{name: "stray in base64", input: "Subject: =?utf-8?B?YW!Jj?=", want: "Subject: =?utf-8?Q?abc?=", rules: "word-bad-encoding"},
	{name: "not base64", input: "Subject: =?utf-8?B?!!!?=", rules: "!word-bad-encoding"},
	{
		name: "plain text as base64", input: "Subject: =?x?B?Mühle?=", policy: toASCII, rules: "downgrade-text !word-bad-encoding",
		want: "Subject: =?utf-8?Q?=3D=3Fx=3FB=3FM=C3=BChle=3F=3D?=",
	},
	{name: "split escape", input: "Subject: =?utf-8?Q?M=C?= =?utf-8?Q?3=BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-bad-encoding word-split"},
	{
		name: "base64 cut in three", input: "Subject: =?utf-8?B?5pel5p?= =?utf-8?B?ys6K?= =?utf-8?B?qe?=",
		want: "Subject: =?utf-8?B?5pel5pys6Kqe?=", rules: "word-bad-encoding word-split",
	},
	{
		name: "shift runs on", input: "Subject: =?ISO-2022-JP?Q?=1B$B2q?= =?ISO-2022-JP?Q?5D=1B(B?=",
		want: "Subject: =?ISO-2022-JP?B?GyRCMnE1RBsoQg==?=", rules: "word-split",
	},
	{name: "glued to text", input: "Subject: H=?ISO-8859-1?B?9g==?=hn im Korb", want: "Subject: =?ISO-8859-1?Q?H=F6hn?= im Korb", rules: "word-glued"},
	{name: "glued to quotes", input: `Subject: "=?utf-8?Q?abc?="`, want: "Subject: =?utf-8?Q?=22abc=22?=", rules: "word-glued"},
	{name: "glued in an unknown field", input: "X-Note: a=?utf-8?Q?=C3=BC?=", want: "X-Note: =?utf-8?B?YcO8?=", rules: "word-glued"},
	{name: "glued to possible syntax", input: `X-Owner: "=?utf-8?Q?J=C3=B6?="<jo@example.com>`, rules: "!word-glued"},
	{name: "glued to another charset", input: "Subject: =?utf-8?Q?a?==?koi8-r?Q?b?=", want: "Subject: =?utf-8?Q?a?= =?koi8-r?Q?b?=", rules: "word-glued"},
	{
		name: "glued text keeps its space", input: "Subject: =?utf-8?Q?a?= b=?utf-8?Q?c?=",
		want: "Subject: =?utf-8?Q?a?= =?utf-8?Q?_bc?=", rules: "word-glued",
	},
	{name: "ascii label", input: "Subject: =?us-ascii?Q?M=C3=BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-charset"},
	{name: "latin as utf-8", input: "Subject: =?utf-8?Q?f=E9vrier?=", want: "Subject: =?windows-1252?Q?f=E9vrier?=", rules: "word-charset"},
	{name: "odd label", input: "Subject: =?CP-850?Q?M=81hle?=", want: "Subject: =?ibm850?Q?M=81hle?=", rules: "word-charset"},
	{name: "unknown label", input: "Subject: =?house?Q?a b?=", want: "Subject: =?house?Q?a_b?=", rules: "word-bad-character !word-charset"},
	{name: "unknown label over clear text", input: "Subject: =?house?Q?f=E9vrier?=", want: "Subject: =?windows-1252?Q?f=E9vrier?=", rules: "word-charset"},
	{name: "no label", input: "Subject: =??Q?M=C3=BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-charset"},
	{name: "unknown-8bit", input: "Subject: =?unknown-8bit?B?8NLJ18XU?=", want: "Subject: =?koi8-r?B?8NLJ18XU?=", rules: "word-charset"},
	{name: "utf-8 as latin", input: "Subject: =?iso-8859-1?Q?M=C3=BChle?=", want: "Subject: =?utf-8?Q?M=C3=BChle?=", rules: "word-charset"},
	{name: "latin that is valid utf-8", input: "Subject: =?iso-8859-1?Q?Spa=DF=AB?="},
	{name: "escapes as ascii", input: "Subject: =?us-ascii?B?GyRCMnE1RBsoQg==?=", want: "Subject: =?iso-2022-jp?B?GyRCMnE1RBsoQg==?=", rules: "word-charset"},
	{
		name: "latin octet in utf-8", input: "Subject: =?utf-8?Q?Gr=C3=BC=C3=9Fe_=E0_tous?=", rules: "word-charset",
		want: "Subject: =?utf-8?Q?Gr=C3=BC=C3=9Fe_?= =?windows-1252?Q?=E0?=\n =?utf-8?Q?_tous?=",
	},
	{name: "vendor's token", input: "X-Vendor: =?us-ascii?Q?" + repeat("a=2E", 40) + "?=\n =?utf-8?B?YQ?="},
	{
		name: "vendor's token under wrap all", input: "X-Vendor: =?us-ascii?Q?" + repeat("a", 60) + "?=", policy: wrapAll, rules: "word-line-too-long header-line-over-76",
		want: "X-Vendor: =?us-ascii?Q?" + repeat("a", 51) + "?=\n =?us-ascii?Q?" + repeat("a", 9) + "?=",
	},
	{name: "utf-7", input: "Subject: =?utf-7?Q?M+APw-hle am Bach?=", want: "Subject: =?utf-8?Q?M=C3=BChle_am_Bach?=", rules: "word-bad-character"},
	{
		name: "label of the replacement decoder", input: "Subject: =?iso-2022-kr?B?GyQpQw5IOEBHDw?=",
		want: "Subject: =?utf-8?B?7ZqM7J2Y?=", rules: "word-bad-encoding",
	},
	{name: "last character cut short", input: "Subject: =?utf-8?Q?M=C3=BChle_=C3?=", rules: "!word-charset"},
	{
		name: "hidden line break", input: "Subject: =?utf-8?Q?a b=0D=0ABcc:_x?=",
		want: "Subject: =?utf-8?Q?a_b__Bcc=3A_x?=", rules: "word-bad-character",
	},
	{name: "unclosed", input: "Subject: =?utf-8?Q?cut", rules: "!word-unclosed"},
	{name: "unclosed before a word", input: "Subject: =?utf-8?Q?cut =?utf-8?Q?a b?=", rules: "!word-unclosed"},
	{
		name: "plain text stays plain", input: "Subject: =?x?Q?cut Mühle",
		want: "Subject: =?utf-8?Q?=3D=3Fx=3FQ=3Fcut_M=C3=BChle?=", rules: "downgrade-text !word-unclosed",
	},
}

func TestEncodedWords(t *testing.T) { checkFields(t, wordExamples) }

var rawTextExamples = []example{
	{name: "utf-8", input: "Subject: Die Mühle am Bach", want: "Subject: Die =?utf-8?Q?M=C3=BChle?= am Bach", rules: "downgrade-text"},
	{name: "utf-8 peer", input: "Subject: Die Mühle", policy: toUTF8},
	{name: "beside a word", input: "Subject: =?utf-8?Q?alte?= Mühle", want: "Subject: =?utf-8?Q?alte?= =?utf-8?Q?_M=C3=BChle?=", rules: "downgrade-text"},
	{name: "latin", input: "X-Note: f\xe9vrier", want: "X-Note: =?windows-1252?Q?f=E9vrier?=", rules: "header-8bit", policy: toUTF8},
	{name: "not latin", input: "Subject: \xf0\xd2\xc9\xd7\xc5\xd4", want: "Subject: =?koi8-r?B?8NLJ18XU?=", rules: "header-8bit"},
	{name: "two charsets", input: "Subject: Grüße in f\xe9vrier", want: "Subject: =?utf-8?Q?Gr=C3=BC=C3=9Fe?= in =?windows-1252?Q?f=E9vrier?=", rules: "header-8bit"},
	{name: "cut short", input: "Subject: Gr\xc3\xbc\xc3", rules: "!header-8bit"},
	{name: "cut short, for a named target", input: "Subject: Gr\xc3\xbc\xc3", policy: toASCII, want: "Subject: =?utf-8?Q?Gr=C3=BC?= =?windows-1252?Q?=C3?=", rules: "header-8bit"},
	{name: "no fold after the colon", input: "Subject: " + repeat("a", 70) + " b", policy: wrapAll, want: "Subject: " + repeat("a", 70) + "\n b", rules: "header-line-over-76"},
	{
		name: "declared", input: "Subject: \xf0\xd2\xc9\xd7\xc5\xd4\nContent-Type: text/plain; charset=KOI8-R",
		want: "Subject: =?koi8-r?B?8NLJ18XU?=\nContent-Type: text/plain; charset=KOI8-R", rules: "header-8bit",
	},
	{
		name: "fallback", input: "Subject: \xf0\xd2\xc9\xd7\xc5\xd4", want: "Subject: =?koi8-r?B?8NLJ18XU?=", rules: "header-8bit",
		policy: rewrite.Policy{FallbackCharsets: []string{"us-ascii", "koi8-r"}},
	},
	{name: "nul", input: "Subject: a\x00b", want: "Subject: =?us-ascii?Q?a=00b?=", rules: "nul"},
	{name: "bare cr", input: "Subject: a\rBcc: b", want: "Subject: a Bcc: b", rules: "bare-cr"},
	{name: "line of 998", input: "Subject: " + repeat("abc ", 247) + "d"},
	{
		name: "line of 999", input: "Subject: " + repeat(repeat("a", 494)+" ", 2)[:989] + "b", rules: "header-line-too-long",
		want: "Subject: " + repeat("a", 494) + "\n " + repeat("a", 494) + "b",
	},
	{
		name: "wrap all", input: "Subject: " + repeat("abc ", 18) + "=?", policy: wrapAll, rules: "header-line-over-76",
		want: "Subject:" + repeat(" abc", 17) + "\n abc =?",
	},
	{name: "wrap all with no place to fold", input: "Subject: " + repeat("a", 90), policy: wrapAll},
}

func TestRawText(t *testing.T) { checkFields(t, rawTextExamples) }

func TestGuessIsReported(t *testing.T) {
	for input, want := range map[string]string{
		"Subject: f\xe9vrier\n\n": "the charset is a guess: windows-1252",
		"Subject: février\n\n":    "",
	} {
		if _, result := mend(t, input, toASCII); result.Findings[0].Note != want {
			t.Errorf("%q: note %q, want %q", input, result.Findings[0].Note, want)
		}
	}
}

package rewrite_test

import "testing"

const attachment = "Content-Disposition: attachment; "

func parameterExample(name, input, want, rules string) example {
	if want != "" {
		want = attachment + want
	}
	return example{name: name, input: attachment + input, want: want, rules: rules}
}

var parameterExamples = []example{
	parameterExample("comments and spaces", `filename = "a;b.pdf" (a; note) ;size=3`, "", ""),
	parameterExample("continued", "filename*1*=%BC.pdf;\n filename*0*=utf-8'de'%C3", "", ""),
	parameterExample("word", `filename="=?utf-8?Q?=C3=BC?=.pdf"`, "filename*=utf-8''%C3%BC.pdf", "param-encoded-word"),
	parameterExample("unquoted word", "filename==?iso-8859-1?Q?=FC.pdf?=", "filename*=utf-8''%C3%BC.pdf", "param-encoded-word"),
	parameterExample("ascii word", `filename="=?utf-8?Q?a=22=3B_b=3Dc?="`, `filename="a\"; b=c"`, "param-encoded-word"),
	parameterExample("split word", "filename=\"=?utf-8?Q?=C3?=\n =?utf-8?Q?=BC?=\"", "filename*=utf-8''%C3%BC", "param-encoded-word"),
	parameterExample("word in sections", `filename*0="=?utf-8?Q?=C3"; filename*1="=BC?="`, "filename*=utf-8''%C3%BC", "param-encoded-word"),
	parameterExample("word that decodes to a word", `filename="=?x?Q?=3D=3Fa?="`, "filename*=x''%3D%3Fa", "param-encoded-word !word-charset"),
	parameterExample("raw", `filename="ü.pdf"; size=3`, "filename*=utf-8''%C3%BC.pdf; size=3", "param-8bit"),
	parameterExample("guess", "filename=\"M\xfchle\"", "filename*=utf-8''M%C3%BChle", "param-8bit"),
	parameterExample("quoted extended", `filename*="utf-8''%C3%BC b"`, "filename*=utf-8''%C3%BC%20b", "param-rfc2231"),
	parameterExample("no charset", "filename*=%C3%BC", "filename*=utf-8''%C3%BC", "param-rfc2231"),
	parameterExample("one quote", "filename*=utf-8'%C3%BC", "filename*=utf-8''%C3%BC", "param-rfc2231"),
	parameterExample("charset repeated", "filename*0*=utf-8''a; filename*1*=utf-8''%C3%BC", "filename*=utf-8''a%C3%BC", "param-rfc2231"),
	parameterExample("extended word", `filename*="=?utf-8?Q?=C3=BC?="`, "filename*=utf-8''%C3%BC", "param-encoded-word param-rfc2231"),
	parameterExample("bad escape", "filename*=utf-8''%C3%BC%", "filename*=utf-8''%C3%BC%25", "param-rfc2231"),
	parameterExample("wrong charset", "filename*=us-ascii'de'%C3%BC", "filename*=utf-8'de'%C3%BC", "param-rfc2231"),
	parameterExample("counted from 1", `filename*1="a"; filename*2="b"`, `filename="ab"`, "param-rfc2231"),
	parameterExample("one number twice", `filename*0="a"; filename*0="b"`, "", "!param-rfc2231"),
	parameterExample("both forms agree", `filename="ü"; filename*=utf-8''%C3%BC`, "filename*=utf-8''%C3%BC", "param-8bit"),
	parameterExample("both forms differ", `filename="=?utf-8?Q?a.exe?="; filename*=utf-8''a.txt`, "", "!param-encoded-word"),
	parameterExample("unquoted", `filename=my (old) a\b.pdf`, `filename="my (old) a\\b.pdf"`, "param-syntax"),
	parameterExample("stray semicolons", "; size=3;;", "size=3", "param-syntax"),
	parameterExample("semicolon missing", "filename=a.txt name=b.exe", "", "!param-syntax"),
	parameterExample("open quote", `filename="a.txt; size=3`, "", "!param-syntax"),
	{
		name: "continuations", input: attachment + "filename=" + repeat("ü", 12), rules: "param-8bit",
		want: "Content-Disposition: attachment;\n filename*0*=utf-8''" + repeat("%C3%BC", 9) + ";\n filename*1*=" + repeat("%C3%BC", 3),
	},
	{name: "utf-8 peer", input: attachment + `filename="ü.pdf"`, policy: toUTF8},
	{
		name: "both forms differ and the target is named", input: attachment + `filename*=utf-8''a; filename="ü"`, policy: toASCII,
		want: attachment + "filename*=utf-8''a;\n x-filename-1*=utf-8''%C3%BC", rules: "param-8bit",
	},
	{
		name: "semicolon missing and the target is named", input: `Content-Type: image/png name="ü"`, policy: toASCII,
		want: `Content-Type: image/png ; name="=?utf-8?Q?=C3=BC?="`, rules: "param-8bit param-syntax",
	},
	parameterExample("untrue charset", "filename*=iso-8859-1''Gr%C3%BC%C3%9Fe", "filename*=utf-8''Gr%C3%BC%C3%9Fe", "param-rfc2231"),
	parameterExample("unknown-8bit", "filename*=unknown-8bit''M%FChle", "filename*=utf-8''M%C3%BChle", "param-rfc2231"),
	{name: "name in words", input: `Content-Type: image/png; name="=?iso-8859-1?Q?=FC?="`},
	{name: "name in bad words", input: `Content-Type: image/png; name="=?iso-8859-1?Q?=FC a?="`, want: `Content-Type: image/png; name="=?utf-8?Q?=C3=BC_a?="`, rules: "param-encoded-word"},
	{
		name: "long raw name", input: "Content-Type: image/png; name=" + repeat("aü", 12), rules: "param-8bit",
		want: "Content-Type: image/png;\n name=\"=?utf-8?B?" + repeat("YcO8", 12) + "?=\"",
	},
	{
		name: "name is added", input: "Content-Type: image/png\n" + attachment + `filename="ü"`, rules: "param-8bit",
		want: `Content-Type: image/png; name="=?utf-8?Q?=C3=BC?="` + "\n" + attachment + "filename*=utf-8''%C3%BC",
	},
	{
		name: "name is added to a later field", input: attachment + "filename=\"ü\"\nContent-Type: image/png;", rules: "param-8bit",
		want: attachment + "filename*=utf-8''%C3%BC\n" + `Content-Type: image/png; name="=?utf-8?Q?=C3=BC?="`,
	},
	{name: "inline in words", input: `Content-Disposition: inline; filename="=?utf-8?Q?=C3=BC?="`},
	{name: "inline stays plain", input: `Content-Disposition: inline; filename="ü"`, want: `Content-Disposition: inline; filename="=?utf-8?Q?=C3=BC?="`, rules: "param-8bit"},
	{name: "inline stays extended", input: `Content-Disposition: inline; filename*="utf-8''a"`, want: `Content-Disposition: inline; filename*=us-ascii''a`, rules: "param-rfc2231"},
	{
		name: "inline keeps both", input: `Content-Disposition: inline; filename="ü"; filename*=utf-8''%C3%BC`, rules: "param-8bit",
		want: "Content-Disposition: inline; filename=\"=?utf-8?Q?=C3=BC?=\";\n filename*=utf-8''%C3%BC",
	},
	{name: "no parameter at all", input: attachment + "ü", want: attachment + "x-text-1*=utf-8''%C3%BC", policy: toASCII, rules: "param-8bit !param-syntax"},
	{name: "encoded type", input: "Content-Disposition: =?utf-8?Q?inline?=", rules: "!word-misplaced"},
}

func TestParameters(t *testing.T) { checkFields(t, parameterExamples) }

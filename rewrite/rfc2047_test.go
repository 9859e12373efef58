package rewrite_test

import (
	"net/mail"
	"strings"
	"testing"
)

// The examples of RFC 2047 §8, with what each displays as.
var rfc2047Examples = []struct{ field, display string }{
	{"From: =?US-ASCII?Q?Keith_Moore?= <moore@cs.utk.edu>", "Keith Moore <moore@cs.utk.edu>"},
	{"To: =?ISO-8859-1?Q?Keld_J=F8rn_Simonsen?= <keld@dkuug.dk>", "Keld Jørn Simonsen <keld@dkuug.dk>"},
	{"CC: =?ISO-8859-1?Q?Andr=E9?= Pirard <PIRARD@vm1.ulg.ac.be>", "André Pirard <PIRARD@vm1.ulg.ac.be>"},
	{
		"Subject: =?ISO-8859-1?B?SWYgeW91IGNhbiByZWFkIHRoaXMgeW8=?=\n =?ISO-8859-2?B?dSB1bmRlcnN0YW5kIHRoZSBleGFtcGxlLg==?=",
		"If you can read this you understand the example.",
	},
	{"From: =?ISO-8859-1?Q?Olle_J=E4rnefors?= <ojarnef@admin.kth.se>", "Olle Järnefors <ojarnef@admin.kth.se>"},
	{"From: =?ISO-8859-1?Q?Patrik_F=E4ltstr=F6m?= <paf@nada.kth.se>", "Patrik Fältström <paf@nada.kth.se>"},
	{
		"From: Nathaniel Borenstein <nsb@thumper.bellcore.com>\n      (=?iso-8859-8?b?7eXs+SDv4SDp7Oj08A==?=)",
		"Nathaniel Borenstein <nsb@thumper.bellcore.com> (\u05dd\u05d5\u05dc\u05e9 \u05df\u05d1 \u05d9\u05dc\u05d8\u05e4\u05e0)",
	},
	{"To: a@example.com (=?ISO-8859-1?Q?a?=)", "a@example.com (a)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a?= b)", "a@example.com (a b)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a?= =?ISO-8859-1?Q?b?=)", "a@example.com (ab)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a?=  =?ISO-8859-1?Q?b?=)", "a@example.com (ab)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a?=\n    =?ISO-8859-1?Q?b?=)", "a@example.com (ab)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a_b?=)", "a@example.com (a b)"},
	{"To: a@example.com (=?ISO-8859-1?Q?a?= =?ISO-8859-2?Q?_b?=)", "a@example.com (a b)"},
}

func TestRFC2047ExamplesStay(t *testing.T) {
	var examples []example
	for _, e := range rfc2047Examples {
		examples = append(examples, example{name: e.display, input: e.field, policy: to7Bit})
	}
	checkFields(t, examples)
}

// A fault in each word makes the engine decode the example and write it again.
func TestRFC2047ExamplesReadTheSameWhenMended(t *testing.T) {
	for _, e := range rfc2047Examples {
		broken := strings.NewReplacer("?Q?", "_?Q?", "?B?", "_?B?", "?b?", "_?b?").Replace(e.field)
		output, result := mend(t, crlf(broken+"\n\n"), toASCII)
		if summary(result) != "word-charset" && summary(result) != "word-line-too-long word-charset" {
			t.Errorf("%s: rules %q", e.field, summary(result))
		}
		message, err := mail.ReadMessage(strings.NewReader(output))
		if err != nil {
			t.Fatal(err)
		}
		name, _, _ := strings.Cut(e.field, ":")
		if got := display(t, message.Header.Get(name)); got != e.display {
			t.Errorf("%q displays as %q, want %q", output, got, e.display)
		}
	}
}

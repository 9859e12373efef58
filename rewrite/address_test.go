package rewrite_test

import (
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

var phraseExamples = []example{
	{name: "in quotes", input: `From: "=?utf-8?Q?J=C3=B6?= Nord" <a@example.com>`, want: "From: =?utf-8?Q?J=C3=B6_Nord?= <a@example.com>", rules: "word-in-quotes"},
	{
		name: "space between quoted words", input: `From: "=?utf-8?Q?a?=" "=?utf-8?Q?b?=" <a@example.com>`,
		want: "From: =?utf-8?Q?a_b?= <a@example.com>", rules: "word-in-quotes",
	},
	{name: "comma", input: "From: =?utf-8?Q?Nord,_Jo?= <a@example.com>", want: "From: =?utf-8?Q?Nord=2C_Jo?= <a@example.com>", rules: "word-forbidden-character address-syntax"},
	{name: "comma in a subject", input: "Subject: =?utf-8?Q?Nord,_(Jo)?="},
	{name: "comma in a comment", input: "From: a@example.com (=?utf-8?Q?Nord,_Jo?=)"},
	{name: "parentheses in a comment", input: "From: a@example.com (=?utf-8?Q?Jo(e)ys?=)", want: "From: a@example.com (=?utf-8?Q?Jo=28e=29ys?=)", rules: "word-forbidden-character"},
	{name: "glued to the address", input: "From: =?utf-8?Q?Jo?=<a@example.com>", want: "From: =?utf-8?Q?Jo?= <a@example.com>", rules: "word-glued"},
	{name: "glued to a comma", input: "To: b@example.com,=?utf-8?Q?Jo?= <a@example.com>", want: "To: b@example.com, =?utf-8?Q?Jo?= <a@example.com>", rules: "word-glued"},
	{name: "group name", input: "To: =?utf-8?Q?All?=:a@example.com;", want: "To: =?utf-8?Q?All?= :a@example.com;", rules: "word-glued"},
	{
		name: "name like an address", input: "From: =?utf-8?Q?jo@example?= <a@example.com>",
		want: "From: =?utf-8?Q?jo=40example?= <a@example.com>", rules: "word-forbidden-character address-syntax",
	},
	{name: "address in a word", input: "From: =?utf-8?Q?Jo_<boss@example.com>?=", rules: "!word-in-address"},
	{name: "address in a word, and another", input: "From: =?utf-8?Q?Jo_<boss@example.com>?= <a@example.com>", rules: "!word-in-address"},
	{name: "address in base64", input: "From: =?utf-8?B?Ym9zc0BleGFtcGxlLmNvbQ?=", rules: "!word-in-address"},
	{name: "word as local part", input: `To: =?utf-8?q?b o?=@example.com, "=?utf-8?q?x?="@example.com`, rules: "!word-in-address"},
	{name: "quotes that hide an address", input: `From: =?utf-8?Q?"?= <boss@a.example>, =?utf-8?Q?"?= <x@b.example>`, rules: "!word-forbidden-character"},
	{name: "raw name", input: `From: "Müller, \"Jo\"" <a@example.com>`, want: "From: =?utf-8?Q?M=C3=BCller=2C_=22Jo=22?= <a@example.com>", rules: "downgrade-text"},
	{name: "raw comment", input: "To: k@example.com (im Büro (links))", want: "To: k@example.com (im =?utf-8?Q?B=C3=BCro?= (links))", rules: "downgrade-text"},
	{name: "open quote", input: `Author: "Jörg <a@example.com>`, rules: "!downgrade-text"},
	{name: "keywords", input: "Keywords: Büro,Haus", want: "Keywords: =?utf-8?Q?B=C3=BCro?= ,Haus", rules: "downgrade-text"},
	{name: "list id", input: "List-Id: Büro <l.bücher.example>", want: "List-Id: =?utf-8?Q?B=C3=BCro?= <l.xn--bcher-kva.example>", rules: "downgrade-text"},
	{name: "date comment", input: "Date: 1 Mar 2020 10:00 +0100 (März)", want: "Date: 1 Mar 2020 10:00 +0100 (=?utf-8?Q?M=C3=A4rz?=)", rules: "downgrade-text"},
	{name: "content id", input: "Content-ID: <bild-ü>", rules: "!downgrade-text"},
}

func TestPhrasesAndComments(t *testing.T) { checkFields(t, phraseExamples) }

func addressMap(t testing.TB, pairs ...string) *rewrite.AddressMap {
	t.Helper()
	var addresses rewrite.AddressMap
	for i := 0; i < len(pairs); i += 2 {
		if err := addresses.Add(pairs[i], pairs[i+1]); err != nil {
			t.Fatal(err)
		}
	}
	return &addresses
}

func TestAddressDowngrade(t *testing.T) {
	mapped := rewrite.Policy{Addresses: addressMap(t, "jø@example.com", "joe@example.com")}
	checkFields(t, []example{
		{name: "domain", input: "To: Jo <jo@Bücher.example>, k@bücher.example", want: "To: Jo <jo@xn--bcher-kva.example>, k@xn--bcher-kva.example", rules: "downgrade-address"},
		{name: "alt-address before the map", input: "To: <jø@example.com <jo@example.com>>", want: "To: <jo@example.com>", rules: "downgrade-address", policy: mapped},
		{name: "map", input: "To: Jo <jø@EXAMPLE.com> (work)", want: "To: Jo <joe@example.com> (work)", rules: "downgrade-address", policy: mapped},
		{
			name: "no ASCII form", input: "Cc: Jo <jø@example.com>, k@example.com", policy: toASCII, rules: "downgrade-address",
			want: "Cc: Jo =?utf-8?Q?j=C3=B8=40example=2Ecom?= :;, k@example.com",
		},
		{
			name: "encoded name keeps its space", input: "Cc: Jørn <jø@example.com>", policy: toASCII, rules: "downgrade-text downgrade-address",
			want: "Cc: =?utf-8?Q?J=C3=B8rn_j=C3=B8=40example=2Ecom?= :;",
		},
		{
			name: "group", input: "To: All: jø@example, k@example;, z@example", policy: toASCII, rules: "downgrade-text downgrade-address",
			want: "To: All =?utf-8?Q?j=C3=B8=40example=2C_k=40example?= :;, z@example",
		},
		{name: "route", input: "To: <@bücher.example:a@example.com>", want: "To: <a@example.com>", rules: "downgrade-address"},
		{name: "group with A-labels", input: "To: All: a@bücher.example;", want: "To: All: a@xn--bcher-kva.example;", rules: "downgrade-address"},
		{name: "utf-8 peer", input: "To: jo@bücher.example", policy: toUTF8},
		{name: "address literal", input: "To: Jø <a@[IPv6:::1]>, b@[IPv6:::1]", want: "To: =?utf-8?B?SsO4?= <a@[IPv6:::1]>, b@[IPv6:::1]", rules: "downgrade-text"},
	})
}

func TestAutoLosesNoAddress(t *testing.T) {
	const attached = "MIME-Version: 1.0\nContent-Type: message/rfc822\nContent-Transfer-Encoding: 8bit\n\n"
	checkExamples(t, []example{
		{name: "address", input: "Subject: Mühle\nTo: Jø <jø@example.com>\n\n", rules: "!smtputf8-required"},
		{name: "received", input: "Received: by b.example for <jø@example.com>; date\n\n", rules: "!smtputf8-required"},
		{name: "not utf-8", input: "To: j\xf8@example.com\n\n", rules: "!header-8bit"},
		{name: "attached, which needs no SMTPUTF8", input: attached + "To: Jø <jø@example.com>\n\n"},
	})
}

func TestASCIIForms(t *testing.T) {
	addresses := addressMap(t, "j\u00e9@bücher.example", "je@example.com")
	for address, want := range map[string]string{
		"a@example.com":                  "a@example.com",
		"je\u0301@xn--bcher-kva.example": "je@example.com",
		`"jé"@BÜCHER.example`:            "je@example.com",
		"Jé@bücher.example":              "",
		`"a b"@straße.example`:           `"a b"@xn--strae-oqa.example`,
		"a@bu\u0308cher.example":         "a@xn--bcher-kva.example",
		// Look-alikes must not become a domain that the sender did not write.
		"a@\uff45xample.com":    "",
		"a@exam\u00adple.com":   "",
		"a@\u212aey.example":    "",
		"a@\uff42ücher.example": "",
		"a@b\xfccher.example":   "",
	} {
		if got, ok := addresses.ASCII(address); got != want || ok != (want != "") {
			t.Errorf("ASCII(%q) = %q, %v; want %q", address, got, ok, want)
		}
	}
}

func TestAddressMapRefusesBadEntries(t *testing.T) {
	addresses := addressMap(t, "jø@example.com", "jo@example.com")
	for _, entry := range [][2]string{
		{"jø", "jo@example.com"}, {"jo@example.com", "jø@example.com"}, {"å@example.com", "å2@example.com"},
		{"å@example.com", "a@example.com>\r\nBcc: <x@example.com"}, {"å@example.com", "a@example.com, b@example.com"},
		{"jø@example.com", "other@example.com"},
	} {
		if err := addresses.Add(entry[0], entry[1]); err == nil {
			t.Errorf("Add(%q, %q) succeeded", entry[0], entry[1])
		}
	}
	if addresses.Len() != 1 {
		t.Errorf("Len() = %d, want 1", addresses.Len())
	}
}

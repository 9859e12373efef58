package rewrite_test

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"github.com/emersion/go-msgauth/dkim"

	"github.com/mimemend/mimemend/rewrite"
)

var signingKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

// sign adds a DKIM signature over From and the fields named.
func sign(t failer, message, canonicalization string, fields ...string) string {
	t.Helper()
	forHeader, forBody, _ := strings.Cut(canonicalization, "/")
	var signed strings.Builder
	err := dkim.Sign(&signed, strings.NewReader(message), &dkim.SignOptions{
		Domain: "example.com", Selector: "s", Signer: signingKey, HeaderKeys: append([]string{"From"}, fields...),
		HeaderCanonicalization: dkim.Canonicalization(forHeader), BodyCanonicalization: dkim.Canonicalization(forBody),
	})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return signed.String()
}

// verifies returns how many of a message's signatures are good.
func verifies(t failer, message string) (good int) {
	t.Helper()
	record := "v=DKIM1; k=ed25519; p=" + base64.StdEncoding.EncodeToString(signingKey.Public().(ed25519.PublicKey))
	results, err := dkim.VerifyWithOptions(strings.NewReader(message), &dkim.VerifyOptions{
		LookupTXT: func(string) ([]string, error) { return []string{record}, nil },
	})
	if err != nil {
		t.Fatalf("%v", err)
	}
	for _, result := range results {
		if result.Err == nil {
			good++
		}
	}
	return good
}

func TestSignatures(t *testing.T) {
	const (
		badSubject = "Subject: =?utf-8?Q?a b?=\n"
		badNote    = "Comments: =?utf-8?B?YQ?=\n"
		rawSubject = "Subject: Mühle\n"
	)
	undeclared := rewrite.Policy{Target: rewrite.Target7Bit, Undeclared: rewrite.Undeclared{UTF8: true, EightBit: true}}
	longWord := "=?utf-8?Q?" + repeat("a", 60) + "?=\n\n"
	longLine := "Subject: Re: " + longWord
	for _, c := range []struct {
		name, message, canonicalization, covers, rules string
		policy                                         rewrite.Policy
		breaks                                         bool
	}{
		{name: "simple", message: badSubject + badNote + "\n", canonicalization: "simple/simple", covers: "Subject", rules: "!word-bad-character word-bad-encoding"},
		{name: "relaxed", message: badSubject + badNote + "\n", canonicalization: "relaxed/relaxed", covers: "Subject", rules: "!word-bad-character word-bad-encoding"},
		{name: "only the last of a name", message: badNote + "Comments: =?utf-8?Q?a b?=\n\n", canonicalization: "simple/simple", covers: "Comments", rules: "word-bad-encoding !word-bad-character"},
		{name: "relaxed allows a fold", message: longLine, canonicalization: "relaxed/simple", covers: "Subject", rules: "word-line-too-long"},
		{name: "but none straight after the colon", message: "Subject: " + longWord, canonicalization: "relaxed/simple", covers: "Subject", rules: "!word-line-too-long"},
		{name: "simple allows none", message: longLine, canonicalization: "simple/relaxed", covers: "Subject", rules: "!word-line-too-long"},
		{name: "signed absence", message: "Content-Type: text/plain\n\n", canonicalization: "relaxed/relaxed", covers: "MIME-Version", rules: "!mime-version-missing"},
		{name: "unsigned absence", message: "Content-Type: text/plain\n\n", canonicalization: "simple/simple", covers: "Content-Type", rules: "mime-version-missing"},
		{name: "8bit label", message: entity(plain, "", mostlyASCII), canonicalization: "relaxed/relaxed", rules: "!cte-untrue"},
		{name: "8bit label, spelt rightly", message: entity(plain, "8-bit", mostlyASCII), canonicalization: "relaxed/relaxed", rules: "!cte-misspelt"},
		{name: "outer 8bit label", message: entity(mixed, "7bit", "--b\nContent-Type: "+plain+"\nContent-Transfer-Encoding: 8bit\n\nü\n--b--\n"), canonicalization: "relaxed/relaxed", rules: "!cte-outer"},
		{name: "MIME-Version over 8-bit text", message: "\n" + mostlyASCII, canonicalization: "relaxed/relaxed", rules: "!charset-missing !cte-untrue"},
		{name: "MIME-Version over a multipart", message: "Content-Type: " + mixed + "\n\n--b\n\n", canonicalization: "relaxed/relaxed", rules: "!mime-version-missing !multipart-unclosed"},
		{name: "body", message: entity(plain, qp, "=c3=bc \n"), canonicalization: "relaxed/relaxed", rules: "!qp-lower-case !qp-trailing-space"},
		{name: "relaxed body allows trimming", message: entity(plain, qp, "a \nb\n"), canonicalization: "simple/relaxed", rules: "qp-trailing-space"},
		{name: "but not escaping", message: entity(plain, qp, "-- \nb\n"), canonicalization: "simple/relaxed", rules: "!qp-trailing-space"},
		{name: "simple body", message: entity(plain, qp, "a \nb\n"), canonicalization: "relaxed/simple", rules: "!qp-trailing-space"},
		{name: "part header", message: entity(mixed, "", "--b\n"+badNote+"\n--b--\n"), canonicalization: "relaxed/relaxed", rules: "!word-bad-encoding"},
		{name: "auto does not break", message: rawSubject + "\n", canonicalization: "relaxed/relaxed", covers: "Subject", rules: "!downgrade-text"},
		{name: "named target needs nothing", message: badSubject + "\n", canonicalization: "simple/simple", covers: "Subject", policy: to7Bit, rules: "!word-bad-character"},
		{
			name: "named target breaks, and frees the rest", message: "To: =?utf-8?B?YQ?= <a@b>\n" + rawSubject + "\n", canonicalization: "relaxed/relaxed", covers: "To Subject",
			policy: toASCII, rules: "word-bad-encoding downgrade-text !signature-broken", breaks: true,
		},
		{name: "undeclared header", message: rawSubject + "\n", canonicalization: "simple/simple", covers: "Subject", policy: undeclared, rules: "!downgrade-text"},
		{name: "undeclared body", message: entity(plain, "", mostlyASCII), canonicalization: "simple/simple", policy: undeclared, rules: "!downgrade-body !cte-untrue"},
		{
			name: "undeclared body that an MTA would convert", message: entity(plain, "8bit", mostlyASCII), canonicalization: "simple/simple",
			policy: undeclared, rules: "downgrade-body !signature-broken", breaks: true,
		},
		{name: "a copy above the signed field", message: "Subject: a\nSubject: a\n\n", canonicalization: "simple/simple", covers: "Subject", rules: "field-copy"},
		{name: "lists that are signed", message: "To: a@b\nTo: c@d\n\n", canonicalization: "relaxed/relaxed", covers: "To", rules: "!recipients-repeated"},
		{name: "7bit body", message: entity(plain, "8bit", mostlyASCII), canonicalization: "simple/simple", policy: to7Bit, rules: "downgrade-body !signature-broken", breaks: true},
		{
			name: "repair", message: badSubject + "\n", canonicalization: "simple/simple", covers: "Subject",
			policy: rewrite.Policy{Signed: rewrite.SignedRepair}, rules: "word-bad-character", breaks: true,
		},
		{name: "trace field", message: badNote + "\n", canonicalization: "simple/simple", covers: "X-Mimemend", policy: rewrite.Policy{TraceField: true}, rules: "word-bad-encoding"},
	} {
		t.Run(c.name, func(t *testing.T) {
			signed := sign(t, crlf("From: a@example.com\n"+c.message), c.canonicalization, strings.Fields(c.covers)...)
			output, result := mend(t, signed, c.policy)
			if summary(result) != c.rules {
				t.Errorf("rules %q, want %q", summary(result), c.rules)
			}
			if verifies(t, signed) != 1 || (verifies(t, output) == 0) != c.breaks {
				t.Errorf("%d good signatures on\n%s", verifies(t, output), output)
			}
		})
	}
}

func TestSignatureOfAttachedMessage(t *testing.T) {
	inner := sign(t, crlf("From: a@example.com\nSubject: =?utf-8?Q?a b?=\nX-Note: Mühle\n\nHello\n"), "simple/simple", "Subject")
	head := crlf(entity(rfc822, "", ""))
	output, result := mend(t, head+inner, rewrite.Policy{})
	if summary(result) != "!word-bad-character downgrade-text" || verifies(t, strings.TrimPrefix(output, head)) != 1 {
		t.Errorf("rules %q in\n%s", summary(result), output)
	}
}

// go-msgauth refuses l= tags, so this test compares the signed octets themselves.
func TestSignedLength(t *testing.T) {
	const signedPart = "--b\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n=3d\r\n"
	hash := sha256.Sum256([]byte(signedPart))
	head := fmt.Sprintf("DKIM-Signature: v=1; h=from; l=%d;\r\n bh=%s\r\n", len(signedPart), base64.StdEncoding.EncodeToString(hash[:])) +
		crlf(entity(mixed, "", ""))
	output, result := mend(t, head+signedPart+"--b\r\nComments: =?utf-8?Q?a b?=\r\n\r\nfooter\r\n", rewrite.Policy{})
	want := head + signedPart + "--b\r\nComments: =?utf-8?Q?a_b?=\r\n\r\nfooter\r\n--b--\r\n"
	if output != want || summary(result) != "!qp-lower-case word-bad-character multipart-unclosed" {
		t.Errorf("rules %q in\n%s", summary(result), output)
	}
}

func TestDKIM2(t *testing.T) {
	const signature = "DKIM2-Signature: i=1; m=1; d=example.com\nMessage-Instance: m=1; h=sha256:AAAA:AAAA\n"
	checkExamples(t, []example{
		{name: "any field", input: signature + "Organization: Mühle\n\n", rules: "!downgrade-text"},
		{name: "a new field", input: signature + "Content-Type: text/plain\n\n", rules: "!mime-version-missing"},
		{name: "white space in the body", input: signature + entity(plain, qp, "a \n"), rules: "!qp-trailing-space"},
		{name: "but no X- field", input: signature + "X-Note: Mühle\n\n", want: signature + "X-Note: =?utf-8?Q?M=C3=BChle?=\n\n", rules: "downgrade-text"},
	})
}

func TestARC(t *testing.T) {
	const (
		signature = "ARC-Message-Signature: i=1; c=relaxed/relaxed; h=from :\n Subject; b=x\n"
		seal      = "ARC-Seal: i=1; cv=none; b=x\nARC-Authentication-Results: i=1; bücher.example\n"
	)
	checkExamples(t, []example{
		{name: "signature", input: signature + "Subject: Mühle\n\n", rules: "!downgrade-text"},
		{name: "seal", input: seal + "X-Note: Mühle\n\n", want: seal + "X-Note: =?utf-8?Q?M=C3=BChle?=\n\n", rules: "!downgrade-text downgrade-text"},
	})
}

package rewrite_test

import (
	"net/mail"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/mimemend/mimemend/rewrite"
)

const (
	aFrom = "From: a@example.com\n"
	aDate = "Date: Tue, 03 Mar 2026 09:15:00 +0100\n"
	anID  = "Message-ID: <1@example.com>\n"
)

var own = rewrite.Policy{Origin: rewrite.OriginOwn, Qualify: "example.com"}

// whole is a message with some fields, after those that it needs and they do not give.
func whole(fields string) string {
	head := ""
	for _, needed := range []string{aFrom, aDate, anID} {
		if name, _, _ := strings.Cut(needed, ":"); !regexp.MustCompile(`(?m)^` + name + ` ?:`).MatchString(fields) {
			head += needed
		}
	}
	return head + fields + "\n\nHello.\n"
}

// mended is an example in which one field gets a new value, and keeps its old one.
func mended(field, value, rules string, policy ...rewrite.Policy) example {
	name, old, _ := strings.Cut(field, ":")
	return changed(field, name+": "+value+"\nX-Mimemend-Old-"+name+":"+old, rules, policy...)
}

func changed(fields, want, rules string, policy ...rewrite.Policy) example {
	return example{name: fields, input: whole(fields), want: whole(want), rules: rules, policy: append(policy, rewrite.Policy{})[0]}
}

func kept(fields, rules string, policy ...rewrite.Policy) example {
	return changed(fields, fields, rules, policy...)
}

var addressExamples = []example{
	kept(`To: "Doe, Jo" <a@b.example>, J. Doe <c@[192.0.2.1]>, d@b (Dee),, All: e@b, <f@b>;, None:;`, ""),
	kept("To: <@a.example,@b.example:c@d.example>, a . b @ c (old) . example, a..b.@docomo.example", ""),
	kept("Bcc:", ""),

	mended("From: Doe, Jo, PhD <jo@example.com>", `"Doe, Jo, PhD" <jo@example.com>`, "address-syntax"),
	mended("To: Doe, Jo <jo@b>, van Dam, Al <al@b>", `"Doe, Jo" <jo@b>, "van Dam, Al" <al@b>`, "address-syntax"),
	mended("From: bot[ci] <bot@example.com>", `"bot[ci]" <bot@example.com>`, "address-syntax"),
	mended(`From: Re: "Jo" a\b (x) <jo@b>`, `"Re: Jo a\\b" (x) <jo@b>`, "address-syntax"),
	mended("From: =?utf-8?Q?J=C3=B6?= [ci] <jo@b>", `=?utf-8?Q?J=C3=B6?= "[ci]" <jo@b>`, "address-syntax"),
	mended("From: JO@b.example <jo@b.example>", `"JO@b.example" <jo@b.example>`, "address-syntax"),
	mended("To: Jo@work <jo@b.example>", `"Jo@work" <jo@b.example>`, "address-syntax"),
	mended("To: a@b; C <c@d>;", "a@b, C <c@d>", "address-syntax"),
	mended("To: a@b c@d", "a@b, c@d", "address-syntax"),
	mended("To: A <a@b> C <c@d> e@f", "A <a@b>, C <c@d>, e@f", "address-syntax"),
	mended("To: All: a@b; c@d", "All: a@b;, c@d", "address-syntax"),
	mended("To: undisclosed-recipients:", "undisclosed-recipients:;", "address-syntax"),
	mended("To: <None:;>", "None:;", "address-syntax"),
	mended("To: None:;@b.example", "None:; (@b.example)", "address-syntax"),
	mended("To: A <a@b, <<c@d>>", "A <a@b>, <c@d>", "address-syntax"),
	mended("To: <All Staff@b>", `<"All Staff"@b>`, "address-syntax"),
	mended("To: <mailto:a@b>, SMTP:c@d", "<a@b>, c@d", "address-syntax"),
	mended(`To: "Jo Doe" jo@b`, `"Jo Doe" <jo@b>`, "address-syntax"),
	mended("To: a@b.example.", "a@b.example", "address-syntax"),
	mended("To: <a@b>junk", "<a@b> (junk)", "address-syntax"),
	changed("From: Müller, Jörg <jo@b>", "From: =?utf-8?Q?M=C3=BCller=2C_J=C3=B6rg?= <jo@b>\nX-Mimemend-Old-From: =?utf-8?Q?M=C3=BCller=2C_J=C3=B6rg?= <jo@b>", "address-syntax downgrade-text"),
	changed("Bcc: a@b; c@d", "Bcc: a@b, c@d", "address-syntax"),

	kept("From: boss@bank.example <jo@b>", "!address-syntax"),
	kept("From: boss@bänk <jo@b>", "!address-syntax !downgrade-text"),
	kept("From: Doe, Jo (boss@bank.example) <jo@b>", "!address-syntax"),
	kept("From: =?utf-8?Q?boss=40bank?= [x] <jo@b>", "!address-syntax"),
	kept("From: <jo@b> bank.example", "!address-syntax"),
	kept("From: a@b; c@d", "!from-multiple !address-syntax", own),
	kept("Reply-To: boss@bank <jo@b>", "!address-syntax"),
	kept("To: a@b.example <c@d.example>", "!address-syntax"),
	kept("To: Jo Doe jo@b", "!address-syntax"),
	kept("To: 'a@b.example'", "!address-syntax"),
	kept("To: a@b@c", "!address-syntax"),
	kept(`To: "Jo <a@b>, c@d`, "!address-syntax"),
	kept("To: a@b (Jo, c@d", "!address-syntax"),
	kept(`To: "a@b"`, "!address-syntax"),

	mended("To: Undisclosed recipients, a@b", "Undisclosed recipients:;, a@b", "address-missing"),
	mended("Reply-To: Jo <>", "Jo:;", "address-missing"),
	mended(`To: "" <>`, `"<>":;`, "address-missing"),
	mended("To: <None:@b.example;>", `"<None:@b.example;>":;`, "address-missing"),
	mended("From: MAILER-DAEMON <>", "MAILER-DAEMON:;", "address-missing"),
	mended("From: Cron <>", "Cron <root@example.com>", "address-missing", rewrite.Policy{Origin: rewrite.OriginOwn, Sender: "root@example.com"}),
	kept("From: bank.example <>", "!address-missing"),
	kept("From: Your Bank", "!address-missing", own),
	kept("To: All: nobody here;", "!address-missing"),

	mended("To: root, Jo <jo@b>", "root:;, Jo <jo@b>", "address-unqualified"),
	mended("To: Jo <jo>", `Jo "<jo>":;`, "address-unqualified"),
	mended("To: root, Jo <jo>", "root@example.com, Jo <jo@example.com>", "address-unqualified", own),
	mended("To: All: root", "All: root@example.com;", "address-syntax address-unqualified", own),
	mended("From: root (Cron)", "root@xn--bcher-kva.example (Cron)", "address-unqualified", rewrite.Policy{Origin: rewrite.OriginOwn, Qualify: "bücher.example"}),
	kept("From: root", "!address-unqualified", rewrite.Policy{Qualify: "example.com"}),
	kept("To: root", "!address-unqualified", rewrite.Policy{Origin: rewrite.OriginOwn, Qualify: "a\nBcc: x@b"}),

	mended("From: =?utf-8?B?SsO2IDxqb0BiPg==?=", "=?utf-8?B?SsO2?= <jo@b>", "word-in-address", own),
	kept("From: =?utf-8?B?SsO2IDxqb0BiPg==?=", "!word-in-address"),
	kept("From: =?utf-8?Q?boss=40bank_=3Cjo=40b=3E?=", "!word-in-address", own),
}

func TestAddressSyntax(t *testing.T) { checkExamples(t, addressExamples) }

var headerExamples = []example{
	changed("Subject: x\nMIME-Version: 1.0 (made)\nSubject: x\nMime-Version: 1.0", "Subject: x\nMime-Version: 1.0", "field-copy"),
	changed("MIME-Version:\nMIME-Version:\nContent-Type: text/plain", "MIME-Version:\nContent-Type: text/plain", "field-copy"),
	changed("Auto-Submitted: no\nAuto-Submitted: no", "Auto-Submitted: no", "field-copy"),
	changed("Subject:\nSubject: x", "Subject: x", "field-copy"),
	changed("To: a@b\nTo: \nCc:", "To: a@b", "address-field-empty"),
	changed("To: a@b,\nCc: c@d\nto: E <e@f>\nTo: a@b,", "Cc: c@d\nto: E <e@f>,\n a@b", "field-copy recipients-repeated"),
	kept("To: a@b (\nTo: c@d", "!address-syntax !recipients-repeated"),
	kept("Subject: a\nSubject: b", "!field-repeated"),
	changed("Subject: a\nSubject: b", "Subject: a\nX-Mimemend-Old-Subject: b", "field-repeated", own),
	kept("Content-Disposition: inline\nContent-Disposition: attachment", "!field-repeated", own),
	kept("From: a@b\nFrom: c@d", "!from-multiple", own),
	kept("From: a@b, c@d", "!from-multiple"),
	kept("From: a@b, c@d\nSender: a@b", ""),
	kept("Comments: a\nComments: a\nResent-To: a@b\nResent-To: a@b", ""),

	changed("Subject \t: x", "Subject: x", "field-space-before-colon"),
	kept("From: a@b\nFrom : c@d", "!field-space-before-colon !from-multiple"),
	changed("X-Note: a\n \n\t\n b \n ", "X-Note: a\n b ", "fold-blank"),
	changed("Subject:\n ", "Subject: ", "fold-blank"),

	mended("Message-ID: 7@b", "<7@b>", "message-id-syntax"),
	mended("Message-ID: <<7@b>>", "<7@b>", "message-id-syntax"),
	mended("References: <1@b>, 2@b", "<1@b>\n <2@b>", "message-id-syntax"),
	mended("In-Reply-To: =?utf-8?Q?=3C1=40?= =?utf-8?Q?b=3E?=", "<1@b>", "message-id-syntax"),
	kept("In-Reply-To: Your message of Monday <1@b>\nReferences: <1@b>,<2@b> (two)", ""),

	mended("Date: 2026-03-03 09:15:00 +01:00", "Tue, 03 Mar 2026 09:15:00 +0100", "date-syntax"),
	kept("Date: 3 Mar 26 09:15 GMT", ""),
	kept("Date: 3 août 2026 09:15", "!date-syntax !downgrade-text", own),
	changed("Date: 3 août 2026", "Date: 3 (=?utf-8?Q?ao=C3=BBt?=) 2026", "downgrade-text !date-syntax", toASCII),

	kept("From: a@b\n Content-Type: text/html", "!field-indented"),
	kept("Subject: a\n Content-Type: text/html", "", own),
	kept("To: a@b,\n Bcc: c@d;", "", own),
	kept("From: a@b\nReply-To: a@b\n From: c@d", "!field-indented", own),
	changed("From: a@b\n  Content-Type: text/plain;\n   charset=utf8\n  X-Mailer: PHP", "From: a@b\nContent-Type: text/plain; charset=utf-8\nX-Mailer: PHP\nMIME-Version: 1.0",
		"field-indented mime-version-missing charset-misspelt", own),

	kept("MIME-Version: 1.0\nContent-Type: pdf", "!type-without-subtype"),
	mended("Content-Type: image; name=a.PNG", "image/png; name=a.PNG", "type-without-subtype", func() rewrite.Policy {
		policy := own
		policy.Actions = map[rewrite.RuleID]rewrite.Action{"mime-version-missing": rewrite.ActionOff}
		return policy
	}()),

	{name: "attached mail is evidence", input: aFrom + aDate + anID + entity(rfc822, "", "To: a; b\nTo : c\nDate: now\nMIME-Version: 1.0\nContent-Type: pdf\n\n"), policy: own},
	{name: "byte-order mark", input: "\ufeff" + whole("Subject: x"), want: whole("Subject: x"), rules: "byte-order-mark"},
	{
		name: "a header runs into its boundary", input: `Content-Type: multipart/mixed; boundary="a:b"` + "\nMIME-Version: 1.0\n--a:b\nContent-Type: text/plain\n\n--a:b--\n",
		want: `Content-Type: multipart/mixed; boundary="a:b"` + "\nMIME-Version: 1.0\n\n--a:b\nContent-Type: text/plain\n\n--a:b--\n", rules: "header-unterminated",
	},
}

func TestWholeHeader(t *testing.T) { checkExamples(t, headerExamples) }

func TestOnlyOwnMailIsCompleted(t *testing.T) {
	const received = "Received: by b; 4 Mar 2026 10:00 +0000\nReceived: by a; 3 Mar 2026 9:15:00 +0100 (CET)\n"
	known := own
	known.Sender, known.Arrival = "cron", time.Date(2026, 3, 5, 8, 0, 0, 0, time.UTC)
	newID := regexp.MustCompile(`<[0-9a-f]{32}@example\.com>`)
	for input, want := range map[string]string{
		aDate + anID:                        aDate + anID + "From: cron@example.com\n",
		"From:\n" + aDate + anID:            "From: cron@example.com\n" + aDate + anID,
		aFrom + anID + received:             aFrom + anID + received + aDate,
		aFrom + anID:                        aFrom + anID + "Date: Thu, 05 Mar 2026 08:00:00 +0000\n",
		aFrom + aDate:                       aFrom + aDate + "Message-ID: NEW\n",
		aFrom + aDate + "Message-ID: <7>\n": aFrom + aDate + "Message-ID: NEW\nX-Mimemend-Old-Message-ID: <7>\n",
	} {
		if got, _ := mend(t, input+"\n", known); newID.ReplaceAllString(got, "NEW") != want+"\n" {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
		outside := known
		outside.Origin = rewrite.OriginOutside
		if got, result := mend(t, input+"\n", outside); got != input+"\n" || len(result.Findings) != 1 || !isAbsence(result.Findings[0]) {
			t.Errorf("outside mail became\n%s\nwith %v", got, result.Findings)
		}
	}
	for _, sender := range []string{"", "a@b>\r\nBcc: <c@d", "jø@example.com"} {
		if known.Sender = sender; rewrite.Mend([]byte(aDate+anID), &known).Changed() {
			t.Errorf("%q became the author", sender)
		}
	}
}

// A mailbox drops a message whose id it has seen.
func TestDerivedIDsTellAlarmsApart(t *testing.T) {
	idAt := func(body string, wire bool, arrival int64) string {
		policy := own
		policy.Wire, policy.Arrival = wire, time.Unix(0, arrival)
		_, result := mend(t, crlf(aFrom+aDate+"\n"+body), policy)
		return result.FieldEdits()[0].Value
	}
	if idAt("a", false, 1) != idAt("a", false, 2) || idAt("a", false, 1) == idAt("b", false, 1) || idAt("a", true, 1) == idAt("a", true, 2) {
		t.Error("a file's id must follow from its octets, and that of mail in transit from its arrival too")
	}
}

func TestEditsOfIndentedFieldsForAMilter(t *testing.T) {
	_, result := mend(t, crlf(whole("To: a@b\nFrom: Jö <a@b>\n MIME-Version: 1.0\n Reply-To: c@d; e@f\nTo: g@h")), own)
	want := []rewrite.FieldEdit{
		{Name: "To", Index: 1, Value: " a@b,\r\n g@h"}, {Name: "From", Index: 1, Value: " =?utf-8?B?SsO2?= <a@b>"}, {Name: "To", Index: 2},
		{Name: "MIME-Version", Value: " 1.0"}, {Name: "Reply-To", Value: " c@d, e@f"}, {Name: "X-Mimemend-Old-Reply-To", Value: " c@d; e@f"},
	}
	if got := result.FieldEdits(); !slices.Equal(got, want) || result.BodyChanged() {
		t.Errorf("got %+v", got)
	}
}

// scrambled is a value made of pieces of some syntax, in any order.
func scrambled(t *rapid.T, pieces ...string) string {
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 9).Draw(t, "pieces"), "")
}

func headerOf(t *rapid.T, message string) mail.Header {
	read, err := mail.ReadMessage(strings.NewReader(message))
	if err != nil {
		t.Fatalf("%v in %q", err, message)
	}
	return read.Header
}

func mailboxesOf(header mail.Header, name string) (mailboxes []string, err error) {
	list, err := header.AddressList(name)
	for _, box := range list {
		mailboxes = append(mailboxes, box.Address)
	}
	return mailboxes, err
}

func TestPromiseMailboxesStay(t *testing.T) {
	for range 10 { // Most scrambled values are no list to net/mail.
		rapid.Check(t, func(t *rapid.T) {
			name := rapid.SampledFrom([]string{"From", "To", "Reply-To"}).Draw(t, "name")
			value := scrambled(t, "a@b.example", "<c@d.example>", "Jo <e@f.example>", ", ", ", ", " ", "Doe", "Jö", `"x, y"`, "(z)", ":", ";", "<", ">", "@", ".", "[ci]", "=?utf-8?Q?a=40b?=")
			input := crlf(whole(name + ": " + value))
			policy := rapid.SampledFrom([]rewrite.Policy{{}, own, toASCII}).Draw(t, "policy")
			output, result := mend(t, input, policy)
			before, errBefore := mailboxesOf(headerOf(t, input), name)
			after, errAfter := mailboxesOf(headerOf(t, output), name)
			if errBefore == nil && !strings.Contains(summary(result), "downgrade-address") && (errAfter != nil || !reflect.DeepEqual(before, after)) {
				t.Fatalf("%q became %q, %v in\n%s", before, after, errAfter, output)
			}
		})
	}
}

func TestPromiseInstantStays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		one := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "piece") }
		input := crlf(whole("Date: " + one("", "Tue, ", "Wed, ", "Tue ") + one("3 Mar 2026", "03 Mar 69", "3 Mar 55", "3 March 2026") +
			one(" 9:15", " 09:15:07", " 9:15:07") + one(" +0100", " -0000", " GMT", " EST", " GMT+1", " CEST", " UT", " +0100 (CET)", " -0800 PST", "")))
		output, _ := mend(t, input, own)
		before, errBefore := headerOf(t, input).Date()
		after, errAfter := headerOf(t, output).Date()
		if errBefore == nil && !before.Equal(after) || output != input && errAfter != nil {
			t.Fatalf("%v became %v, %v in\n%s", before, after, errAfter, output)
		}
	})
}

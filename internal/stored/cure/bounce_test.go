package cure

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func TestEachReplyLeadsToItsRules(t *testing.T) {
	for _, reply := range Replies() {
		wrapped := strings.ReplaceAll(strings.ToUpper(reply.Reply), " ", "\r\n550-5.7.1 ")
		for _, text := range []string{reply.Reply, "host mx.example[192.0.2.1] said: 550-5.7.1 " + wrapped + " (in reply to end of DATA command)"} {
			got := Match(text)
			for _, id := range reply.Rules {
				if !slices.Contains(got, id) {
					t.Errorf("%q gave %v, without %s", text, got, id)
				}
			}
		}
	}
}

func TestWordingsNameRules(t *testing.T) {
	for _, w := range slices.Concat(exactWordings, wordings, vagueWordings) {
		for id := range strings.FieldsSeq(w.rules) {
			if _, ok := Rule(rewrite.RuleID(id)); !ok {
				t.Errorf("%s is no rule", id)
			}
		}
	}
	for _, id := range slices.AppendSeq(slices.Collect(maps.Keys(particular)), maps.Keys(someCases)) {
		if _, ok := Rule(id); !ok {
			t.Errorf("%s is no rule", id)
		}
	}
}

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		text           string
		first, without rewrite.RuleID
	}{
		{"550-5.7.1 This message is not RFC 5322 compliant. There are multiple Cc\n550-5.7.1 headers. x7-20020a - gsmtp", "recipients-repeated", "from-missing"},
		{"There are multiple Message-ID headers", "field-repeated", "message-id-missing"},
		{"There are multiple Reply-To headers", "field-repeated", "recipients-repeated"},
		{`554 Transaction failed: Duplicate header 'Content-Type'.`, "field-copy", "recipients-repeated"},
		{`INVALID HEADER: Duplicate header field: "From"`, "from-multiple", "field-repeated"},
		{`Missing required header field: "Date"`, "date-missing", "from-missing"},
		{`BAD HEADER SECTION, Non-encoded non-ASCII data (and not UTF-8) (char E9 hex): Subject`, "header-8bit", "fold-blank"},
		{`** a@example.com R=dnslookup: 550-5.7.1 Messages missing a valid messageId header are not\n550 5.7.1 accepted.`, "message-id-missing", ""},
		{"550 5.7.1 Our system has detected that this message is not RFC 5322 compliant", "recipients-repeated", ""},
		{"550-5.7.26 Unauthenticated email from mail.example.org is not accepted due to\n550-5.7.26 domain's DMARC policy.", "signature-broken", ""},
		{"dsn=5.6.7, status=bounced (SMTPUTF8 is required, but was not offered by host mx[private/dovecot-lmtp])", "downgrade-text", "header-8bit"},
		{"554 5.6.0 Reject, id=1-01 - BAD HEADER: syntax error", "header-unterminated", "address-syntax"},
		{"rejected after DATA: header syntax (unqualified address not permitted: failing address in \"To:\" header is: root)", "address-unqualified", ""},
		{"message has lines too lo=\r\nng for transport", "body-line-too-long", ""},
		{"550 5.6.9 improper use of 8-bit data in message header", "header-8bit", ""},
		{"500 Line too long", "body-line-too-long", ""},
		{"521 5.5.2 Error: bare <LF> received", "bare-lf", "bare-cr"},
		{"Expected ';', got \"report\"", "param-syntax", ""},
		{"start boundary", "multipart-without-parts", ""},
		{"550 5.7.512", "from-missing", ""},
	} {
		if got := Match(c.text); len(got) == 0 || got[0] != c.first || slices.Contains(got, c.without) {
			t.Errorf("%q gave %v", c.text, got)
		}
	}
}

func TestOtherTextMatchesNoRule(t *testing.T) {
	for _, text := range []string{
		"", "550", "5.7.1", "message", "is not accepted", "access denied", "header", "X-Spam: No\nMessage-ID: <1@example.com>", "we expected better",
		"550 5.1.1 <a@example.com>: Recipient address rejected: User unknown in local recipient table",
		"552 5.3.4 Message size exceeds fixed limit", "554 5.7.1 Relay access denied", "452 4.2.2 Mailbox full",
		"550-5.7.26 This mail has been blocked because the sender is unauthenticated.",
		"postfix/cleanup[7]: 4F2A9: message-id=<1@example.com>", "452 4.5.3 Too many recipients",
		"550 5.7.1 Service unavailable; Client host [192.0.2.1] blocked using Spamhaus",
		"500 5.5.2 Error: command line too long",
	} {
		if got := Match(text); got != nil {
			t.Errorf("%q gave %v", text, got)
		}
	}
}

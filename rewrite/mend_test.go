package rewrite_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func ExampleMend() {
	message := []byte("Subject: =?ISO-8859-1?Q?Neue =D6ffnungszeiten?=\n\nHallo\n")
	result := rewrite.Mend(message, &rewrite.Policy{Target: rewrite.TargetASCII})
	for _, finding := range result.Findings {
		fmt.Println(finding.Rule, finding.Field, finding.Effect(), finding.Outcome)
	}
	if _, err := result.WriteTo(os.Stdout); err != nil {
		fmt.Println(err)
	}
	// Output:
	// word-bad-character Subject garbled repaired
	// from-missing From refused left
	// date-missing Date refused left
	// message-id-missing Message-ID refused left
	// Subject: =?ISO-8859-1?Q?Neue_=D6ffnungszeiten?=
	//
	// Hallo
}

var allExamples = slices.Concat(
	wordExamples, rawTextExamples, phraseExamples, structuredExamples, parameterExamples,
	encodedExamples, labelExamples, conversionExamples, multipartExamples, attachedExamples, charsetExamples, shapeExamples,
	addressExamples, headerExamples,
)

func TestActions(t *testing.T) {
	const input = "Subject: =?utf-8?Q?a b?=\nComments: =?utf-8?B?YQ?=\n\n"
	const otherMended = "Subject: =?utf-8?Q?a b?=\nComments: =?utf-8?Q?a?=\n\n"
	for action, rules := range map[rewrite.Action]string{
		rewrite.ActionReport: "!word-bad-character word-bad-encoding",
		rewrite.ActionReject: "!word-bad-character word-bad-encoding",
		rewrite.ActionOff:    "word-bad-encoding",
	} {
		output, result := mend(t, input, rewrite.Policy{Actions: map[rewrite.RuleID]rewrite.Action{"word-bad-character": action}})
		finding, rejected := result.Rejected()
		if output != otherMended || summary(result) != rules || rejected != (action == rewrite.ActionReject) || rejected && finding.Field != "Subject" {
			t.Errorf("%v: %q, rules %q, rejected %v", action, output, summary(result), finding)
		}
	}
}

// A rule that is not to repair must not be applied, whichever fault it is.
func TestNoRuleRepairsUnlessItIsSetTo(t *testing.T) {
	for _, e := range allExamples {
		for _, rule := range strings.Fields(strings.ReplaceAll(e.rules, "!", "")) {
			for _, action := range []rewrite.Action{rewrite.ActionReport, rewrite.ActionOff} {
				e.policy.Actions = map[rewrite.RuleID]rewrite.Action{rewrite.RuleID(rule): action}
				_, result := mend(t, crlf(e.input+"\n\n"), e.policy)
				if found := strings.Fields(summary(result)); slices.Contains(found, rule) || action == rewrite.ActionOff && slices.Contains(found, "!"+rule) {
					t.Errorf("%s with %s set to %v: rules %q", e.name, rule, action, found)
				}
			}
		}
	}
}

func TestAddressStaysWhenItsRuleIsOff(t *testing.T) {
	policy := toASCII
	policy.Actions = map[rewrite.RuleID]rewrite.Action{"downgrade-address": rewrite.ActionOff}
	output, result := mend(t, "To: Jørn <jø@example.com>\n\n", policy)
	if _, unfit := result.Unfit(); output != "To: =?utf-8?Q?J=C3=B8rn?= <jø@example.com>\n\n" || !unfit {
		t.Errorf("got %q, unfit %v", output, unfit)
	}
}

func TestFindingsNameTheirPlace(t *testing.T) {
	_, result := mend(t, aFrom+aDate+anID+entity(mixed, "", "--b\n\n--b\nContent-Type: message/rfc822\n\nX-NOTE: ü\n"+entity(pdf, "base64", "YQ\n--b--\n")), toASCII)
	want := []rewrite.Finding{{Rule: "downgrade-text", Part: "2.1", Field: "X-NOTE"}, {Rule: "base64-padding", Part: "2.1"}}
	if !slices.Equal(result.Findings, want) {
		t.Errorf("got %v, want %v", result.Findings, want)
	}
}

func TestEditsForAMilter(t *testing.T) {
	input := "X-Note: fine\nContent-Length: 2\nx-note: Mühle\nContent-Transfer-Encoding: base64\n\nYQ"
	_, result := mend(t, crlf(input), rewrite.Policy{Wire: true, TraceField: true})
	want := []rewrite.FieldEdit{
		{Name: "Content-Length", Index: 1},
		{Name: "x-note", Index: 2, Value: " =?utf-8?Q?M=C3=BChle?="},
		{Name: "MIME-Version", Value: " 1.0"},
		{Name: "X-Mimemend", Value: " mime-version-missing, content-check-stale, base64-padding,\r\n downgrade-text"},
	}
	var body bytes.Buffer
	if err := result.WriteBody(&body); err != nil || !result.BodyChanged() || body.String() != "YQ==\r\n" {
		t.Errorf("body %q, %v", body.String(), err)
	}
	if got := result.FieldEdits(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	if _, result := mend(t, "Subject: ü\n\nHello\n", toASCII); result.BodyChanged() {
		t.Error("a change to a field counts as one to the body")
	}
}

func TestUnfit(t *testing.T) {
	signedText := entity(sealed, "8bit", onePart(plain, "8bit", mostlyASCII))
	small := func(policy rewrite.Policy) rewrite.Policy { policy.Limits.MessageSize = 5; return policy }
	for _, c := range []struct {
		input  string
		policy rewrite.Policy
		want   rewrite.RuleID
	}{
		{signedText, to7Bit, "downgrade-body"},
		{signedText, toASCII, ""},
		{entity(`multipart/mixed; boundary="ü"`, "8bit", "--ü\n\n--ü--\n"), toASCII, "param-8bit"},
		{rawInner, small(toASCII), "limit-size"},
		{rawInner, small(toUTF8), ""},
		{"A: b\n\nü\n", small(toASCII), ""},
		{"A: b\n\nü\n", small(to7Bit), "limit-size"},
		{mendedInner, small(to7Bit), ""},
	} {
		_, result := mend(t, c.input, c.policy)
		if got, unfit := result.Unfit(); got.Rule != c.want || unfit != (c.want != "") {
			t.Errorf("%q for %v: %v, want %q", c.input, c.policy.Target, got, c.want)
		}
	}
}

func TestLimits(t *testing.T) {
	const fault = "Subject: ü\n"
	nest := "MIME-Version: 1.0\nContent-Type: message/rfc822\n\n"
	for rule, message := range map[string]func(n int) string{
		"limit-depth":      func(n int) string { return fault + repeat(nest, 100+n) },
		"limit-parts":      func(n int) string { return fault + entity(mixed, "", repeat("--b\n\n", 10_000+n)+"--b--\n") },
		"limit-fields":     func(n int) string { return fault + repeat("A: b\n", 9_999+n) },
		"limit-field-size": func(n int) string { return fault + "A:" + repeat("\n bcd", 19_999) + repeat("e", 3+n) + "\n" },
	} {
		if _, result := mend(t, message(0), toASCII); summary(result) != "downgrade-text" {
			t.Errorf("at %s: rules %q", rule, summary(result))
		}
		if _, result := mend(t, message(1), toASCII); summary(result) != "!"+rule {
			t.Errorf("past %s: rules %q", rule, summary(result))
		}
	}
}

func TestLimitsReachIntoEncodedMessages(t *testing.T) {
	message := rawInner
	for range 3 {
		message = entity(rfc822, "base64", base64Lines(message))
	}
	for limits, rules := range map[rewrite.Limits]string{
		{Depth: 3, Parts: 3}: "downgrade-text cte-on-composite", {Depth: 2}: "!limit-depth", {Parts: 2}: "!limit-parts",
	} {
		if _, result := mend(t, message, rewrite.Policy{Limits: limits}); summary(result) != rules {
			t.Errorf("%+v: rules %q, want %q", limits, summary(result), rules)
		}
	}
}

// An MTA cuts a field short that is past its own limit, which would lose text.
func TestFieldIsNotMendedPastItsLimit(t *testing.T) {
	checkExamples(t, []example{{
		name: "subject", input: "Subject: " + repeat("ü", 40) + "\n", rules: "!downgrade-text",
		policy: rewrite.Policy{Limits: rewrite.Limits{FieldSize: 100}},
	}})
}

type fullDisk struct{ room int }

var errFull = errors.New("full")

func (d *fullDisk) Write(b []byte) (int, error) {
	if d.room -= len(b); d.room < 0 {
		return 0, errFull
	}
	return len(b), nil
}

func TestWriteErrorsReachTheCaller(t *testing.T) {
	for _, e := range allExamples {
		output, result := mend(t, e.input, e.policy)
		for _, room := range []int{0, len(output) / 2, len(output) - 1} {
			if _, err := result.WriteTo(&fullDisk{room}); !errors.Is(err, errFull) {
				t.Errorf("%s with room for %d of %d octets: %v", e.name, room, len(output), err)
			}
		}
	}
}

func FuzzMend(f *testing.F) {
	for i, e := range allExamples {
		if len(e.input) < 500 {
			f.Add(crlf(e.input), uint8(i))
		}
	}
	f.Add("DKIM-Signature: h=subject:content-type; c=relaxed/relaxed; l=5\n"+entity(mixed, "", onePart(plain, qp, "ü \n")), uint8(3))
	f.Fuzz(func(t *testing.T, message string, bits uint8) {
		policy := policyOf(bits)
		output, result := mend(t, message, policy)
		if !policy.Wire && strings.HasPrefix(strings.TrimPrefix(output, ">"), "From ") {
			return // An mbox line is not part of the message.
		}
		if _, unfit := result.Unfit(); policy.Target == rewrite.Target7Bit && unfit != strings.ContainsFunc(output, isHigh) {
			t.Fatalf("Unfit() = %v for %q", unfit, output)
		}
	})
}

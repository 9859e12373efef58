package rewrite_test

import (
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func TestGentleProfile(t *testing.T) {
	gentle := rewrite.Policy{Profile: rewrite.ProfileGentle}
	gentle7Bit := rewrite.Policy{Profile: rewrite.ProfileGentle, Target: rewrite.Target7Bit}
	overridden := rewrite.Policy{Profile: rewrite.ProfileGentle, Actions: map[rewrite.RuleID]rewrite.Action{"qp-lower-case": rewrite.ActionRepair}}
	checkExamples(t, []example{
		{name: "untidy", input: entity(plain, qp, "=c3=bc"+repeat("a", 80)+"\n"), policy: gentle, rules: "!qp-line-too-long !qp-lower-case"},
		{name: "a rule's own action", input: entity(plain, qp, "=c3=bc\n"), want: entity(plain, qp, "=C3=BC\n"), policy: overridden, rules: "qp-lower-case"},
		{
			name: "refused, and the untidy in passing", input: "Content-Length: 1000\n" + entity(plain, qp, repeat("a", 999)+"\n"), policy: gentle,
			want: entity(plain, qp, repeat(repeat("a", 75)+"=\n", 13)+repeat("a", 24)+"\n"), rules: "body-line-too-long qp-line-too-long content-check-stale",
		},
		{name: "garbled", input: "Subject: =?utf-8?Q?a b?=\n\n", want: "Subject: =?utf-8?Q?a_b?=\n\n", policy: gentle, rules: "word-bad-character"},
		{name: "a last semicolon", input: entity("text/plain; format=fixed;", "7bit", "a\n"), policy: gentle, rules: "!param-syntax"},
		{name: "a semicolon too many", input: entity("text/plain;; format=fixed;", "7bit", "a\n"), want: entity("text/plain; format=fixed", "7bit", "a\n"), policy: gentle, rules: "param-syntax"},
		{name: "utf8", input: "Subject: =?UTF8?Q?=C3=BC?=\n" + entity("text/plain; charset=utf8", "8bit", "ü\n"), policy: gentle, rules: "!word-charset !charset-misspelt"},
		{name: "utf8 beside a worse slip", input: "Subject: =?utf8?Q?=C3=BC?= =?cp-850?Q?=81?=\n\n", want: "Subject: =?utf-8?Q?=C3=BC?= =?ibm850?Q?=81?=\n\n", policy: gentle, rules: "word-charset"},
		{name: "an untidy label", input: entity(plain, "7bit", mostlyASCII), policy: gentle, rules: "!cte-untrue"},
		{name: "a label that hides the text", input: entity(plain, "base64", mostlyASCII), want: entity(plain, "8bit", mostlyASCII), policy: gentle, rules: "cte-untrue"},
		{name: "what the target needs", input: entity(plain, qp, "ü\n"), want: entity(plain, qp, "=C3=BC\n"), policy: gentle7Bit, rules: "qp-raw-octet"},
	})
}

func TestStrictProfile(t *testing.T) {
	excused := map[rewrite.RuleID]rewrite.Action{"from-multiple": rewrite.ActionReport}
	for name, c := range map[string]struct {
		fields  string
		actions map[rewrite.RuleID]rewrite.Action
		want    rewrite.RuleID
	}{
		"ambiguous":           {fields: "From: a@b\nFrom: c@d", want: "from-multiple"},
		"a rule's own action": {fields: "From: a@b\nFrom: c@d", actions: excused},
		"only refused":        {fields: "Date: today"},
	} {
		_, result := mend(t, whole(c.fields), rewrite.Policy{Profile: rewrite.ProfileStrict, Actions: c.actions})
		if finding, _ := result.Rejected(); finding.Rule != c.want || len(result.Findings) != 1 {
			t.Errorf("%s: %v", name, result.Findings)
		}
	}
}

func TestEffectDependsOnThePlace(t *testing.T) {
	for finding, want := range map[rewrite.Finding]string{
		{Rule: "header-8bit"}: "refused", {Rule: "header-8bit", Part: "2"}: "garbled", {Rule: "nul", Part: "2"}: "refused", {Rule: "qp-lower-case"}: "untidy",
	} {
		var parsed rewrite.Effect
		if err := parsed.UnmarshalText([]byte(want)); err != nil || finding.Effect() != parsed || parsed.String() != want {
			t.Errorf("%v is %v, want %s (%v)", finding, finding.Effect(), want, err)
		}
	}
}

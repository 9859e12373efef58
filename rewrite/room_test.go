package rewrite_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/mimemend/mimemend/rewrite"
)

func TestRepairsThatFitAreMade(t *testing.T) {
	longLine := "--b\nContent-Type: text/plain\n\n" + repeat("a=b ", 500) + "\n"
	eightBit := "--b\nContent-Type: " + plain + "\nContent-Transfer-Encoding: 8bit\n\n" + repeat(mostlyASCII, 40)
	input := crlf("Subject: =?utf-8?Q?a b?=\n" + entity(mixed, "8bit", longLine+eightBit+"--b--\n"))
	whole, _ := mend(t, input, to7Bit)
	needed, _ := mend(t, input, rewrite.Policy{Target: rewrite.Target7Bit, Actions: map[rewrite.RuleID]rewrite.Action{"body-line-too-long": rewrite.ActionOff}})
	for name, c := range map[string]struct {
		limit int
		rules string
	}{
		"all fit":                {len(whole), "word-bad-character body-line-too-long downgrade-body cte-outer"},
		"the needed one first":   {len(whole) - 1, "word-bad-character !body-line-too-long downgrade-body !repair-too-large"},
		"only the needed one":    {len(needed), "word-bad-character !body-line-too-long downgrade-body !repair-too-large"},
		"none that grows":        {len(input), "word-bad-character !body-line-too-long !downgrade-body !repair-too-large"},
		"too large from the off": {100, "word-bad-character !body-line-too-long !downgrade-body !repair-too-large"},
	} {
		output, result := mend(t, input, rewrite.Policy{Target: rewrite.Target7Bit, MaxSize: int64(c.limit)})
		if summary(result) != c.rules || len(output) > max(c.limit, len(input)) {
			t.Errorf("%s: %d octets for a limit of %d, with %q; want %q", name, len(output), c.limit, summary(result), c.rules)
		}
	}
}

func TestPromiseNoRepairPassesTheSizeLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{t: t, careless: true}
		message, policy := a.damage(a.message(0)), a.policy()
		whole, _ := mend(t, message, policy)
		policy.MaxSize = int64(len(message) + a.pick(1+max(0, len(whole)-len(message))))
		output := written(t, rewrite.Mend([]byte(message), &policy))
		if int64(len(output)) > policy.MaxSize || int64(len(whole)) <= policy.MaxSize && output != whole {
			t.Fatalf("%d octets for a limit of %d, where all repairs give %d:\n%q", len(output), policy.MaxSize, len(whole), message)
		}
	})
}

func TestVetoLeavesOnlyItsRepair(t *testing.T) {
	const part = "--b\nComments: =?utf-8?Q?c d?=\nContent-Transfer-Encoding: quoted-printable\n\n=3d\n--b--\n"
	input := "Subject: =?utf-8?Q?a b?=\n" + entity(mixed, "", part)
	const trace = "X-Mimemend: word-bad-character, qp-lower-case\n\n--b\n"
	for name, c := range map[string]struct {
		vetoes func(rewrite.Change) bool
		mends  []string
		rules  string
	}{
		"a top field": {vetoes: func(c rewrite.Change) bool {
			return c == rewrite.Change{Field: "Subject", Value: " =?utf-8?Q?a_b?="}
		}, mends: []string{"c d", "c_d", "=3d", "=3D", "\n--b\n", trace}, rules: "!word-bad-character word-bad-character qp-lower-case"},
		"a part's field": {vetoes: func(c rewrite.Change) bool {
			return c.InBody && c.Field == "Comments"
		}, mends: []string{"a b", "a_b", "=3d", "=3D", "\n--b\n", trace}, rules: "word-bad-character !word-bad-character qp-lower-case"},
		"content, and new fields": {vetoes: func(c rewrite.Change) bool {
			return c.Field == "" || c.Added
		}, mends: []string{"a b", "a_b", "c d", "c_d"}, rules: "word-bad-character !qp-lower-case"},
	} {
		policy := rewrite.Policy{TraceField: true, Veto: func(change rewrite.Change) string {
			return map[bool]string{true: "it would do harm"}[c.vetoes(change)]
		}}
		checkExamples(t, []example{{name: name, input: input, want: strings.NewReplacer(c.mends...).Replace(input), rules: c.rules, policy: policy}})
	}
}

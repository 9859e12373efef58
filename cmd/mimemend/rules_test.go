package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/rewrite"
)

func TestRules(t *testing.T) {
	list := mimemend("", "rules").stdout
	for _, rule := range rewrite.Rules() {
		wantAll(t, "\n"+list, "\n"+string(rule.ID)+" ", rule.Summary)
		wantAll(t, mimemend("", "rules", string(rule.ID)).stdout, rule.Section, rule.Summary, rule.Remedy, "Effect:  "+rule.ID.Effect().String())
		for _, refusal := range rule.ID.Refusals() {
			wantAll(t, list, refusal.Receiver+": "+refusal.Reply)
			wantAll(t, mimemend("", "rules", string(rule.ID)).stdout, refusal.Receiver, refusal.Reply)
		}
	}
}

func TestRulesShowExamplesAwayFromTheSource(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, rule := range rewrite.Rules() {
		_, got := exampleOf(rule.ID)
		if want := rulesWithoutSample[rule.ID] == ""; got != want {
			t.Errorf("%s has an example: %t, want %t", rule.ID, got, want)
		}
	}
	wantAll(t, mimemend("", "rules", "header-8bit").stdout, "\n  -Subject: R\\xe9union d", "\n  +Subject: =?")
	wantAll(t, mimemend("", "rules", "downgrade-body").stdout, "with --target 7bit:\n")
	wantAll(t, mimemend("", "rules", "word-unclosed").stdout, "left as it is:\n\n   Subject: =?")
}

func TestRulesFindTheCureForABounce(t *testing.T) {
	const bounce = "<a@gmail.com>: host mx.example[192.0.2.1] said: 550-5.7.1 There are multiple\r\n    550-5.7.1 To headers. -- gsmtp \x1b[2J"
	quoted := mimemend("", "rules", bounce)
	wantAll(t, quoted.stdout, "recipients-repeated (refused)\n", "mends this by default", "Signed mail:")
	for name, got := range map[string]outcome{
		"unquoted":       mimemend("", append([]string{"rules"}, strings.Fields(bounce)...)...),
		"standard input": mimemend(bounce, "rules", "-"),
		"some words":     mimemend("", "rules", "multiple", "To", "headers"),
	} {
		if got != quoted || got.status != 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
	for text, want := range map[string]string{
		"SMTPUTF8":                        "Put the gateway",
		"missing a valid Message-ID":      "--origin own",
		"There are multiple From headers": "Only the sender",
		"Word too long":                   "word-too-long (RFC",
		"--help":                          "Usage:",
	} {
		wantAll(t, mimemend("", "rules", text).stdout, want)
	}
}

func TestRulesAdmitThatNothingMatches(t *testing.T) {
	for text, want := range map[string]string{
		"550 5.1.1 User unknown": "no rule matches",
		"":                       "no rule matches",
		"header-line-too-lon":    `did you mean "header-line-too-long"?`,
		"no-such-rule":           "unknown rule",
		"bare-lfs":               `did you mean "bare-lf"?`,
	} {
		if got := mimemend("", "rules", text); got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}

// TestCuresHoldForTheSamples keeps the advice true to the engine.
func TestCuresHoldForTheSamples(t *testing.T) {
	t.Chdir(projectRoot)
	for _, rule := range sampledRules() {
		mends := func(flags ...string) bool {
			s := sample{name: string(rule.ID), flags: flags}
			return slices.ContainsFunc(s.findings(t), func(f jsonFinding) bool { return f.Outcome == "repaired" })
		}
		c := cure.Of(rule)
		switch own := []string{"--origin", "own", "--qualify", "example.com"}; {
		case c.Means == cure.Default && !mends(),
			c.Means == cure.Sender && mends(own...),
			c.Brief == "Mended in own mail" && (mends() || !mends(own...) && !strings.HasPrefix(rule.Remedy, "Reports")):
			t.Errorf("%s: its sample belies %q; see internal/stored/cure", rule.ID, c.Brief)
		}
	}
}

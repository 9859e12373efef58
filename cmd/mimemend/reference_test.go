package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/rewrite"
)

// markdown lets a raw string hold code spans, written between ´ and ´.
var (
	markdown   = strings.NewReplacer("´", "`").Replace
	asMarkdown = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "_", `\_`, `\`, `\\`).Replace
)

const referenceIntro = `<!-- Generated from the rule table and testdata/ by "go generate ./cmd/mimemend". Do not edit. -->

# Rules

Each finding names one of these rules. ´mimemend rules ID´ explains one, [the configuration](configuration.md#rules)
sets each to repair, report, reject or off, and [Bounces](bounces.md) leads from a receiver's reply to its rule.

| Effect | Rules |
|---|---|
%s
Each example has the lines of a rule's [sample](../testdata/README.md) before (-) and after (+) the repair, or
unmarked if the fault is left. ´\xe9´ is one raw octet, and ´[… 900 octets …]´ stands for what is left out.
`

func TestRuleReferenceIsCurrent(t *testing.T) {
	t.Chdir(projectRoot)
	var index, sections string
	for _, effect := range audit.Effects {
		var links []string
		sections += fmt.Sprintf("\n## %s%s\n", strings.ToUpper(effect.String()[:1]), effect.String()[1:])
		for _, rule := range rewrite.Rules() {
			if rule.ID.Effect() == effect {
				links = append(links, fmt.Sprintf("[`%s`](#%[1]s)", rule.ID))
				sections += referenceSection(t, rule)
			}
		}
		index += fmt.Sprintf("| [**%s**](#%[1]s): %s | %s |\n", effect, audit.Meaning(effect), strings.Join(links, ", "))
	}
	wantGolden(t, "docs/rules.md", fmt.Sprintf(markdown(referenceIntro), index)+sections)
}

func referenceSection(t *testing.T, rule rewrite.Rule) string {
	t.Helper()
	text := fmt.Sprintf("\n### %s\n%s (%s).%s **Remedy:** %s", rule.ID,
		asMarkdown(strings.TrimSuffix(rule.Summary, ".")), rule.Section, lesserEffect(rule.ID), asMarkdown(rule.Remedy))
	var receivers []string
	for _, refusal := range rule.ID.Refusals() {
		if !slices.Contains(receivers, refusal.Receiver) {
			receivers = append(receivers, refusal.Receiver)
		}
	}
	if receivers != nil {
		text += " **Refused by:** " + strings.Join(receivers, ", ") + "."
	}
	if reason := rulesWithoutSample[rule.ID]; reason != "" {
		return text + fmt.Sprintf(" No sample: %s.\n", reason)
	}
	s := readSample(t, string(rule.ID))
	text += fmt.Sprintf(" [Sample](../%s)", s.path())
	if s.flags != nil {
		text += ", with `" + strings.Join(s.flags, " ") + "`"
	}
	return text + fmt.Sprintf(":\n```diff\n%s\n```\n", strings.Join(s.example(t).Lines, "\n"))
}

const bouncePage = `<!-- Generated from the rule table by "go generate ./cmd/mimemend". Do not edit. -->

# Bounces

Give ´mimemend rules´ a bounce, a log line or a few of its words. It names the rules that may be behind the reply,
and says what to do. If you have the message, ´mimemend check FILE´ tells which of them it breaks.

´´´sh
mimemend rules multiple To headers
mimemend rules "550 maximum allowed line length is 998 octets, got 1204"
grep status=bounced /var/log/mail.log | tail | mimemend rules -
´´´

## From reply to cure

The tests run Exim, OpenSMTPD, Cyrus, Amavis, Postfix and Sendmail. The replies of the other receivers are as operators
quote them, and may have other causes too: GMX gives its one reply for many.

| Reply | Receiver | Rules, and their cure |
|---|---|---|
%s
## The cures

| Cure | What to do |
|---|---|
| Mended by default | Attach [the milter or the gateway](setups.md) before the receiver. A fault whose repair would be a guess stays, and ´check´ says why. |
| Mended in own mail | mimemend completes only [your own mail](configuration.md#own-mail), known by a login, ´own_networks´ or the listener: a stranger's must not come to look better than it is. Try it with ´check --origin own --qualify DOMAIN´. |
| Mended by the gateway | Put the gateway before [Dovecot](setups.md#postfix-to-dovecot) or [the relay](setups.md#postfix-through-a-relay) that lacks SMTPUTF8. Postfix marks a message before a milter can change it, so the milter ends that bounce only [with ´smtputf8_enable = no´](setups.md#postfix-without-smtputf8). For Cyrus and Amavis the milter will do. |
| The address map | An address with a non-ASCII local part has [no ASCII form](downgrading.md#addresses) until you [map it](configuration.md#the-address-map). |
| Sign after the repair | Run [the milter before the signer](setups.md#the-milter-before-opendkim), or [sign in the gateway](setups.md#signing-in-the-gateway). This reply is mimemend's doing only if its log has ´signature-broken´ for the message. |
| Only the sender can | Any repair would be a guess, or could help a forger. ´check --html´ makes [a page to send them](commands.md#the-page). |

**Signed mail.** A repair that would break a DKIM or ARC signature is made only if a named target needs it. Mend your own
mail before it is signed. ´--signed repair´ mends other mail too, at the cost of its signature.
`

func TestBouncePageIsCurrent(t *testing.T) {
	t.Chdir(projectRoot)
	replies := cure.Replies()
	slices.SortStableFunc(replies, func(a, b cure.Reply) int { return strings.Compare(a.Receiver, b.Receiver) })
	var rows string
	for _, reply := range replies {
		receiver := cure.ReceiverOf("", reply.Refusal)
		if receiver.Certainty == cure.Conditional {
			receiver.Name += ", " + receiver.Terms
		}
		rows += fmt.Sprintf("| `%s` | %s | %s |\n", reply.Reply, receiver.Name, rulesByCure(reply.Rules))
	}
	wantGolden(t, "docs/bounces.md", fmt.Sprintf(markdown(bouncePage), rows))
}

func rulesByCure(ids []rewrite.RuleID) string {
	var briefs, groups []string
	links := map[string][]string{}
	for _, id := range ids {
		rule, _ := cure.Rule(id)
		brief := cure.Of(rule).Brief
		if links[brief] == nil {
			briefs = append(briefs, brief)
		}
		links[brief] = append(links[brief], fmt.Sprintf("[`%s`](rules.md#%[1]s)", id))
	}
	for _, brief := range briefs {
		groups = append(groups, brief+": "+strings.Join(links[brief], ", "))
	}
	return strings.Join(groups, "<br>")
}

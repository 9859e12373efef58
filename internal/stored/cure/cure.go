// Package cure tells an operator what to do about a fault: which rules a
// bounce points to, how sure a refusal is, and what it takes to end it.
package cure

import (
	"strings"
	"sync"

	"github.com/mimemend/mimemend/rewrite"
)

// Means is what it takes to be rid of a fault.
type Means uint8

// The means, from the least trouble to the most.
const (
	Default  Means = iota
	Setting        // another profile, action or limit
	OwnMail        // origin own
	Unsigned       // a repair before the signature is made
	Gateway        // the gateway, which knows what the next hop offers
	Sender         // a change to the sender's software
)

// A Cure is the means for one rule's fault.
type Cure struct {
	Means Means
	// Brief fits a table's cell, and Advice says it in full.
	Brief, Advice string
}

const (
	runIt     = `Run "mimemend serve" in the mail's path, before the receiver.`
	markItOwn = `mimemend completes only your own mail: that of a login, of own_networks or of a listener marked own. ` +
		`For files, use --origin own --qualify DOMAIN.`
	useAGateway = `Put the gateway before the server that lacks SMTPUTF8 (mimemend serve --smtp ADDR --next-hop URL). ` +
		`The milter alone does not stop Postfix's bounce, unless smtputf8_enable = no.`

	// SignedAdvice holds for every repair.
	SignedAdvice = "A repair that would break a DKIM or ARC signature is not made. " +
		"For your own mail, run mimemend before the signer; --signed repair mends the rest at the signature's cost."
)

var (
	byDefault = Cure{Default, "Mended by default", "mimemend mends this by default, where that is safe. " + runIt}
	inOwnMail = Cure{OwnMail, "Mended in own mail", "By default this is only reported. " + markItOwn +
		" In outside mail only the sender can mend it."}
	bySender  = Cure{Sender, "Only the sender can", "Only the sender can mend this: mimemend reports it and changes nothing."}
	byGateway = Cure{Gateway, "Mended by the gateway", useAGateway + " For a receiver that refuses 8-bit fields, the milter with --target ascii will do."}
	byWrap    = Cure{Setting, "Mended with --wrap all", "This is a fault only with --wrap all, which also mends it."}
	byLimit   = Cure{Setting, "Raise the limit", "The message passes unexamined. To have it examined, raise the limit under [limits]."}
)

// particular holds the cures that a rule's remedy does not tell.
var particular = map[rewrite.RuleID]Cure{
	"address-unqualified": {OwnMail, "Mended by default, a sender in own mail", "By default a recipient without a domain becomes an empty group, " +
		"which receivers take, and a sender stays. " + markItOwn + " Each address then gets that domain."},
	"address-missing": {Default, "Mended by default, but not in From", byDefault.Advice + " A From without an address is for the sender to mend."},
	"byte-order-mark": {Default, "Mended by default, but not by the milter", "The gateway and \"fix\" remove it. " +
		"The milter only reports it, since the MTA has by then taken the whole header for the body."},
	"date-syntax": {Default, "Mended by default, if it has a zone", byDefault.Advice + " A date with no zone, or with two readings, is for the sender to mend."},
	"from-missing": {OwnMail, "Mended in own mail, in flight", inOwnMail.Advice +
		` The repair needs the envelope, so "serve" makes it and "fix" cannot.`},
	"header-line-over-76": byWrap,
	"body-line-over-76":   byWrap,
	"downgrade-body": {Gateway, "Mended by the gateway",
		"The gateway mends this for a next hop without 8BITMIME. In the milter, or for a file, set --target 7bit."},
	"downgrade-global": {Gateway, "Mended by the gateway",
		"The gateway mends this for a next hop without 8BITMIME, as does --target 7bit. convert_global = true changes the type."},
	"smtputf8-required": {Gateway, "The gateway, and the address map", useAGateway +
		" An address with a non-ASCII local part needs an entry in the address map, or replies to it are not possible."},
	"signature-broken": {Unsigned, "Sign after the repair", `This is mimemend's doing only if its log names this rule for the message. ` +
		`Then sign after the repair: run mimemend before the signer, or let the gateway sign. Otherwise look at the domain's SPF and DKIM.`},
	"repair-too-large": {Setting, "Raise the size limit", "Raise the size limit of the MTA or the next hop."},
}

// Of returns the cure for a rule's fault.
func Of(rule rewrite.Rule) Cure {
	if c, ok := particular[rule.ID]; ok {
		return c
	}
	switch {
	case rule.ID.IsLimit():
		return byLimit
	case strings.HasPrefix(string(rule.ID), "downgrade-"):
		return byGateway
	case strings.HasPrefix(rule.Remedy, "Reports only"):
		return bySender
	case strings.Contains(rule.Remedy, "In own mail"):
		return inOwnMail
	}
	return byDefault
}

var rules = sync.OnceValue(func() map[rewrite.RuleID]rewrite.Rule {
	byID := map[rewrite.RuleID]rewrite.Rule{}
	for _, rule := range rewrite.Rules() {
		byID[rule.ID] = rule
	}
	return byID
})

// Rule returns the rule that has an id.
func Rule(id rewrite.RuleID) (rewrite.Rule, bool) {
	rule, ok := rules()[id]
	return rule, ok
}

// Lacking returns what it would take to mend a fault that a policy left.
func Lacking(f rewrite.Finding, origin rewrite.Origin) Means {
	switch means := Of(rules()[f.Rule]).Means; {
	case strings.Contains(f.Note, "would break a DKIM"):
		return Unsigned
	case strings.Contains(f.Note, " is set to "), f.Outcome == rewrite.Rejected:
		return Setting
	case means == OwnMail && (origin != rewrite.OriginOwn || strings.Contains(f.Note, "qualify")):
		return OwnMail
	case means == Setting, means == Unsigned, f.Rule == "smtputf8-required":
		return means
	}
	return Sender
}

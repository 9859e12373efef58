package gateway

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/rewrite"
)

// declarations is what a MAIL command says of its message. The gateway may
// withdraw one that a downgrade has made needless, but adds none: Postfix marks
// mail that came with SMTPUTF8, and Sendmail mail that came with BODY=8BITMIME,
// and each bounces or converts it where it would else have passed it on.
type declarations struct {
	utf8     bool // SMTPUTF8
	eightBit bool // BODY=8BITMIME
}

// pathChange is what becomes of an address, as the log names it.
type pathChange string

const (
	pathDowngraded pathChange = "downgraded"
	pathFallback   pathChange = "fallback_sender"
	pathLeft       pathChange = "left"          // not ASCII, and for the next hop to judge
	pathRefused    pathChange = "no_ascii_form" // in the log only for a dry run
)

// pathFor returns the path that the next hop is to get under a policy.
func (t *transaction) pathFor(policy *rewrite.Policy, given pathCommand, fallback string) (path string, change pathChange) {
	if policy.Target == rewrite.TargetUTF8 || isASCII(given.path) {
		return given.path, ""
	}
	address, hasForm := policy.Addresses.ASCII(given.address)
	switch {
	case leaves(policy.Actions, "downgrade-address"):
		path, change = given.path, pathLeft
	case hasForm:
		path, change = "<"+address+">", pathDowngraded
	case fallback != "" && (t.declared.utf8 || !t.relay.features.SMTPUTF8): // Else it passes as it is.
		path, change = "<"+unbracketed(fallback)+">", pathFallback
	case t.declared.utf8:
		path, change = given.path, pathRefused
	default: // A client that did not declare it would have sent it to any server.
		path, change = given.path, pathLeft
	}
	if t.settings.Serve.DryRun {
		path = given.path
	}
	return path, change
}

func (t *transaction) senderFor(policy *rewrite.Policy) (string, pathChange) {
	return t.pathFor(policy, t.sender, t.settings.Gateway.FallbackSender)
}

func (t *transaction) refuses(change pathChange) bool {
	return change == pathRefused && !t.settings.Serve.DryRun
}

// leaves reports whether the operator has chosen not to repair a rule's faults.
func leaves(actions map[rewrite.RuleID]rewrite.Action, rule rewrite.RuleID) bool {
	return actions[rule] == rewrite.ActionReport || actions[rule] == rewrite.ActionOff
}

// mailForm is what a MAIL command depends on, beyond what the client said.
type mailForm struct {
	sender string       // a path
	keeps  declarations // of those that the client made and the hop understands
	size   int64        // at least that of what is sent
}

// formFor returns the form that fits a target, before the message is known.
func (t *transaction) formFor(target rewrite.Target, sender string, rcpts ...string) mailForm {
	if t.settings.Serve.DryRun {
		target = rewrite.TargetUTF8
	}
	return mailForm{sender: sender, keeps: declarations{
		utf8:     target == rewrite.TargetUTF8 || !isASCII(sender+strings.Join(rcpts, "")),
		eightBit: target != rewrite.Target7Bit,
	}}
}

func (t *transaction) mailCommand(form mailForm) string {
	command, features := "MAIL FROM:"+form.sender, t.relay.features
	for _, parameter := range t.sender.parameters {
		keep := true
		switch keywordOf(parameter) {
		case "SMTPUTF8":
			keep = form.keeps.utf8 && features.SMTPUTF8
		case "BODY=":
			keep = form.keeps.eightBit && features.EightBit
		case "SIZE=":
			keep, parameter = features.Size, t.sizeParameter(parameter, form.size)
		case "AUTH=": // RFC 4954 §5: the gateway authenticates no client, so it vouches for none.
			keep = false
		}
		if keep {
			command += " " + parameter
		}
	}
	return command
}

// sizeParameter adds the Received field to the client's estimate, but never
// takes one that is within the hop's limit past it.
func (t *transaction) sizeParameter(given string, trueSize int64) string {
	estimate, ok := t.sender.size()
	if !ok {
		return given
	}
	if grown := estimate + int64(len(t.received)); t.hopTakes(grown) {
		estimate = grown
	}
	return "SIZE=" + strconv.FormatInt(max(estimate, trueSize), 10)
}

func (t *transaction) hopTakes(size int64) bool {
	return t.relay.features.MaxSize == 0 || size <= t.relay.features.MaxSize
}

func (t *transaction) rcptCommand(path string, given pathCommand, target rewrite.Target) string {
	command := "RCPT TO:" + path
	for _, parameter := range given.parameters {
		if keywordOf(parameter) == "ORCPT=" && !t.settings.Serve.DryRun {
			parameter = carryORCPT(parameter, t.declared.utf8 && target == rewrite.TargetUTF8)
		}
		command += " " + parameter
	}
	return command
}

// lostExtension refuses a duty that the next hop cannot take over.
func (t *transaction) lostExtension(given pathCommand) *smtp.SMTPError {
	features := t.relay.features
	if given.has("REQUIRETLS") && !features.RequireTLS {
		return replyNoRequireTLS
	}
	if t.session.dsnOffer && !features.DSN && given.has("RET=", "ENVID=", "NOTIFY=", "ORCPT=") {
		return replyDSNWithdrawn // The client will not be offered it again.
	}
	return nil
}

// graver returns the change that says more about an envelope.
func graver(a, b pathChange) pathChange {
	if b == pathRefused {
		return b
	}
	return cmp.Or(a, b)
}

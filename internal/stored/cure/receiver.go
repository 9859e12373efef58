package cure

import (
	"strings"

	"github.com/mimemend/mimemend/rewrite"
)

// Certainty is how far a receiver's refusal can be counted on. A greater value is surer.
type Certainty uint8

// The certainties.
const (
	// Quoted is known from operators' reports alone.
	Quoted Certainty = iota
	// Conditional depends on a setting of the receiver, on its next hop, or on the fault's form.
	Conditional
	// Stock is what a receiver that the tests run does as it comes.
	Stock
)

// A Receiver is one that refuses some faults, and the terms on which it does.
type Receiver struct {
	Name      string
	Certainty Certainty
	Terms     string
}

// someCases holds the rules whose fault a stock receiver refuses in one form only.
var someCases = map[rewrite.RuleID]string{
	"message-id-missing": "only if the Message-ID is empty",
	"field-indented":     "only if indented below an address field",
	"downgrade-address":  "only for some non-ASCII addresses",
}

// ReceiverOf says who gives a reply to a rule's fault, and when. With no rule, it speaks of the reply alone.
func ReceiverOf(id rewrite.RuleID, r rewrite.Refusal) Receiver {
	isTested := r.Receiver == "Exim" || r.Receiver == "OpenSMTPD" || r.Receiver == "Cyrus"
	switch {
	case r.Receiver == "Amavis":
		return Receiver{r.Receiver, Conditional, "only if set to refuse bad headers"}
	case r.Receiver == "Cyrus" && strings.Contains(r.Reply, "non-ASCII"):
		return Receiver{r.Receiver, Conditional, "only with reject8bit"}
	case r.Receiver == "Postfix" && strings.Contains(r.Reply, "SMTPUTF8"):
		return Receiver{r.Receiver, Conditional, "only if the next hop lacks SMTPUTF8"}
	case r.Receiver == "Sendmail":
		return Receiver{r.Receiver, Conditional, "only in versions that guard against SMTP smuggling"}
	case isTested && someCases[id] != "":
		return Receiver{r.Receiver, Conditional, someCases[id]}
	case isTested:
		return Receiver{r.Receiver, Stock, "in its stock configuration"}
	}
	return Receiver{r.Receiver, Quoted, "as operators report; not tested"}
}
